#include "io/files/byte_streams.hpp"

#include <fmt/format.h>

#include <cerrno>
#include <cstring>
#include <system_error>
#include <utility>

#include "io/files/paths.hpp"
#include "skipm/error.hpp"

namespace skipm {
namespace {

constexpr std::size_t kBufferBytes = std::size_t{1} << 16;
constexpr std::size_t kSignatureBytes = 8;

int last_error() { return errno != 0 ? errno : EIO; }

}  // namespace

ByteReader::ByteReader(const std::string& path) {
  require_readable_file(path);
  file_.reset(std::fopen(path.c_str(), "rb"));
  if (!file_) throw InputError(fmt::format("{}: cannot open: {}", path, std::strerror(errno)));
}

void ByteReader::fill() {
  buffer_.erase(0, std::exchange(used_, 0));
  const std::size_t kept = buffer_.size();
  buffer_.resize(kBufferBytes);
  buffer_.resize(kept + std::fread(&buffer_[kept], 1, kBufferBytes - kept, file_.get()));
  if (std::ferror(file_.get()) != 0) throw std::system_error(last_error(), std::generic_category());
  has_all_input_ = buffer_.size() < kBufferBytes;
}

std::size_t ByteReader::read(std::span<char> output) {
  std::span<char> room = output;
  while (!room.empty()) {
    if (buffer_.size() - used_ < kSignatureBytes && !has_all_input_) fill();
    std::span<char> input = std::span(buffer_).subspan(used_);
    if (!codec_) {
      // Parallel compressors write one stream after another, and tapes pad with zeros.
      const bool has_begun = compression_ != Compression::none;
      if (has_begun && !input.empty() && input.front() == 0) {
        is_in_padding_ = true;
        used_ = std::min(buffer_.find_first_not_of('\0', used_), buffer_.size());
        continue;
      }
      if (input.empty()) break;
      const Compression found = compression_of({input.data(), input.size()});
      if (has_begun && (is_in_padding_ || found != compression_))
        throw CodecError("is damaged after the end of one of its parts");
      codec_ = Codec::make(compression_ = found, Codec::Way::expand);
    }
    const std::size_t before = input.size() + room.size();
    if (codec_->step(input, room, has_all_input_)) {
      codec_.reset();
    } else if (input.size() + room.size() == before) {
      throw CodecError("is truncated");
    }
    used_ = buffer_.size() - input.size();
  }
  return output.size() - room.size();
}

ByteWriter::ByteWriter(const std::string& path, Compression compression)
    : file_(std::fopen(path.c_str(), "ab")),
      error_(file_ ? 0 : last_error()),
      codec_(Codec::make(compression, Codec::Way::compress)),
      buffer_(kBufferBytes, '\0') {}

void ByteWriter::push(std::span<char> bytes, bool is_last) {
  for (bool has_ended = false; error_ == 0 && !has_ended && (is_last || !bytes.empty());) {
    std::span<char> room(buffer_);
    has_ended = codec_->step(bytes, room, is_last);
    const std::size_t count = buffer_.size() - room.size();
    if (std::fwrite(buffer_.data(), 1, count, file_.get()) < count) error_ = last_error();
  }
}

void ByteWriter::close() {
  push({}, true);
  if (file_ && std::fclose(file_.release()) != 0 && error_ == 0) error_ = last_error();
}

}  // namespace skipm
