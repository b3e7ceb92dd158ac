#pragma once

#include <memory>
#include <span>
#include <stdexcept>
#include <string_view>

// Streaming compression and decompression: gzip, bzip2, xz and zstd behind one interface.

namespace skipm {

enum class Compression { none, gzip, bzip2, xz, zstd };

/// The compression that the last extension of `path` names, in upper or lower case.
Compression compression_named(std::string_view path);

/// The compression whose signature begins `head`, the first bytes of a file.
Compression compression_of(std::string_view head);

/// A stream that cannot be decompressed. The message, such as "is damaged", completes the sentence
/// "the compressed file ...".
class CodecError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Compresses or expands one stream, piece by piece.
class Codec {
 public:
  enum class Way { compress, expand };

  /// The codec for Compression::none copies its input unchanged.
  static std::unique_ptr<Codec> make(Compression compression, Way way);

  Codec() = default;
  virtual ~Codec() = default;
  Codec(const Codec&) = delete;
  Codec& operator=(const Codec&) = delete;

  /// Consumes bytes from the front of `input`, writes to the front of `output`, and advances both
  /// spans. `is_last` says that no more input will follow. Returns whether the stream has ended.
  virtual bool step(std::span<char>& input, std::span<char>& output, bool is_last) = 0;
};

}  // namespace skipm
