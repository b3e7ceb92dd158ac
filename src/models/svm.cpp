#include "models/svm.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <utility>

#include "matrix/storage.hpp"
#include "skipm/error.hpp"

namespace skipm {

namespace {

bool precedes(const std::string& a, const std::string& b) {
  const auto key = [](const std::string& label) {
    double number = 0;
    std::from_chars(label.data(), label.data() + label.size(), number);
    return std::pair(number, std::string_view(label));
  };
  return key(a) < key(b);
}

}  // namespace

Classes Classes::of(std::span<const std::string> labels) {
  const std::string& first = labels.front();
  const auto second =
      std::find_if(labels.begin(), labels.end(), [&](const auto& label) { return label != first; });
  if (second == labels.end()) {
    throw InputError(fmt::format("every label is {}, but two classes are needed", first));
  }
  for (std::size_t i = 0; i < labels.size(); ++i) {
    if (labels[i] == first || labels[i] == *second) continue;
    throw InputError(
        fmt::format("there must be two classes, but sample {} has the label {}, besides {} and {}",
                    i + 1, labels[i], first, *second));
  }
  const auto [negative, positive] = std::minmax(first, *second, precedes);
  return {.negative = negative, .positive = positive};
}

Problem formulate_svm(const Communicator& comm, const SparseColumns& features,
                      std::span<const std::string> labels, const Classes& classes,
                      std::optional<double> margin_cost) {
  const std::size_t samples = labels.size();
  const auto sign_of = [&](std::size_t i) { return labels[i] == classes.positive ? 1.0 : -1.0; };
  Problem problem;
  SparseColumns matrix;
  matrix.rows = samples;
  const auto finish_column = [&](double cost, double lower) {
    end_column(matrix);
    problem.cost.push_back(cost);
    problem.col_lower.push_back(lower);
  };

  for (std::size_t k = 0; k < local_cols(features); ++k) {
    for (const double part : {1.0, -1.0}) {
      for_each_entry(features, k, [&](std::size_t i, double value) {
        push_entry(matrix, i, part * sign_of(i) * value);
      });
      finish_column(1, 0);
    }
  }
  if (comm.rank() + 1 == comm.size()) {
    for (std::size_t i = 0; i < samples; ++i) push_entry(matrix, i, sign_of(i));
    finish_column(0, -kInfinity);
    for (std::size_t i = 0; margin_cost && i < samples; ++i) {
      push_entry(matrix, i, 1);
      finish_column(*margin_cost, 0);
    }
  }

  problem.col_upper.assign(problem.local_cols(), kInfinity);
  problem.row_lower.assign(samples, 1);
  problem.row_upper.assign(samples, kInfinity);
  problem.matrix = choose_storage(comm, std::move(matrix));
  return problem;
}

Hyperplane extract_hyperplane(const Communicator& comm, const SparseColumns& features, ConstSpan x,
                              double tolerance) {
  Hyperplane plane{.weights = Vector(local_cols(features))};
  for (std::size_t k = 0; k < plane.weights.size(); ++k) {
    const double weight = x[2 * k] - x[2 * k + 1];
    for_each_entry(features, k, [&](std::size_t /*sample*/, double value) {
      if (std::abs(weight * value) > tolerance) plane.weights[k] = weight;
    });
  }
  const std::size_t last = comm.size() - 1;
  plane.bias = comm.agree(comm.rank() == last ? x[2 * plane.weights.size()] : 0.0, last);
  return plane;
}

}  // namespace skipm
