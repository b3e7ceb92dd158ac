#include "models/optimal_control.hpp"

#include <array>
#include <cmath>
#include <numbers>

#include "linalg/matrix/storage.hpp"
#include "parallel/partition.hpp"

namespace skipm {
namespace {

constexpr double kLeastControl = -2;
constexpr double kMostControl = 1.5;
constexpr double kViscosity = 0.02;

/// The nodes of the two-point Gauss rule on [0, 1].
constexpr std::array kGaussPoints{0.5 - std::numbers::inv_sqrt3 / 2,
                                  0.5 + std::numbers::inv_sqrt3 / 2};

using Pair = std::array<double, 2>;
using Node = std::array<std::size_t, 2>;

/// What one element adds for the trial function φ of one node and the test function ψ of another.
struct Integrals {
  double mass = 0;     ///< ∫ φ ψ
  double state = 0;    ///< ∫ ε ∇φ·∇ψ + (w·∇φ)(ψ + τ w·∇ψ)
  double control = 0;  ///< ∫ φ (ψ + τ w·∇ψ)
};

class Mesh {
 public:
  explicit Mesh(const ControlProblem& control)
      : convection_(control.convection),
        side_(control.grid),
        h_(1 / static_cast<double>(side_ - 1)),
        epsilon_(convection_ ? kViscosity : 1) {}

  [[nodiscard]] std::size_t nodes() const { return side_ * side_; }

  [[nodiscard]] bool on_boundary(std::size_t p) const {
    return p < side_ || p >= nodes() - side_ || p % side_ == 0 || p % side_ == side_ - 1;
  }

  /// ȳ
  [[nodiscard]] double desired_state(std::size_t p) const {
    const auto [x1, x2] = position(node(p), {0, 0});
    if (!convection_) return std::sin(std::numbers::pi * x1) * std::sin(std::numbers::pi * x2);
    return std::exp(-64 * ((x1 - 0.5) * (x1 - 0.5) + (x2 - 0.5) * (x2 - 0.5)));
  }

  /// Calls visit(q, integrals) for each corner q of each element that node p belongs to.
  template <typename Visit>
  void around(std::size_t p, Visit visit) const {
    constexpr std::array<Node, 4> kCorners{{{0, 0}, {1, 0}, {0, 1}, {1, 1}}};
    const Node at = node(p);
    for (const Node& trial : kCorners) {
      const Node element{at[0] - trial[0], at[1] - trial[1]};  // It wraps around below 0.
      if (element[0] >= side_ - 1 || element[1] >= side_ - 1) continue;
      for (const Node& test : kCorners) {
        visit(element[0] + test[0] + side_ * (element[1] + test[1]),
              integrate(element, trial, test));
      }
    }
  }

 private:
  struct Shape {
    double value;
    Pair gradient;
  };

  static double inner(const Pair& u, const Pair& v) { return u[0] * v[0] + u[1] * v[1]; }

  [[nodiscard]] Node node(std::size_t p) const { return {p % side_, p / side_}; }

  [[nodiscard]] Pair position(const Node& element, const Pair& within) const {
    return {h_ * (static_cast<double>(element[0]) + within[0]),
            h_ * (static_cast<double>(element[1]) + within[1])};
  }

  [[nodiscard]] Pair wind(const Pair& x) const {
    if (!convection_) return {0, 0};
    return {2 * x[1] * (1 - x[0]) * (1 - x[0]), -2 * x[0] * (1 - x[1] * x[1])};
  }

  [[nodiscard]] Shape shape(const Node& corner, const Pair& within) const {
    const double f = corner[0] == 1 ? within[0] : 1 - within[0];
    const double g = corner[1] == 1 ? within[1] : 1 - within[1];
    return {f * g, {(corner[0] == 1 ? g : -g) / h_, (corner[1] == 1 ? f : -f) / h_}};
  }

