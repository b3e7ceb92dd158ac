#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "io/files/byte_streams.hpp"

namespace skipm {

// The limits of the text formats, in bytes. They bound what a reader holds at a time.

/// A line may hold a whole sample or a whole objective, of some millions of terms.
inline constexpr std::size_t kLongestLine = 100'000'000;
/// For a format whose lines have a few fields.
inline constexpr std::size_t kLongestRecord = 1'000'000;
/// A name, a number or a cell. It is twice what a spreadsheet's cell holds.
inline constexpr std::size_t kLongestWord = 65'536;

/// The lines of a text file, as UTF-8 and without their ends. All text input comes through here.
/// It undoes compression, a byte-order mark, UTF-16 and the line ends LF, CRLF and CR, each told
/// from the content. Memory is bounded by the longest line.
class LineReader {
 public:
  /// Throws InputError if the file cannot be opened.
  explicit LineReader(std::string path, std::size_t longest_line = kLongestRecord);

  /// The next line, valid until the next call, or nothing at the end of the file.
  std::optional<std::string_view> next();

  /// Reads on to the end, where a compressed file has its checksum.
  void finish();

  /// Of the last line returned, counted from 1.
  [[nodiscard]] std::size_t line_number() const { return line_number_; }

  /// Throws PositionedError with "path:line: cause".
  [[noreturn]] void fail(std::string_view cause) const;

  /// Fails if a word of the last line is too long.
  void require_short(std::string_view word) const {
    if (word.size() > kLongestWord) fail_as_too_long("a name or number", kLongestWord);
  }

 private:
  enum class Encoding { unknown, utf8, utf16_little, utf16_big };

  [[noreturn]] void fail_as_too_long(std::string_view what, std::size_t limit) const;
  bool refill();
  void read_raw();
  void detect_encoding();
  void decode_utf16();
  void normalize_line_ends(std::size_t from);

  std::string path_;
  std::size_t longest_line_;
  ByteReader file_;
  Encoding encoding_ = Encoding::unknown;
  std::string raw_;   ///< Read but not decoded.
  std::string text_;  ///< Decoded, with LF for every line end.
  std::size_t position_ = 0;
  std::size_t line_number_ = 0;
  bool after_return_ = false;
  bool at_end_ = false;
};

}  // namespace skipm
