#include "io/samples/classes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "io/text/tokens.hpp"
#include "skipm/error.hpp"

namespace skipm {
namespace {

bool precedes(const std::string& a, const std::string& b) {
  const auto key = [](std::string_view label) {
    const double number = parse_number(label).value_or(0);
    return std::pair(std::isfinite(number) ? number : 0, label);
  };
  return key(a) < key(b);
}

}  // namespace

Classes Classes::of(std::span<const std::string> labels) {
  const std::string& first = labels.front();
  const auto second =
      std::find_if(labels.begin(), labels.end(), [&](const auto& label) { return label != first; });
  if (second == labels.end()) {
    throw InputError(fmt::format("every label is {}, but two classes are needed", first));
  }
  for (std::size_t i = 0; i < labels.size(); ++i) {
    if (labels[i] == first || labels[i] == *second) continue;
    throw InputError(
        fmt::format("there must be two classes, but sample {} has the label {}, besides {} and {}",
                    i + 1, labels[i], first, *second));
  }
  const auto [negative, positive] = std::minmax(first, *second, precedes);
  return {.negative = negative, .positive = positive};
}

Vector Classes::signs(std::span<const std::string> labels) const {
  Vector signs;
  for (const std::string& label : labels) signs.push_back(label == positive ? 1 : -1);
  return signs;
}

}  // namespace skipm
