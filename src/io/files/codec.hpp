#pragma once

#include <memory>
#include <span>
#include <stdexcept>
#include <string_view>

namespace skipm {

enum class Compression { none, gzip, bzip2, xz, zstd };

/// By the last extension, in either case.
Compression compression_named(std::string_view path);

/// By the first bytes of a file.
Compression compression_of(std::string_view head);

/// Its message completes "the compressed file ".
class CodecError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Compresses or expands one stream, piece by piece.
class Codec {
 public:
  enum class Way { compress, expand };

  /// That of Compression::none copies.
  static std::unique_ptr<Codec> make(Compression compression, Way way);

  Codec() = default;
  virtual ~Codec() = default;
  Codec(const Codec&) = delete;
  Codec& operator=(const Codec&) = delete;

  /// Takes from the front of `input` and fills the front of `output`, and shortens both. `is_last`
  /// tells that no more input will follow. Returns whether the stream has ended.
  virtual bool step(std::span<char>& input, std::span<char>& output, bool is_last) = 0;
};

}  // namespace skipm
