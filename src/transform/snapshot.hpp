#pragma once

#include <cstddef>
#include <map>
#include <string>

#include "linalg/vectors.hpp"

namespace skipm {

/// Named values for the columns and rows of a problem. It is the state of a solve in the user's
/// units, so it depends neither on the number of ranks nor on scaling.
struct Snapshot {
  std::map<std::string, Vector> columns;  ///< This rank's.
  std::map<std::string, Vector> rows;     ///< The same on every rank.
};

/// A problem that was made from another, such as by leaving things out.
class Restriction {
 public:
  virtual ~Restriction() = default;

  /// For the other problem, with zeros for what was left out. Collective.
  [[nodiscard]] virtual Snapshot expand(Snapshot part) const = 0;
  /// The way back. Collective.
  [[nodiscard]] virtual Snapshot narrow(const Snapshot& whole) const = 0;
};

}  // namespace skipm
