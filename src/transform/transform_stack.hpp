#pragma once

#include <memory>
#include <vector>

#include "transform/transform.hpp"

namespace skipm {

/// Transforms, each of the problem that the one before has left. Postsolve is the stack in reverse.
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

  /// Frees the memory of the transforms.
  void clear() {
    while (!entries_.empty()) entries_.pop_back();
  }

  [[nodiscard]] const std::vector<Entry>& entries() const { return entries_; }
  [[nodiscard]] std::vector<TransformKind> kinds() const;
  [[nodiscard]] bool has(TransformKind kind) const;

  [[nodiscard]] ProblemView problem() const override {
    return entries_.empty() ? original_ : entries_.back().transform->problem();
  }
  [[nodiscard]] Solution forward(Solution start) const override;
  [[nodiscard]] Solution restore(Solution point) const override;
  [[nodiscard]] Ray restore_ray(Ray ray) const override;
  [[nodiscard]] Snapshot expand(Snapshot part) const override;
  [[nodiscard]] Snapshot narrow(Snapshot whole) const override;

 private:
  ProblemView original_;
  std::vector<Entry> entries_;
};

}  // namespace skipm
