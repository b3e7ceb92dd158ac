#include "transform/standardize/block_form.hpp"

#include <utility>

namespace skipm {
namespace {

/// For each variable, the value of its bound on one side, or `absent`. `side` is 1 for the lower.
Vector by_variable(const StandardForm& form, ConstSpan of_bounds, double side, double absent = 0) {
  Vector values(form.c.size(), absent);
  form.bounds.for_each([&](std::size_t k, std::size_t j, double sign) {
    if (sign == side) values[j] = of_bounds[k];
  });
  return values;
}

/// Takes a vector with an entry for each bound along with the variables.
template <typename Move>
Vector moved_bounds(const StandardForm& from, const StandardForm& to, ConstSpan values, Move move) {
  Vector moved(to.bounds.count());
  for (const double side : {1.0, -1.0}) {
    const Vector arrived = move(by_variable(from, values, side));
    to.bounds.for_each([&](std::size_t k, std::size_t j, double sign) {
      if (sign == side) moved[k] = arrived[j];
    });
  }
  return moved;
}

}  // namespace

BlockForm::BlockForm(const Communicator& comm, const StandardForm& given,
                     std::shared_ptr<const BlockMatrix> matrix)
    : comm_(comm),
      given_(given),
      matrix_(std::move(matrix)),
      variables_(matrix_->slice().variables),
      form_(build_form()) {}

StandardForm BlockForm::build_form() const {
  const auto bounds_on = [&](double side) {
    Vector bounds = by_variable(given_, given_.bounds.g(), side, -kInfinity);
    divide(bounds, side);
    return variables_.forward(ConstSpan(bounds));
  };
  const Vector lower = bounds_on(1);
  const Vector upper = bounds_on(-1);
  const std::optional<Hessian>& hessian = matrix_->slice().hessian;
  return {.matrix = *matrix_,
          .b = own_rows(given_.b),
          .c = variables_.forward(ConstSpan(given_.c)),
          .bounds = Bounds(lower, upper),
          .global_bound_count = given_.global_bound_count,
          .has_loose_variables = given_.has_loose_variables,
          .units = given_.units,
          .hessian = hessian ? &*hessian : nullptr,
          .rows = matrix_->rows_layout()};
}

Vector BlockForm::own_rows(ConstSpan all) const {
  Vector own;
  own.reserve(matrix_->rows());
  for (const Node i : matrix_->slice().given_rows) own.push_back(all[i]);
  return own;
}

Vector BlockForm::all_rows(ConstSpan own) const {
  const ConstSpan counted = form_.rows.counted(comm_, own);
  const NodeSpan rows = NodeSpan(matrix_->slice().given_rows).last(counted.size());
  Vector all(given_.b.size());
  for (std::size_t k = 0; k < rows.size(); ++k) all[rows[k]] = counted[k];
  comm_.sum_each(all);
  return all;
}

Iterate BlockForm::forward(const Iterate& point) const {
  const auto move = [&](ConstSpan v) { return variables_.forward(v); };
  return {move(point.x), own_rows(point.y), moved_bounds(given_, form_, point.s, move),
          moved_bounds(given_, form_, point.z, move)};
}

Iterate BlockForm::back(const Iterate& point) const {
  const auto move = [&](ConstSpan v) { return variables_.back(v); };
  return {move(point.x), all_rows(point.y), moved_bounds(form_, given_, point.s, move),
          moved_bounds(form_, given_, point.z, move)};
}

Ray BlockForm::back(const Ray& ray) const {
  return {ray.kind, ray.kind == Ray::Kind::farkas ? all_rows(ray.values)
                                                  : variables_.back(ConstSpan(ray.values))};
}

}  // namespace skipm
