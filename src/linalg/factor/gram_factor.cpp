#include "linalg/factor/gram_factor.hpp"

#include "linalg/factor/cholesky_factor.hpp"
#include "linalg/factor/distributed_factor.hpp"
#include "linalg/factor/qr_factor.hpp"
#include "linalg/shift_ladder.hpp"

namespace skipm {

std::unique_ptr<GramFactor> make_gram_factor(Factor kind, const Communicator& comm,
                                             std::size_t order, std::size_t sharers) {
  if (kind == Factor::distributed) return std::make_unique<DistributedFactor>(comm, order);
  if (kind == Factor::qr || kind == Factor::svd)
    return std::make_unique<QrFactor>(comm, order, kind == Factor::svd);
  return std::make_unique<CholeskyFactor>(comm, order, sharers);
}

/// A replicated factor has its square and a packed triangle. On several ranks there is another for
/// the messages, and MPI has one for their sum.
double gram_factor_bytes(Factor kind, double order, std::size_t ranks, bool single) {
  if (kind == Factor::distributed) return DistributedFactor::bytes(order, ranks);
  const double squares = kind == Factor::svd ? 8 : 1.5 + (single ? 0.5 : 0) + (ranks > 1 ? 1 : 0);
  return sizeof(double) * squares * order * order;
}

/// The first share is about the rounding error of forming BᵀB. When rows are dependent that may be
/// too little.
bool climb_cholesky_shifts(int attempts, FunctionRef<bool(double share)> try_with) {
  constexpr double kFirstShare = 1e-15;
  return ShiftLadder(attempts).climb(
      [&](double multiple) { return try_with(multiple * kFirstShare); }, [] { return false; });
}

}  // namespace skipm
