#include "linalg/matrix/exponent_histogram.hpp"

#include <numeric>

namespace skipm {

double ExponentHistogram::count() const { return std::reduce(counts_.begin(), counts_.end()); }

double ExponentHistogram::at_rank(double rank) const {
  double seen = 0;
  for (std::size_t bin = 0; bin < counts_.size(); ++bin) {
    seen += counts_[bin];
    if (counts_[bin] > 0 && seen > rank) return std::ldexp(1.0, exponent_of(bin));
  }
  return 0;
}

double ExponentHistogram::mean_between(double least, double most) const {
  double exponents = 0;
  double count = 0;
  for (std::size_t bin = 0; bin < counts_.size(); ++bin) {
    if (counts_[bin] == 0) continue;
    const double size = std::ldexp(1.0, exponent_of(bin));
    if (size < least || size > most) continue;
    exponents += counts_[bin] * exponent_of(bin);
    count += counts_[bin];
  }
  return std::ldexp(1.0, static_cast<int>(std::lround(exponents / std::max(1.0, count))));
}

}  // namespace skipm
