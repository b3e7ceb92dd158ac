#include "io/samples/point_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "io/samples/cells.hpp"
#include "io/samples/table_survey.hpp"
#include "parallel/collective_error.hpp"

namespace skipm {
namespace {

enum class PointRole { coordinate, mass, name, ignored };

std::size_t field_called(const TableSurvey& table, const std::string& word) {
  for (std::size_t k = 0; k < table.fields.size(); ++k) {
    if (table.fields[k].name == word) return k;
  }
  const double number = parse_number(word).value_or(0);
  require(number >= 1 && number <= static_cast<double>(table.fields.size()) &&
              number == std::floor(number),
          fmt::format("{}: there is no column {}", table.path, in_quotes(word)));
  return static_cast<std::size_t>(number) - 1;
}

/// pandas and R write the index of a data frame under an empty name.
bool holds_names(const TableSurvey& table) {
  const TableField& first = table.fields.front();
  return (first.words > 0 && first.values == 0 && !first.begins_as_number) ||
         (table.has_header && (first.name.empty() || id_name(first.name) != IdName::no));
}

std::vector<PointRole> roles_in(const TableSurvey& table, const PointTableOptions& options) {
  std::vector roles(table.fields.size(), PointRole::coordinate);
  if (holds_names(table)) roles.front() = PointRole::name;
  const auto mass = std::ranges::find_if(
      table.fields, [](const TableField& field) { return is_one_of(field.name, {"mass"}); });
  if (!options.mass_column.empty()) {
    roles[field_called(table, options.mass_column)] = PointRole::mass;
  } else if (mass != table.fields.end()) {
    roles[static_cast<std::size_t>(mass - table.fields.begin())] = PointRole::mass;
  }
  for (const std::string& word : options.ignored)
    roles[field_called(table, word)] = PointRole::ignored;
  return roles;
}

double number_at(const TableSurvey& table, const LineReader& reader, std::size_t field,
                 std::string_view cell) {
  if (table.decimal_comma && cell.find('.') != std::string_view::npos && number_in(cell))
    reader.fail(stray_point(cell));
  const std::optional<double> number = table.decimal_comma ? number_in(cell) : parse_number(cell);
  if (number && std::isfinite(*number)) return *number;
  reader.fail(fmt::format("{} in {}; if that is no coordinate, pass --ignore-columns {}",
                          is_missing(cell) ? "a value is missing"
                          : number         ? "expected a finite number, found " + in_quotes(cell)
                                           : not_a_number(cell),
                          table.describe(field), table.handle(field)));
}

}  // namespace

PointTable PointTable::read(const std::string& path, const PointTableOptions& options) {
  const TableSurvey table = TableSurvey::of(path, false, {});
  const std::vector<PointRole> roles = roles_in(table, options);
  PointTable points{.count = table.samples};
  for (std::size_t k = 0; k < roles.size(); ++k) {
    if (roles[k] == PointRole::coordinate) points.coordinate_names.push_back(table.fields[k].name);
  }
  require(points.dimension() > 0, path + ": no column is left for the coordinates");

  table.for_each_cell(
      [&](const CsvTable& rows, std::size_t field, std::size_t place, std::string_view cell) {
        if ((place == 0 && table.has_header) || roles[field] == PointRole::ignored) return;
        if (roles[field] == PointRole::name) {
          points.names.emplace_back(cell);
          return;
        }
        const double number = number_at(table, rows.reader(), field, cell);
        if (roles[field] == PointRole::mass && number < 0)
          rows.reader().fail("the mass is negative");
        (roles[field] == PointRole::mass ? points.masses : points.coordinates).push_back(number);
      });
  return points;
}

void PointTable::align_with(const PointTable& other) {
  if (coordinate_names == other.coordinate_names ||
      !std::ranges::is_permutation(coordinate_names, other.coordinate_names))
    return;
  Indices order;
  for (const std::string& name : other.coordinate_names) {
    if (std::ranges::count(coordinate_names, name) > 1) return;
    order.push_back(static_cast<std::size_t>(std::ranges::find(coordinate_names, name) -
                                             coordinate_names.begin()));
  }
  for (std::size_t k = 0; k < count; ++k) {
    const Span point = Span(coordinates).subspan(k * dimension(), dimension());
    copy_to(gathered(point, order), point);
  }
  coordinate_names = other.coordinate_names;
}

}  // namespace skipm
