#include "io/mps/mps_quadratic.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "parallel/collective_error.hpp"

namespace skipm::mps {

void QuadraticReader::read(const LineReader& reader, const Fields& fields, Section section) {
  if (fields.size() != 3 && fields.size() != 5) {
    reader.fail("a line of Q needs a column, then one or two pairs of column and value");
  }
  const auto mention = [&](std::string_view name) {
    const NamedColumns::Mention found{columns_.owner(name), columns_.find(name)};
    if (columns_.owns(name) && !found.col) reader.fail("unknown column " + in_quotes(name));
    return found;
  };
  const std::string_view a = fields[0];
  for (std::size_t k = 1; k < fields.size(); k += 2) {
    const std::string_view b = fields[k];
    const double value = read_finite_number(reader, fields[k + 1]);
    const bool mirrored = section == Section::quadobj && a != b;
    const std::array factors{mention(a), mention(b)};
    if (value == 0) continue;
    columns_.add_product(factors[0], factors[1], mirrored ? value : value / 2);
    check_pair(reader, a, b,
               {value, reader.line_number(), a < b, section == Section::qmatrix && a != b});
  }
}

void QuadraticReader::check_pair(const LineReader& reader, std::string_view a, std::string_view b,
                                 Pair pair) {
  const auto [lesser, greater] = std::minmax(a, b);
  if (!columns_.owns(lesser)) return;
  const auto [found, is_new] = pairs_.emplace(fmt::format("{}\n{}", lesser, greater), pair);
  if (is_new) return;
  Pair& earlier = found->second;
  const std::string both = fmt::format("the entry of Q for {} and {}", in_quotes(a), in_quotes(b));
  const bool is_mirror = earlier.ascending != pair.ascending;
  if (!is_mirror || !earlier.awaits_mirror) {
    reader.fail(
        fmt::format("{} was given on line {}{}", both, earlier.line,
                    is_mirror && !pair.awaits_mirror ? ": only QMATRIX holds both triangles" : ""));
  }
  // The two are averaged, so they may differ as much as six printed digits do.
  constexpr double kRounding = 2e-5;
  if (std::abs(earlier.value - pair.value) > kRounding * std::abs(pair.value)) {
    reader.fail(fmt::format("{} differs from its mirror image on line {}", both, earlier.line));
  }
  earlier.awaits_mirror = false;
}

void QuadraticReader::finish(const std::string& path) const {
  std::size_t line = 0;
  for (const auto& [names, pair] : pairs_) {
    if (pair.awaits_mirror && (line == 0 || pair.line < line)) line = pair.line;
  }
  if (line == 0) return;
  // Its position is the end of the file, which the parser has reached.
  throw PositionedError(fmt::format("{}:{}: this entry has no mirror image: QMATRIX holds both "
                                    "triangles, and QUADOBJ one",
                                    path, line),
                        (std::size_t{1} << 48U) + line);
}

}  // namespace skipm::mps