  /// τ, which is zero unless the element's Péclet number exceeds 1.
  [[nodiscard]] double upwinding(const Node& element) const {
    const Pair w = wind(position(element, {0.5, 0.5}));
    const double speed = std::sqrt(inner(w, w));
    const double peclet = speed * h_ / (2 * epsilon_);
    return peclet > 1 ? h_ / (2 * speed) * (1 - 1 / peclet) : 0;
  }

  [[nodiscard]] Integrals integrate(const Node& element, const Node& trial,
                                    const Node& test) const {
    const double tau = upwinding(element);
    const double weight = h_ * h_ / 4;
    Integrals sums{.mass = h_ * h_ / 36 * (trial[0] == test[0] ? 2 : 1) *
                           (trial[1] == test[1] ? 2 : 1)};
    for (const double s : kGaussPoints) {
      for (const double t : kGaussPoints) {
        const Pair w = wind(position(element, {s, t}));
        const Shape phi = shape(trial, {s, t});
        const Shape psi = shape(test, {s, t});
        const double upwinded = psi.value + tau * inner(w, psi.gradient);
        sums.state += weight * (epsilon_ * inner(phi.gradient, psi.gradient) +
                                inner(w, phi.gradient) * upwinded);
        sums.control += weight * phi.value * upwinded;
      }
    }
    return sums;
  }

  bool convection_;
  std::size_t side_;
  double h_;
  double epsilon_;
};

/// Adds columns to a problem.
struct Assembly {
  const Mesh& mesh;
  const ControlProblem& control;
  Problem& problem;
  SparseColumns& a;
  SparseColumns& q;

  void add_state(std::size_t p) const {
    double cost = 0;
    mesh.around(p, [&](std::size_t other, const Integrals& integrals) {
      if (!mesh.on_boundary(p) && !mesh.on_boundary(other)) push_entry(a, other, integrals.state);
      push_entry(q, 3 * other, integrals.mass);
      cost -= integrals.mass * mesh.desired_state(other);
    });
    if (mesh.on_boundary(p)) push_entry(a, p, 1);
    finish(cost, -kInfinity, kInfinity);
  }

  void add_control(std::size_t p, double sign) const {
    double area = 0;
    mesh.around(p, [&](std::size_t other, const Integrals& integrals) {
      if (!mesh.on_boundary(other)) push_entry(a, other, -sign * integrals.control);
      push_entry(q, 3 * other + 1, sign * control.l2 * integrals.mass);
      push_entry(q, 3 * other + 2, -sign * control.l2 * integrals.mass);
      area += integrals.mass;
    });
    finish(control.l1 / 2 * area, 0, sign > 0 ? kMostControl : -kLeastControl);
  }

  void finish(double cost, double lower, double upper) const {
    end_column(a);
    end_column(q);
    problem.cost.push_back(cost);
    problem.col_lower.push_back(lower);
    problem.col_upper.push_back(upper);
  }
};

}  // namespace

Problem discretize(const Communicator& comm, const ControlProblem& control) {
  const Mesh mesh(control);
  const Share cols = even_share(comm, 3 * mesh.nodes());
  Problem problem;
  const Assembly assembly{mesh, control, problem, problem.matrix.emplace<SparseColumns>(),
                          problem.hessian.emplace()};
  assembly.a.rows = mesh.nodes();
  assembly.q.rows = cols.global;
  for (std::size_t j = cols.first; j < cols.end(); ++j) {
    j % 3 == 0 ? assembly.add_state(j / 3) : assembly.add_control(j / 3, j % 3 == 1 ? 1 : -1);
  }
  canonicalize(assembly.a);
  canonicalize(assembly.q);
  problem.row_lower = problem.row_upper = std::vector<double>(mesh.nodes());

  // Every rank sums the whole of ½ ‖ȳ‖², so that its bits do not depend on their number.
  for (std::size_t p = 0; p < mesh.nodes(); ++p) {
    const double half = mesh.desired_state(p) / 2;
    mesh.around(p, [&](std::size_t other, const Integrals& integrals) {
      problem.offset += half * integrals.mass * mesh.desired_state(other);
    });
  }
  return problem;
}

}  // namespace skipm
