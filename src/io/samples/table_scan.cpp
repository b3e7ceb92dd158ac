#include <fmt/format.h>

#include <utility>

#include "io/samples/cells.hpp"
#include "io/samples/sample_scan.hpp"
#include "io/samples/table_roles.hpp"

namespace skipm {
namespace {

/// A cell that is not yet known to be sound.
struct RawCell {
  const TableSurvey& table;
  const LineReader& reader;
  std::size_t field;
  std::size_t place;
  std::string_view text;

  [[nodiscard]] std::string where() const {
    return table.describe(field) + (table.transposed ? fmt::format(", column {}", place + 1) : "");
  }

  [[nodiscard]] std::string as_label(SamplePurpose purpose) const {
    // "NA" and "None" may be one of the two classes.
    if (purpose != SamplePurpose::predict && is_missing(text) &&
        (text.empty() || (purpose == SamplePurpose::train && table.fields[field].distinct > 2))) {
      reader.fail("the label is missing in " + where());
    }
    const auto number = number_in(text);
    return number ? fmt::format("{}", *number + 0.0) : std::string(text);
  }

  /// The result may lie in `buffer`.
  std::string_view as_number(std::string& buffer) const {
    if (is_truth_value(text)) return to_upper(text.front()) == 'T' ? "1" : "0";
    const TableField& all = table.fields[field];
    if (all.missing > 0 && is_missing(text)) {
      reader.fail(fmt::format("a value is missing in {}: fill it in, or pass --ignore-columns {}",
                              where(), table.handle(field)));
    }
    if (all.words > 0 && !number_in(text)) {
      reader.fail(fmt::format(
          "{} in {}; if that is no feature, pass --ignore-columns {}{}", not_a_number(text),
          where(), table.handle(field),
          all.values > 0 && !table.transposed ? ", or --transpose if the features are rows" : ""));
    }
    if (!table.decimal_comma) return text;
    if (text.find('.') != std::string_view::npos) reader.fail(stray_point(text));
    return buffer = with_decimal_point(text);
  }
};

Schema schema_of(const TableSurvey& table, const TableRoles& roles) {
  const std::size_t label = roles.label.value();
  const std::string& name = table.fields[label].name;
  Schema schema{.features = 0, .label_column = name.empty() ? fmt::format("{}", label + 1) : name};
  for (std::size_t k = 0; k < table.fields.size(); ++k) {
    if (roles.features[k] == 0) continue;
    schema.features = roles.features[k];
    if (table.has_header) schema.names.push_back({roles.features[k], table.fields[k].name});
  }
  return schema;
}

}  // namespace

Scan scan_table(const std::string& path, SamplePurpose purpose, const TableOptions& options,
                const Schema& schema, CellVisitor visit) {
  const TableSurvey table = TableSurvey::of(path, options.transposed, schema);
  TableRoles roles = assign_roles(table, purpose, options, schema);
  Scan scan{.samples = table.samples, .warnings = std::move(roles.warnings)};
  if (purpose == SamplePurpose::train) scan.schema = schema_of(table, roles);
  if (table.skips_hashed) {
    scan.warnings.push_back(
        fmt::format("rows that begin with '#' are left out ({} in all)", table.hashed_rows));
  }
  if (purpose == SamplePurpose::predict && roles.label &&
      table.fields[*roles.label].missing == table.samples) {
    roles.label.reset();
  }

  const std::size_t first = table.has_header ? 1 : 0;
  std::string buffer;
  table.for_each_cell(
      [&](const CsvTable& rows, std::size_t field, std::size_t place, std::string_view text) {
        if (place < first) return;
        const RawCell cell{table, rows.reader(), field, place, text};
        if (field == roles.label) {
          scan.labels.push_back(cell.as_label(purpose));
        } else if (const std::uint32_t feature = roles.features.at(field); feature != 0) {
          visit({rows.reader(), place - first, feature, cell.as_number(buffer)});
        }
      });
  return scan;
}

}  // namespace skipm
