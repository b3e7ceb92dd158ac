#pragma once

#include <fmt/format.h>

#include <cstddef>
#include <string_view>

#include "parallel/context.hpp"

namespace skipm {

/// Notes how far a long pass has come on this rank, every few seconds. A short one notes nothing.
class Progress {
 public:
  /// `work` must outlive this. Without a context it does nothing.
  Progress(const Context* context, std::string_view work, std::size_t total)
      : context_(context), work_(work), total_(total) {}

  void reach(std::size_t done) {
    constexpr double kInterval = 5;
    const double seconds = clock_.seconds();
    if (context_ == nullptr || seconds < noted_at_ + kInterval || done >= total_) return;
    noted_at_ = seconds;
    context_->note(fmt::format("{}: {}% after {:.0f} s", work_, 100 * done / total_, seconds));
  }

 private:
  const Context* context_;
  std::string_view work_;
  std::size_t total_;
  Stopwatch clock_;
  double noted_at_ = 0;
};

}  // namespace skipm
