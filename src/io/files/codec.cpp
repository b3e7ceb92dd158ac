#include "io/files/codec.hpp"

#include <bzlib.h>
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#include <algorithm>
#include <new>

#include "io/files/file_format.hpp"

namespace skipm {
namespace {

using Bytes = std::span<char>;

/// A header may ask for any amount. The strongest presets of xz and zstd need half of this.
constexpr int kLogOfMostWindowBytes = 28;

[[noreturn]] void fail_as_damaged() { throw CodecError("is damaged"); }
[[noreturn]] void fail_as_greedy() { throw CodecError("needs a window of over 256 MiB"); }

/// zlib, bzip2 and liblzma name the fields of a stream alike.
template <typename Stream, typename Call>
auto pump(Stream& stream, Bytes& input, Bytes& output, Call call) {
  stream.next_in = reinterpret_cast<decltype(stream.next_in)>(input.data());
  stream.avail_in = static_cast<decltype(stream.avail_in)>(input.size());
  stream.next_out = reinterpret_cast<decltype(stream.next_out)>(output.data());
  stream.avail_out = static_cast<decltype(stream.avail_out)>(output.size());
  const auto code = call();
  input = input.last(stream.avail_in);
  output = output.last(stream.avail_out);
  return code;
}

class Copy final : public Codec {
 public:
  bool step(Bytes& input, Bytes& output, bool is_last) override {
    const std::size_t count = std::min(input.size(), output.size());
    std::copy_n(input.begin(), count, output.begin());
    input = input.subspan(count);
    output = output.subspan(count);
    return is_last && input.empty();
  }
};

class Gzip final : public Codec {
 public:
  explicit Gzip(bool expands) : expands_(expands) {
    constexpr int kWithHeader = 16 + MAX_WBITS;
    const int code = expands ? inflateInit2(&stream_, kWithHeader)
                             : deflateInit2(&stream_, Z_DEFAULT_COMPRESSION, Z_DEFLATED,
                                            kWithHeader, 8, Z_DEFAULT_STRATEGY);
    if (code != Z_OK) throw std::bad_alloc();
  }
  ~Gzip() override { expands_ ? inflateEnd(&stream_) : deflateEnd(&stream_); }

  bool step(Bytes& input, Bytes& output, bool is_last) override {
    const int code = pump(stream_, input, output, [&] {
      return expands_ ? inflate(&stream_, Z_NO_FLUSH)
                      : deflate(&stream_, is_last ? Z_FINISH : Z_NO_FLUSH);
    });
    if (code != Z_OK && code != Z_BUF_ERROR && code != Z_STREAM_END) fail_as_damaged();
    return code == Z_STREAM_END;
  }

 private:
  bool expands_;
  z_stream stream_{};
};

class Bzip2 final : public Codec {
 public:
  explicit Bzip2(bool expands) : expands_(expands) {
    const int code =
        expands ? BZ2_bzDecompressInit(&stream_, 0, 0) : BZ2_bzCompressInit(&stream_, 9, 0, 0);
    if (code != BZ_OK) throw std::bad_alloc();
  }
  ~Bzip2() override { expands_ ? BZ2_bzDecompressEnd(&stream_) : BZ2_bzCompressEnd(&stream_); }

  bool step(Bytes& input, Bytes& output, bool is_last) override {
    const int code = pump(stream_, input, output, [&] {
      return expands_ ? BZ2_bzDecompress(&stream_)
                      : BZ2_bzCompress(&stream_, is_last ? BZ_FINISH : BZ_RUN);
    });
    if (code < 0) fail_as_damaged();
    return code == BZ_STREAM_END;
  }

 private:
  bool expands_;
  bz_stream stream_{};
};

class Xz final : public Codec {
 public:
  explicit Xz(bool expands) {
    const lzma_ret code =
        expands ? lzma_stream_decoder(&stream_, std::uint64_t{1} << kLogOfMostWindowBytes,
                                      LZMA_CONCATENATED)
                : lzma_easy_encoder(&stream_, LZMA_PRESET_DEFAULT, LZMA_CHECK_CRC64);
    if (code != LZMA_OK) throw std::bad_alloc();
  }
  ~Xz() override { lzma_end(&stream_); }

