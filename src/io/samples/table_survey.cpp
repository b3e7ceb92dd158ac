#include "io/samples/table_survey.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <unordered_set>

#include "io/samples/cells.hpp"
#include "parallel/collective_error.hpp"

namespace skipm {
namespace {

/// Whether a comma in this cell cannot be the separator of thousands, as it could in "1,234".
bool proves_decimal_comma(std::string_view cell) {
  const std::size_t comma = cell.find(',');
  if (comma == std::string_view::npos) return false;
  const std::optional<double> number = number_in(cell);
  return number && (cell.size() - comma != 4 || std::abs(*number) < 1);
}

bool has_names_of(const std::vector<TableField>& fields, const Schema& schema) {
  constexpr std::size_t kTooManyForChance = 3;
  if (schema.names.size() < kTooManyForChance) return false;
  std::unordered_set<std::string_view> names;
  for (const TableField& field : fields) names.insert(field.name);
  return std::ranges::all_of(schema.names,
                             [&](const FeatureName& known) { return names.contains(known.name); });
}

/// So far each field's name is its first cell, and its counts are those of the others. A row that
/// counts 0, 1, 2, … is what pandas writes for columns without names.
bool first_cells_are_names(const std::vector<TableField>& fields) {
  std::size_t words = 0;
  bool heads_two_classes = false;
  bool counts = fields.size() > 2;
  for (std::size_t k = 0; k < fields.size(); ++k) {
    const TableField& field = fields[k];
    counts = counts && field.name == fmt::format("{}", k);
    if (is_value(field.name)) continue;
    if (field.words == 0 || field.values > 0 || is_label_name(field.name)) return true;
    ++words;
    heads_two_classes |= field.distinct == 2 && field.words > 2 &&
                         std::ranges::count(field.hashes, NameHash{}(field.name)) == 0;
  }
  return counts || (words > 1 && heads_two_classes) ||
         (fields.front().name.empty() && fields.front().is_unique);
}

void survey_cells(const Schema& schema, TableSurvey& survey) {
  std::vector<TableField>& fields = survey.fields;
  std::map<std::size_t, std::unordered_set<std::size_t>> seen;
  std::size_t places = 0;
  bool first_is_hashed = false;
  if (!survey.transposed) fields.reserve(survey.dialect.width);
  survey.for_each_cell(
      [&](const CsvTable& table, std::size_t k, std::size_t place, std::string_view cell) {
        places = std::max(places, place + 1);
        if (k == 0 && table.is_hashed() && !survey.transposed) {
          ++survey.hashed_rows;
          first_is_hashed |= place == 0;
        }
        if (place == 0) {
          fields.push_back(
              {.name = std::string(cell), .is_unique = k == 0 || id_name(cell) != IdName::no});
          return;
        }
        TableField& field = fields[k];
        field.add(cell);
        if (field.is_unique) field.is_unique = seen[k].insert(NameHash{}(cell)).second;
        survey.decimal_comma = survey.decimal_comma || proves_decimal_comma(cell);
      });

  survey.has_header = !fields.empty() && !first_is_hashed &&
                      (survey.dialect.header_is_short || first_cells_are_names(fields) ||
                       has_names_of(fields, schema));
  survey.samples = places - (survey.has_header ? 1 : 0);
  if (survey.has_header) return;
  for (TableField& field : fields) {
    const TableField rest = field;
    field.add(rest.name);
    field.name.clear();
    field.counts_up = rest.counts_up;
    field.last = rest.last;
    survey.decimal_comma = survey.decimal_comma || proves_decimal_comma(rest.name);
  }
}

/// Whether the first column holds numbers or labels, which do not begin with '#'.
bool begins_with_data(const TableSurvey& survey) {
  if (survey.samples == 0) return false;
  const TableField& first = survey.fields.front();
  if (survey.has_header && (first.name.empty() || id_name(first.name) != IdName::no)) return false;
  return first.words == 0 || (first.distinct <= 2 && survey.samples > 2);
}

}  // namespace

void TableField::add(std::string_view cell) {
  const std::optional<double> number = number_in(cell);
  if (number && !std::isnan(*number)) {
    is_whole = is_whole && *number == std::floor(*number);
    counts_up = counts_up && (values == 0 || *number == last + 1);
    last = *number;
    ++values;
  } else {
    counts_up = false;
    ++(is_missing(cell) ? missing : is_truth_value(cell) ? values : words);
    begins_as_number |= !cell.empty() && (is_digit(cell[0]) || cell.find_first_of("+-.$(<>") == 0 ||
                                          cell.starts_with("€") || cell.starts_with("£"));
  }
  if (distinct > 2) return;
  const std::size_t hash = number ? std::hash<double>{}(*number + 0.0) : NameHash{}(cell);
  if (std::count(hashes.begin(), hashes.begin() + distinct, hash) > 0) return;
  if (distinct < 2) hashes.at(distinct) = hash;
  ++distinct;
}

IdName id_name(std::string_view name) {
  if (name.starts_with('#')) name.remove_prefix(1);
  if (is_one_of(name, {"id", "Unnamed: 0", "...1", "rowid", "sampleid", "patientid", "subjectid"}))
    return IdName::surely;
  if (name.size() > 2) {
    const char before = name[name.size() - 3];
    const std::string_view end = name.substr(name.size() - 2);
    const bool is_apart = std::string_view("_ .-").find(before) != std::string_view::npos;
    const bool is_camel = before != to_upper(before) && end.front() == 'I';
    if (is_one_of(end, {"id"}) && (is_apart || is_camel)) return IdName::surely;
  }
  return is_one_of(name, {"index", "idx", "key", "no", "no.", "nr", "row", "sample", "subject",
                          "patient", "name"})
             ? IdName::perhaps
             : IdName::no;
}

TableSurvey TableSurvey::of(const std::string& path, bool transposed, const Schema& schema) {
  const TableSurvey blank{
      .path = path, .dialect = CsvTable::Dialect::of(path), .transposed = transposed};
  TableSurvey survey = blank;
  survey_cells(schema, survey);
  if (survey.hashed_rows > 0) {
    TableSurvey without = blank;
    without.skips_hashed = true;
    survey_cells(schema, without);
    without.hashed_rows = survey.hashed_rows;
    if (begins_with_data(without)) survey = std::move(without);
  }
  require(survey.samples > 0, path + ": the file holds no samples");
  return survey;
}

std::string TableSurvey::describe(std::size_t field) const {
  const std::string& name = fields[field].name;
  return fmt::format("{} {}{}", transposed ? "row" : "column", field + 1,
                     name.empty() ? "" : " (" + in_quotes(name) + ")");
}

std::string TableSurvey::handle(std::size_t field) const {
  const std::string& name = fields[field].name;
  const bool is_plain = !name.empty() && std::ranges::none_of(name, [](char c) {
    return is_blank(c) || std::string_view(",#'\"()$&;<>|*").find(c) != std::string_view::npos;
  });
  return is_plain ? name : fmt::format("{}", field + 1);
}

}  // namespace skipm
