#pragma once

#include <zlib.h>

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace skipm {

/// The lines of a text file, as UTF-8 and without their ends. All text input comes through here.
/// It undoes gzip, a byte-order mark, UTF-16 and the line ends LF, CRLF and CR, each told from the
/// content. Memory is bounded by the longest line.
class LineReader {
 public:
  /// Throws InputError if the file cannot be opened.
  explicit LineReader(std::string path);

  /// The next line, valid until the next call, or nothing at the end of the file.
  std::optional<std::string_view> next();

  /// Reads on to the end, where a compressed file has its checksum.
  void finish();

  /// Of the last line returned, counted from 1.
  [[nodiscard]] std::size_t line_number() const { return line_number_; }

  /// Throws PositionedError with "path:line: cause".
  [[noreturn]] void fail(std::string_view cause) const;

 private:
  enum class Encoding { unknown, utf8, utf16_little, utf16_big };

  bool refill();
  void read_raw();
  void detect_encoding();
  void decode_utf16();
  void normalize_line_ends(std::size_t from);

  std::string path_;
  std::unique_ptr<gzFile_s, int (*)(gzFile)> file_;
  Encoding encoding_ = Encoding::unknown;
  std::string raw_;   ///< Read but not decoded.
  std::string text_;  ///< Decoded, with LF for every line end.
  std::size_t position_ = 0;
  std::size_t line_number_ = 0;
  bool after_return_ = false;
  bool at_end_ = false;
};

}  // namespace skipm
