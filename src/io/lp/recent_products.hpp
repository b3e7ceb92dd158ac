#pragma once

#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "io/text/named_columns.hpp"

namespace skipm {

/// Adds up the quadratic terms that come again soon, so that a highly compressed file cannot fill
/// the memory with them. It goes by names, which every rank sees, so the ranks decide alike.
class RecentProducts {
 public:
  explicit RecentProducts(NamedColumns& columns) : columns_(columns) {}

  void add(std::string names, const NamedColumns::Mention& a, const NamedColumns::Mention& b,
           double coefficient) {
    constexpr std::size_t kMostTerms = 1U << 14U;
    const auto [place, is_new] = places_.try_emplace(std::move(names), terms_.size());
    if (is_new) terms_.push_back({a, b, 0});
    terms_[place->second].coefficient += coefficient;
    if (terms_.size() == kMostTerms) hand_over();
  }

  void hand_over() {
    for (const auto& [a, b, coefficient] : terms_) columns_.add_product(a, b, coefficient);
    terms_.clear();
    places_.clear();
  }

 private:
  struct Term {
    NamedColumns::Mention a;
    NamedColumns::Mention b;
    double coefficient;
  };

  NamedColumns& columns_;
  std::vector<Term> terms_;
  NameIndex places_;
};

}  // namespace skipm
