#pragma once

#include <fmt/format.h>

#include <cstddef>
#include <functional>
#include <iterator>
#include <optional>
#include <string>
#include <utility>

#include "io/files/atomic_file.hpp"
#include "io/files/byte_streams.hpp"

namespace skipm {

/// A text file that the root writes, atomically, and compressed as its extension says. The other
/// ranks send their text in bounded pieces, so no rank holds the whole.
class TextWriter {
 public:
  /// Throws InputError if the file cannot be created. Collective.
  TextWriter(const Communicator& comm, const std::string& path);

  /// Inside in_rank_order() this writes each rank's text. Outside, it writes the root's alone.
  template <typename... Arguments>
  void print(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    if (!comm_.is_root() && !in_turn_) return;
    fmt::format_to(std::back_inserter(buffer_), format, std::forward<Arguments>(arguments)...);
    if (buffer_.size() >= kPieceBytes) flush();
  }

  /// Writes, in rank order, what each rank prints in `print_local`, which must not communicate.
  /// Collective.
  void in_rank_order(const std::function<void()>& print_local);

  /// Closes the file and gives it its final name. Throws InputError if any write has failed.
  /// Collective.
  void commit();

 private:
  static constexpr std::size_t kPieceBytes = std::size_t{1} << 20;

  void flush();
  void send_size(std::size_t size) const;
  void copy_from(std::size_t source);

  const Communicator& comm_;
  AtomicFile file_;
  /// Open on the root only. A failure to write is held until commit(), so that no rank hangs.
  std::optional<ByteWriter> stream_;
  fmt::memory_buffer buffer_;
  bool in_turn_ = false;
};

}  // namespace skipm
