#pragma once

#include <cstdio>
#include <memory>
#include <span>
#include <string>

#include "io/files/codec.hpp"

// Reads and writes files as streams of bytes, compressed or not. Nothing here communicates.

namespace skipm {

struct FileCloser {
  void operator()(std::FILE* file) const { std::fclose(file); }
};

/// Reads a file and decompresses it. The compression is detected from the content.
class ByteReader {
 public:
  /// Throws InputError if the file cannot be opened.
  explicit ByteReader(const std::string& path);

  /// Fills `output` unless the file ends first, and returns the number of bytes read. Throws
  /// CodecError if decompression fails, or std::system_error if the disk does.
  std::size_t read(std::span<char> output);

 private:
  void fill();

  std::unique_ptr<std::FILE, FileCloser> file_;
  Compression compression_ = Compression::none;
  std::unique_ptr<Codec> codec_;  ///< Null between two concatenated compressed streams.
  std::string buffer_;
  std::size_t used_ = 0;
  bool is_in_padding_ = false;
  bool has_all_input_ = false;
};

/// Compresses bytes and appends them to a file. After a failure it writes nothing more, and error()
/// gives the cause.
class ByteWriter {
 public:
  ByteWriter(const std::string& path, Compression compression);

  void write(std::span<char> bytes) { push(bytes, false); }
  void close();

  /// The errno of the first failure, or 0.
  [[nodiscard]] int error() const { return error_; }

 private:
  void push(std::span<char> bytes, bool is_last);

  std::unique_ptr<std::FILE, FileCloser> file_;
  int error_;
  std::unique_ptr<Codec> codec_;
  std::string buffer_;
};

}  // namespace skipm
