#include "io/text/hessian_terms.hpp"

#include <algorithm>

namespace skipm {

/// The names travel padded to one length.
HessianTerms::HessianTerms(const Communicator& comm, const Model& model)
    : hessian_(comm, model.problem.hessian.value()) {
  const Share& cols = hessian_.cols();
  std::size_t width = 1;
  for (std::size_t j = 0; j < cols.local; ++j) {
    width = std::max(width, model.col_name(j, cols.first).size() + 1);
  }
  width = comm.max(width);
  std::vector<char> padded(width * cols.local);
  for (std::size_t j = 0; j < cols.local; ++j) {
    model.col_name(j, cols.first).copy(&padded[width * j], width);
  }
  padded = hessian_.extended(std::span<const char>(padded), width);
  for (std::size_t k = 0; k < padded.size(); k += width) names_.emplace_back(&padded[k]);
}

}  // namespace skipm