  bool step(Bytes& input, Bytes& output, bool is_last) override {
    const lzma_ret code = pump(stream_, input, output, [&] {
      return lzma_code(&stream_, is_last ? LZMA_FINISH : LZMA_RUN);
    });
    if (code == LZMA_MEMLIMIT_ERROR) fail_as_greedy();
    if (code != LZMA_OK && code != LZMA_BUF_ERROR && code != LZMA_STREAM_END) fail_as_damaged();
    return code == LZMA_STREAM_END;
  }

 private:
  lzma_stream stream_{};
};

class Zstd final : public Codec {
 public:
  explicit Zstd(bool expands)
      : expander_(expands ? ZSTD_createDCtx() : nullptr, ZSTD_freeDCtx),
        compressor_(expands ? nullptr : ZSTD_createCCtx(), ZSTD_freeCCtx) {
    if (!expander_ && !compressor_) throw std::bad_alloc();
    check(expands
              ? ZSTD_DCtx_setParameter(expander_.get(), ZSTD_d_windowLogMax, kLogOfMostWindowBytes)
              : ZSTD_CCtx_setParameter(compressor_.get(), ZSTD_c_checksumFlag, 1));
  }

  bool step(Bytes& input, Bytes& output, bool is_last) override {
    ZSTD_inBuffer in{input.data(), input.size(), 0};
    ZSTD_outBuffer out{output.data(), output.size(), 0};
    const std::size_t pending =
        check(expander_ ? ZSTD_decompressStream(expander_.get(), &out, &in)
                        : ZSTD_compressStream2(compressor_.get(), &out, &in,
                                               is_last ? ZSTD_e_end : ZSTD_e_continue));
    input = input.subspan(in.pos);
    output = output.subspan(out.pos);
    return pending == 0 && (expander_ || is_last);
  }

 private:
  static std::size_t check(std::size_t code) {
    if (ZSTD_getErrorCode(code) == ZSTD_error_frameParameter_windowTooLarge) fail_as_greedy();
    if (ZSTD_isError(code) != 0) fail_as_damaged();
    return code;
  }

  std::unique_ptr<ZSTD_DCtx, std::size_t (*)(ZSTD_DCtx*)> expander_;
  std::unique_ptr<ZSTD_CCtx, std::size_t (*)(ZSTD_CCtx*)> compressor_;
};

}  // namespace

Compression compression_named(std::string_view path) {
  const std::string_view extension = extension_of(path);
  if (is_one_of(extension, {".gz"})) return Compression::gzip;
  if (is_one_of(extension, {".bz2"})) return Compression::bzip2;
  if (is_one_of(extension, {".xz"})) return Compression::xz;
  if (is_one_of(extension, {".zst"})) return Compression::zstd;
  return Compression::none;
}

Compression compression_of(std::string_view head) {
  if (head.starts_with("\x1F\x8B")) return Compression::gzip;
  if (head.starts_with("BZh") && head.size() > 3 && is_digit(head[3])) return Compression::bzip2;
  if (head.starts_with("\3757zXZ")) return Compression::xz;
  // pzstd and the seekable format have frames to be skipped, which begin with any of 16 bytes.
  const bool is_skippable =
      head.size() > 3 && (head[0] & 0xF0) == 0x50 && head.substr(1).starts_with("*M\x18");
  if (head.starts_with("\x28\xB5\x2F\xFD") || is_skippable) return Compression::zstd;
  return Compression::none;
}

std::unique_ptr<Codec> Codec::make(Compression compression, Way way) {
  const bool expands = way == Way::expand;
  switch (compression) {
    case Compression::gzip:
      return std::make_unique<Gzip>(expands);
    case Compression::bzip2:
      return std::make_unique<Bzip2>(expands);
    case Compression::xz:
      return std::make_unique<Xz>(expands);
    case Compression::zstd:
      return std::make_unique<Zstd>(expands);
    case Compression::none:
      break;
  }
  return std::make_unique<Copy>();
}

}  // namespace skipm
