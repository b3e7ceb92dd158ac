#include "transform/transform_stack.hpp"

#include <algorithm>
#include <utility>

namespace skipm {
namespace {

template <typename Entries, typename Value>
Value through(Entries entry, Entries end, Value (Transform::*map)(Value) const, Value value) {
  for (; entry != end; ++entry) value = (*entry->transform.*map)(std::move(value));
  return value;
}

}  // namespace

std::vector<TransformKind> TransformStack::kinds() const {
  std::vector<TransformKind> kinds(entries_.size());
  std::ranges::transform(entries_, kinds.begin(), &Entry::kind);
  return kinds;
}

bool TransformStack::has(TransformKind kind) const {
  return std::ranges::find(entries_, kind, &Entry::kind) != entries_.end();
}

Solution TransformStack::forward(Solution start) const {
  return through(entries_.begin(), entries_.end(), &Transform::forward, std::move(start));
}

Solution TransformStack::postsolve(Solution point) const {
  return through(entries_.rbegin(), entries_.rend(), &Transform::postsolve, std::move(point));
}

Ray TransformStack::postsolve_ray(Ray ray) const {
  return through(entries_.rbegin(), entries_.rend(), &Transform::postsolve_ray, std::move(ray));
}

}  // namespace skipm
