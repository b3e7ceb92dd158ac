#include "sifting/transport/pair_costs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string_view>

#include "linalg/dense/pair_kernels.hpp"
#include "linalg/dense/symmetric.hpp"
#include "linalg/matrix/transpose.hpp"
#include "parallel/collective_error.hpp"

namespace skipm {
namespace {

/// From this dimension on, squared distances are faster as ‖s‖² + ‖t‖² − 2 sᵀt, through BLAS.
constexpr std::size_t kLeastDimensionForBlas = 12;

class GivenCosts final : public PairCosts {
 public:
  GivenCosts(ConstSpan costs, std::size_t targets) : costs_(costs), targets_(targets) {
    if (std::isinf(max_norm(costs))) {
      const auto k = static_cast<std::size_t>(
          std::ranges::find_if(costs, [](double c) { return !std::isfinite(c); }) - costs.begin());
      throw InputError(fmt::format("the cost from source {} to target {} is {}", k / targets,
                                   k % targets, costs[k]));
    }
    const auto [low, high] = std::ranges::minmax(costs);
    least = low;
    largest = high;
  }

  [[nodiscard]] double cost(std::size_t source, std::size_t target) const override {
    return costs_[source * targets_ + target];
  }

  [[nodiscard]] Block block(const Share& sources, const Share& targets,
                            Span /*workspace*/) const override {
    return {&costs_[sources.first * targets_ + targets.first], targets_};
  }

 private:
  ConstSpan costs_;
  std::size_t targets_;
};

/// The cosine distance is half the squared distance of points on the unit sphere.
Vector coordinates_for(const PointClouds& points, ConstSpan given, std::string_view side) {
  Vector coordinates(given.begin(), given.end());
  for (std::size_t k = 0; k * points.dimension < given.size(); ++k) {
    const Span point = Span(coordinates).subspan(k * points.dimension, points.dimension);
    if (std::isinf(max_norm(point)))
      throw InputError(fmt::format("{} {} has a coordinate that is not finite", side, k));
    if (points.metric != Metric::cosine) continue;
    if (!std::isnormal(norm(point)))
      throw InputError(
          fmt::format("{} {} is at the origin, where it has no cosine distance", side, k));
    divide(point, std::sqrt(2.0) * norm(point));
  }
  return coordinates;
}

Distance distance_for(Metric metric) {
  return metric == Metric::euclidean   ? Distance::root_of_squares
         : metric == Metric::cityblock ? Distance::sum
         : metric == Metric::chebyshev ? Distance::largest
                                       : Distance::squares;
}

class PointCosts final : public PairCosts {
 public:
  explicit PointCosts(const PointClouds& points)
      : kind_(distance_for(points.metric)),
        dimension_(points.dimension),
        sources_(coordinates_for(points, points.sources, "source")),
        targets_(coordinates_for(points, points.targets, "target")),
        target_count_(targets_.size() / dimension_) {
    Vector low(dimension_, kInfinity);
    Vector high(dimension_, -kInfinity);
    for (const Vector* cloud : {&sources_, &targets_}) {
      for (std::size_t k = 0; k < cloud->size(); ++k) {
        low[k % dimension_] = std::min(low[k % dimension_], (*cloud)[k]);
        raise_to(high[k % dimension_], (*cloud)[k]);
      }
    }
    largest = between(low.data(), high.data());
    require(std::isfinite(largest),
            "the distances between the points are too large for double precision");

    if (kind_ == Distance::squares && dimension_ >= kLeastDimensionForBlas) {
      prepare_products();
    } else {
      by_coordinate_.resize(targets_.size());
      transpose(targets_.data(), dimension_, target_count_, dimension_, by_coordinate_.data(),
                target_count_);
    }
  }

  [[nodiscard]] double cost(std::size_t source, std::size_t target) const override {
    return between(&sources_[source * dimension_], &targets_[target * dimension_]);
  }

  [[nodiscard]] Block block(const Share& sources, const Share& targets,
                            Span workspace) const override {
    for (std::size_t k = 0, i = sources.first; k < sources.local; ++k, ++i) {
      double* const row = &workspace[k * targets.local];
      if (by_coordinate_.empty()) {
        for (std::size_t j = 0; j < targets.local; ++j)
          row[j] = source_squares_[i] + target_squares_[targets.first + j];
      } else {
        measure_distances(kind_, &sources_[i * dimension_], dimension_,
                          &by_coordinate_[targets.first], target_count_, targets.local, row);
      }
    }
    if (by_coordinate_.empty()) {
      subtract_product<double>(
          {&centred_targets_[targets.first * dimension_], dimension_, targets.local, dimension_},
          Orientation::transposed,
          {&centred_sources_[sources.first * dimension_], dimension_, sources.local, dimension_},
          workspace.data(), targets.local);
    }
    return {workspace.data(), targets.local};
  }

 private:
  [[nodiscard]] double between(const double* a, const double* b) const {
    double distance = 0;
    measure_distances(kind_, a, dimension_, b, 1, 1, &distance);
    return distance;
  }

  /// The points are measured from the sources' mean, so that little cancels, and are scaled by √2.
  void prepare_products() {
    Vector mean(dimension_);
    for (std::size_t k = 0; k < sources_.size(); ++k) mean[k % dimension_] += sources_[k];
    divide(mean, static_cast<double>(sources_.size()) / static_cast<double>(dimension_));
    const auto centre = [&](const Vector& cloud, Vector& centred, Vector& squares) {
      centred = cloud;
      for (std::size_t first = 0; first < cloud.size(); first += dimension_) {
        const Span point = Span(centred).subspan(first, dimension_);
        add_scaled(-1, mean, point);
        squares.push_back(dot(point, point));
        divide(point, std::sqrt(0.5));
      }
    };
    centre(sources_, centred_sources_, source_squares_);
    centre(targets_, centred_targets_, target_squares_);
  }

  Distance kind_;
  std::size_t dimension_;
  Vector sources_;
  Vector targets_;
  std::size_t target_count_;

  Vector by_coordinate_;  ///< The targets' first coordinates, then their second, and so on.
  // In its place, for BLAS.
  Vector centred_sources_;
  Vector centred_targets_;
  Vector source_squares_;
  Vector target_squares_;
};

}  // namespace

std::unique_ptr<PairCosts> costs_between(const PointClouds& points) {
  return std::make_unique<PointCosts>(points);
}

std::unique_ptr<PairCosts> given_costs(ConstSpan costs, std::size_t targets) {
  return std::make_unique<GivenCosts>(costs, targets);
}

}  // namespace skipm
