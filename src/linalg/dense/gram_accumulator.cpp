#include "linalg/dense/gram_accumulator.hpp"

#include <cblas.h>

#include <algorithm>

#include "parallel/narrow.hpp"

namespace skipm {

void GramAccumulator::add(ConstSpan vectors) {
  if (vectors.empty()) return;
  const std::size_t m = gram_.order();
  const int order = to_int(m);
  if (precision_ == Precision::full) {
    cblas_dsyrk(CblasColMajor, CblasUpper, CblasNoTrans, order, to_int(vectors.size() / m), 1.0,
                vectors.data(), order, 1.0, gram_.data(), order);
    return;
  }
  sum_.resize(m * m);
  for (std::size_t first = 0; first < vectors.size(); first += kPanelVectors * m) {
    const ConstSpan part =
        vectors.subspan(first, std::min(kPanelVectors * m, vectors.size() - first));
    panel_.resize(part.size());
    std::transform(part.begin(), part.end(), panel_.begin(),
                   [](double v) { return static_cast<float>(v); });
    cblas_ssyrk(CblasColMajor, CblasUpper, CblasNoTrans, order, to_int(part.size() / m), 1.0F,
                panel_.data(), order, 1.0F, sum_.data(), order);
  }
}

void GramAccumulator::finish() {
  for (std::size_t j = 0; !sum_.empty() && j < gram_.order(); ++j) {
    const Span column = gram_.upper_column(j);
    for (std::size_t i = 0; i <= j; ++i) column[i] += sum_[i + j * gram_.order()];
  }
  sum_.clear();
}

}  // namespace skipm
