#include "io/text/line_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <system_error>
#include <utility>

#include "parallel/collective_error.hpp"

namespace skipm {
namespace {

constexpr unsigned kChunkBytes = 1U << 17U;

void append_utf8(std::uint32_t code, std::string& text) {
  if (code < 0x80) {
    text.push_back(static_cast<char>(code));
    return;
  }
  unsigned trailing = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  text.push_back(static_cast<char>(0xFF80U >> trailing | code >> (6 * trailing)));
  while (trailing-- > 0)
    text.push_back(static_cast<char>(0x80U | (code >> (6 * trailing) & 0x3FU)));
}

}  // namespace

LineReader::LineReader(std::string path, std::size_t longest_line)
    : path_(std::move(path)), longest_line_(longest_line), file_(path_) {}

void LineReader::fail_as_too_long(std::string_view what, std::size_t limit) const {
  fail(fmt::format("{} is longer than the limit of {} bytes", what, limit));
}

void LineReader::fail(std::string_view cause) const {
  const std::size_t line = std::max(line_number_, std::size_t{1});
  throw PositionedError(fmt::format("{}:{}: {}", path_, line, cause), line);
}

std::optional<std::string_view> LineReader::next() {
  std::size_t end = text_.find('\n', position_);
  while (end == std::string::npos && text_.size() - position_ <= longest_line_) {
    const std::size_t searched = text_.size() - position_;
    if (!refill()) {
      if (text_.empty()) return std::nullopt;
      text_.push_back('\n');
    }
    end = text_.find('\n', searched);
  }
  ++line_number_;
  if (end - position_ > longest_line_) fail_as_too_long("the line", longest_line_);
  const std::size_t start = std::exchange(position_, end + 1);
  return std::string_view(text_).substr(start, end - start);
}

void LineReader::finish() {
  while (!at_end_) {
    raw_.clear();
    read_raw();
  }
}

/// Drops the lines already returned and decodes one more chunk. Returns false at the end.
bool LineReader::refill() {
  text_.erase(0, std::exchange(position_, 0));
  if (!at_end_) read_raw();
  if (at_end_) {
    if (!raw_.empty()) fail("the file ends in the middle of a UTF-16 character");
    return false;
  }
  if (encoding_ == Encoding::unknown) detect_encoding();

  const std::size_t old_size = text_.size();
  if (encoding_ == Encoding::utf8) {
    text_ += raw_;
    raw_.clear();
  } else {
    decode_utf16();
  }
  normalize_line_ends(old_size);
  if (const std::size_t zero = text_.find('\0', old_size); zero != std::string::npos) {
    const std::string_view before = std::string_view(text_).substr(0, zero);
    line_number_ += 1 + static_cast<std::size_t>(std::count(before.begin(), before.end(), '\n'));
    fail("this is not a text file in UTF-8 or UTF-16, plain or compressed: it holds a zero byte");
  }
  return true;
}

void LineReader::read_raw() {
  const std::size_t old_size = raw_.size();
  raw_.resize(old_size + kChunkBytes);
  try {
    raw_.resize(old_size + file_.read(std::span(raw_).subspan(old_size)));
  } catch (const CodecError& error) {
    fail(fmt::format("the compressed file {}", error.what()));
  } catch (const std::system_error& error) {
    fail("cannot read: " + error.code().message());
  }
  at_end_ = raw_.size() == old_size;
}

/// By the byte-order mark or, without one, by the zero half of a first character that is ASCII.
void LineReader::detect_encoding() {
  const auto skip = [&](std::string_view mark) {
    const bool found = raw_.starts_with(mark);
    if (found) raw_.erase(0, mark.size());
    return found;
  };
  const bool unmarked = raw_.size() >= 2 && (raw_[0] == '\0') != (raw_[1] == '\0');
  if (skip("\xFF\xFE") || (unmarked && raw_[1] == '\0')) {
    encoding_ = Encoding::utf16_little;
  } else if (skip("\xFE\xFF") || unmarked) {
    encoding_ = Encoding::utf16_big;
  } else {
    skip("\xEF\xBB\xBF");
    encoding_ = Encoding::utf8;
  }
}

void LineReader::decode_utf16() {
  const std::size_t high = encoding_ == Encoding::utf16_big ? 0 : 1;
  const auto unit = [&](std::size_t at) {
    return std::uint32_t{static_cast<unsigned char>(raw_[at + high])} << 8U |
           static_cast<unsigned char>(raw_[at + 1 - high]);
  };
  std::size_t at = 0;
  for (; at + 2 <= raw_.size(); at += 2) {
    std::uint32_t code = unit(at);
    if (code >= 0xD800 && code < 0xDC00) {  // The first half of a surrogate pair.
      if (at + 4 > raw_.size()) break;
      at += 2;
      code = 0x10000 + ((code & 0x3FFU) << 10U | (unit(at) & 0x3FFU));
    }
    append_utf8(code, text_);
  }
  raw_.erase(0, at);
}

void LineReader::normalize_line_ends(std::size_t from) {
  if (!after_return_ && text_.find('\r', from) == std::string::npos) return;
  std::size_t written = from;
  for (std::size_t read = from; read < text_.size(); ++read) {
    const char c = text_[read];
    if (c != '\n' || !after_return_) text_[written++] = c == '\r' ? '\n' : c;
    after_return_ = c == '\r';
  }
  text_.resize(written);
}

}  // namespace skipm
