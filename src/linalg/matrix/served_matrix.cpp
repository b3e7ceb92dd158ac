#include "linalg/matrix/served_matrix.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "linalg/double_double.hpp"
#include "linalg/matrix/copies.hpp"
#include "parallel/route.hpp"

namespace skipm {

ServedMatrix::ServedMatrix(const Communicator& comm, Columns held)
    : comm_(comm),
      held_(std::move(held)),
      matrix_(view_of(held_)),
      cols_(share_of(comm, matrix_->cols())),
      by_rows_(*matrix_),
      weights_(comm.is_root() ? 0 : rows()),
      products_(comm.is_root() ? 0 : cols_.local) {}

void ServedMatrix::run_on_root(FunctionRef<void()> work) {
  Items items;
  if (comm_.is_root()) work();
  for (;;) {
    switch (ask(Request::done, items)) {
      case Request::columns:
        copy_columns(items);
        break;
      case Request::products:
        std::ignore = products_with(items);
        break;
      case Request::combination:
        std::ignore = combination_of(items, true);
        break;
      case Request::done:
        return;
    }
  }
}

/// Gives all ranks the root's request and its items.
ServedMatrix::Request ServedMatrix::ask(Request request, Items& items) const {
  struct Header {
    Request request;
    std::size_t count;
  };
  const Header header = comm_.agree(Header{request, items.size()});
  items.resize(header.count);
  if (!items.empty()) comm_.broadcast(std::span(items));
  return header.request;
}

/// The items of this rank's columns, with local indices.
ServedMatrix::Items ServedMatrix::own_part(Items of_cols) const {
  std::erase_if(of_cols, [&](const Item& item) {
    return item.index < cols_.first || item.index >= cols_.end();
  });
  for (Item& item : of_cols) item.index -= cols_.first;
  return of_cols;
}

void ServedMatrix::fetch(IndexSpan cols) {
  Items missing;
  for (const std::size_t j : cols) {
    if (j >= cols_.local && j < cols_.global && !copies_.contains(j)) missing.push_back({j, 0});
  }
  if (missing.empty()) return;
  std::ranges::sort(missing, {}, &Item::index);
  ask(Request::columns, missing);
  copy_columns(missing);
}

void ServedMatrix::copy_columns(const Items& cols) {
  Indices picked;
  for (const Item& item : own_part(cols)) picked.push_back(item.index);
  Columns arrived;
  send_columns(comm_, *matrix_, picked, Route::to_root(comm_, picked.size()), arrived);
  for (std::size_t k = 0; k < local_cols(arrived); ++k) {
    Vector values;
    std::vector<std::uint32_t> places;
    for_each_entry(arrived, k, [&](std::size_t i, double a) {
      values.push_back(a);
      places.push_back(static_cast<std::uint32_t>(i));
    });
    if (values.size() == rows()) places = {};
    copies_.try_emplace(cols[k].index, std::move(values), std::move(places));
  }
}

void ServedMatrix::keep_copies_if(FunctionRef<bool(std::size_t)> is_needed) {
  std::erase_if(copies_, [&](const auto& copy) { return !is_needed(copy.first); });
}

void ServedMatrix::multiply_transposed(MarkedVector& v, double negligible, MarkedVector& products) {
  Items items;
  if (!is_alone()) {
    v.ascend([&](std::size_t i, double weight) {
      if (std::abs(weight) > negligible) items.push_back({i, weight});
    });
    ask(Request::products, items);
  }
  by_rows_.multiply(v, negligible, products);
  if (is_alone()) return;
  for (const auto& [j, product] : products_with(items)) products.at(j) = product;
}

/// The root gets the nonzero products of the other ranks' columns.
ServedMatrix::Items ServedMatrix::products_with(const Items& v) {
  Items found;
  if (!comm_.is_root()) {
    for (const auto& [i, weight] : v) weights_.at(i) = weight;
    by_rows_.multiply(weights_, 0, products_);
    weights_.clear();
    products_.drain([&](std::size_t j, double product) {
      found.push_back({cols_.first + j, product});
    });
  }
  return Route::to_root(comm_, found.size()).forward(found);
}

std::vector<long double> ServedMatrix::combine(IndexSpan cols, ConstSpan weights) {
  Items items(cols.size());
  for (std::size_t k = 0; k < items.size(); ++k) items[k] = {cols[k], weights[k]};
  if (!is_alone()) ask(Request::combination, items);
  return combination_of(items, !is_alone());
}

std::vector<long double> ServedMatrix::combination_of(const Items& cols, bool of_all_ranks) const {
  std::vector<long double> sums(rows());
  for (const Item& item : own_part(cols)) {
    for_each_entry(*matrix_, item.index,
                   [&](std::size_t i, long double a) { sums[i] += a * item.value; });
  }
  if (!of_all_ranks) return sums;

  std::vector<DoubleDouble> pairs(sums.size());
  std::ranges::transform(sums, pairs.begin(), [](long double sum) {
    const auto high = static_cast<double>(sum);
    return DoubleDouble::normalized(high, static_cast<double>(sum - high));
  });
  sum_to_rank(comm_, pairs, 0);
  std::ranges::transform(pairs, sums.begin(), [](const DoubleDouble& pair) {
    return static_cast<long double>(pair.high) + pair.low;
  });
  return sums;
}

}  // namespace skipm
