#pragma once

#include <memory>
#include <vector>

#include "transform/transform.hpp"

namespace skipm {

/// A sequence of transforms, each of which is applied to the result of the one before. Postsolve
/// goes through them in reverse.
class TransformStack final : public Transform {
 public:
  struct Entry {
    TransformKind kind;
    std::unique_ptr<Transform> transform;
  };

  explicit TransformStack(const ProblemView& original) : original_(original) {}

  void push(TransformKind kind, std::unique_ptr<Transform> transform) {
    entries_.push_back({kind, std::move(transform)});
  }

  [[nodiscard]] const std::vector<Entry>& entries() const { return entries_; }
  [[nodiscard]] std::vector<TransformKind> kinds() const;
  [[nodiscard]] bool has(TransformKind kind) const;

  [[nodiscard]] ProblemView problem() const override {
    return entries_.empty() ? original_ : entries_.back().transform->problem();
  }
  [[nodiscard]] Solution forward(Solution start) const override;
  [[nodiscard]] Solution postsolve(Solution point) const override;
  [[nodiscard]] Ray postsolve_ray(Ray ray) const override;

 private:
  ProblemView original_;
  std::vector<Entry> entries_;
};

}  // namespace skipm
