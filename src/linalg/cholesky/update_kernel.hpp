#pragma once

#include "linalg/cholesky/panel.hpp"

namespace skipm {

/// Applies an update that is too narrow for BLAS. Each tile of the product is formed in vector
/// registers, and goes from there to its places in the target.
void subtract_in_registers(const PanelUpdate<double>& update);

}  // namespace skipm
