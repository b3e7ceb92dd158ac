#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "io/files/byte_streams.hpp"

namespace skipm {

// Reads text files line by line. The limits below, in bytes, bound what a reader holds at a time.

/// The limit for a line that may hold a whole sample or objective, of some millions of terms.
inline constexpr std::size_t kLongestLine = 100'000'000;
/// The limit for a line in a format whose lines have only a few fields.
inline constexpr std::size_t kLongestRecord = 1'000'000;
/// The limit for a name, a number or a cell. It is twice what a spreadsheet's cell holds.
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

  /// Reads the rest of the file, so that the checksum at the end of a compressed file is verified.
  void finish();

  /// The number of the last line returned, counted from 1.
  [[nodiscard]] std::size_t line_number() const { return line_number_; }

  /// Throws PositionedError with "path:line: cause".
  [[noreturn]] void fail(std::string_view cause) const;

  /// Fails if `word`, from the last line, is longer than kLongestWord.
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
