#pragma once

#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "io/text/named_columns.hpp"

namespace skipm {

/// A bounded buffer for the quadratic terms of an LP file. It sums the terms that repeat within it,
/// so that a highly compressed file cannot fill the memory with them. Terms are matched by the
/// names of their variables, which every rank sees, so all ranks merge the same terms.
class RecentProducts {
 public:
  explicit RecentProducts(NamedColumns& columns) : columns_(columns) {}

  /// Adds coefficient · x_a x_b. `names` holds the variables' names, and identifies the term.
  void add(std::string names, const NamedColumns::Mention& a, const NamedColumns::Mention& b,
           double coefficient) {
    constexpr std::size_t kMostTerms = 1U << 14U;
    const auto [place, is_new] = places_.try_emplace(std::move(names), terms_.size());
    if (is_new) terms_.push_back({a, b, 0});
    terms_[place->second].coefficient += coefficient;
    if (terms_.size() == kMostTerms) hand_over();
  }

  /// Passes the buffered terms to the columns. Call this once more after the last term.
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
