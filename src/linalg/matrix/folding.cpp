#include "linalg/matrix/folding.hpp"

#include <numeric>
#include <utility>

namespace skipm {

std::unique_ptr<Folding> Folding::find(const Communicator& comm, const ConstraintMatrix& whole) {
  Indices all(whole.structural().local);
  std::iota(all.begin(), all.end(), std::size_t{0});
  Vector signatures(all.size());
  whole.dots(all, signature_weights(whole.rows()), signatures);
  auto twins = find_twins(comm, signatures, whole.structural());
  return twins ? std::make_unique<Folding>(comm, whole, std::move(*twins)) : nullptr;
}

Folding::Folding(const Communicator& comm, const ConstraintMatrix& whole, std::vector<Twin> twins)
    : whole_(whole),
      links_(comm, whole.structural(), std::move(twins), whole.slack_rows().size()),
      folded_(comm, whole,
              links_.leaders().first(links_.leaders().size() - whole.slack_rows().size())),
      folded_x_(folded_.cols()),
      folded_prices_(folded_.cols()) {}

ConstSpan Folding::fold(ConstSpan x) const {
  links_.gather_twins(x, true, folded_x_);
  const IndexSpan leaders = links_.leaders();
  for (std::size_t k = 0; k < leaders.size(); ++k) folded_x_[k] += x[leaders[k]];
  return folded_x_;
}

void Folding::multiply(ConstSpan x, Span sum) const { folded_.multiply(fold(x), sum); }

void Folding::multiply_both_ways(ConstSpan x, ConstSpan y, Span sum, Span prices) const {
  folded_.multiply_both_ways(fold(x), y, sum, folded_prices_);
  links_.unfold(folded_prices_, prices);
}

}  // namespace skipm
