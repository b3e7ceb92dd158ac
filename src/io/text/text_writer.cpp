#include "io/text/text_writer.hpp"

#include <cstring>

#include "parallel/collective_error.hpp"

namespace skipm {

TextWriter::TextWriter(const Communicator& comm, const std::string& path)
    : comm_(comm), file_(comm, path) {
  on_root(comm, [&] {
    stream_.emplace(file_.working_path(), compression_named(path));
    if (stream_->error() != 0) file_.fail(std::strerror(stream_->error()));
  });
}

void TextWriter::send_size(std::size_t size) const {
  comm_.send(std::as_bytes(std::span(&size, 1)), 0);
}

void TextWriter::flush() {
  if (buffer_.size() == 0) return;
  if (!comm_.is_root()) {
    send_size(buffer_.size());
    comm_.send(std::as_bytes(std::span(buffer_.data(), buffer_.size())), 0);
  } else {
    stream_->write({buffer_.data(), buffer_.size()});
  }
  buffer_.clear();
}

void TextWriter::copy_from(std::size_t source) {
  for (;;) {
    std::size_t size = 0;
    comm_.receive(std::as_writable_bytes(std::span(&size, 1)), source);
    if (size == 0) return;
    buffer_.resize(size);
    comm_.receive(std::as_writable_bytes(std::span(buffer_.data(), size)), source);
    flush();
  }
}

void TextWriter::in_rank_order(const std::function<void()>& print_local) {
  in_turn_ = true;
  print_local();
  in_turn_ = false;
  flush();
  if (!comm_.is_root()) return send_size(0);
  for (std::size_t source = 1; source < comm_.size(); ++source) copy_from(source);
}

void TextWriter::commit() {
  on_root(comm_, [&] {
    flush();
    stream_->close();
    if (stream_->error() != 0) file_.fail(std::strerror(stream_->error()));
  });
  file_.commit();
}

}  // namespace skipm
