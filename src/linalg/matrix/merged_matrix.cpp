#include "linalg/matrix/merged_matrix.hpp"

#include <numeric>
#include <utility>

namespace skipm {

/// A pair of A is one of R A C only if both columns have the same scale. Their signatures in R A C
/// tell that, and also expose a pair that only a row with huge entries has made look alike.
std::unique_ptr<MergedMatrix> MergedMatrix::find(const Communicator& comm,
                                                 const ConstraintMatrix& whole) {
  const Share& cols = whole.structural();
  std::vector<ParallelColumn> partners = whole.analysis().parallel_columns(comm);
  const auto pays = [&] {
    return merging_pays(comm.sum(static_cast<double>(partners.size())),
                        static_cast<double>(cols.global));
  };
  if (!pays()) return nullptr;

  Indices all(cols.local);
  std::iota(all.begin(), all.end(), std::size_t{0});
  Vector signatures(all.size());
  whole.dots(all, signature_weights(whole.rows()), signatures);
  const ColumnPairs pairs(comm, cols, partners);
  Vector expected(all.size());
  pairs.scatter_to_partners(gathered(signatures, pairs.leaders()), expected);
  std::erase_if(partners, [&](const ParallelColumn& partner) {
    return signatures[partner.col] != expected[partner.col] || expected[partner.col] == 0;
  });
  return pays() ? std::make_unique<MergedMatrix>(comm, whole, std::move(partners)) : nullptr;
}

MergedMatrix::MergedMatrix(const Communicator& comm, const ConstraintMatrix& whole,
                           std::vector<ParallelColumn> partners)
    : whole_(whole),
      pairs_(comm, whole.structural(), std::move(partners), whole.slack_rows().size()),
      leaders_(comm, whole,
               pairs_.leaders().first(pairs_.leaders().size() - whole.slack_rows().size())),
      merged_x_(leaders_.cols()),
      merged_prices_(leaders_.cols()) {}

ConstSpan MergedMatrix::merge(ConstSpan x) const {
  pairs_.gather_partners(x, true, merged_x_);
  const IndexSpan leaders = pairs_.leaders();
  for (std::size_t k = 0; k < leaders.size(); ++k) merged_x_[k] += x[leaders[k]];
  return merged_x_;
}

void MergedMatrix::multiply(ConstSpan x, Span sum) const { leaders_.multiply(merge(x), sum); }

void MergedMatrix::multiply_both_ways(ConstSpan x, ConstSpan y, Span sum, Span prices) const {
  leaders_.multiply_both_ways(merge(x), y, sum, merged_prices_);
  pairs_.expand(merged_prices_, prices);
}

}  // namespace skipm
