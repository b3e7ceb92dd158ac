#include <fmt/format.h>

#include <cmath>
#include <limits>
#include <optional>
#include <utility>

#include "io/mps/mps.hpp"
#include "io/mps/mps_lines.hpp"
#include "io/mps/mps_quadratic.hpp"
#include "io/text/named_columns.hpp"
#include "linalg/matrix/storage.hpp"
#include "parallel/collective_error.hpp"

namespace skipm {
namespace {

using mps::Fields;
using mps::Form;
using mps::Section;

struct Row {
  char type = 'N';
  std::size_t index = 0;  ///< Among the constraints. N rows have none.
  std::optional<double> rhs;
  std::optional<double> range;
  std::size_t last_col_line = 0;  ///< Where the last column with an entry here began.
};

/// The bounds of a constraint. A range reaches away from the right-hand side, and on an equation
/// its sign tells which way.
std::pair<double, double> bounds_of(const Row& row) {
  const double rhs = as_bound(row.rhs.value_or(0));
  const double range = as_bound(row.range.value_or(row.type == 'E' ? 0 : kInfinity));
  const bool downward = row.type == 'L' || (row.type == 'E' && range < 0);
  const double reach = downward ? -std::abs(range) : std::abs(range);
  const double other = std::isinf(reach) ? reach : rhs + reach;
  return downward ? std::pair(other, rhs) : std::pair(rhs, other);
}

/// A file may hold several right-hand sides, ranges or bounds, each under a name. The first counts.
struct FirstSet {
  std::string name;
  bool others = false;
  bool is_in_first = true;

  /// A line without a name belongs to the set of the line before.
  bool accepts(std::string_view candidate) {
    if (name.empty()) name = candidate;
    if (!candidate.empty()) is_in_first = candidate == name;
    others = others || !is_in_first;
    return is_in_first;
  }
};

class MpsParser {
 public:
  MpsParser(const Communicator& comm, Form form)
      : comm_(comm), form_(form), columns_(comm), quadratic_(columns_) {}

  /// Local.
  void parse(const std::string& path) {
    reader_.emplace(path);
    while (section_ != Section::endata || finds_late_quadratic()) {
      const auto line = reader_->next();
      if (!line)
        fail(section_ ? "the file ends before ENDATA: it is truncated" : "the file is empty");
      const std::string_view text = trimmed(*line);
      if (text.empty()) continue;
      if (line->front() == '*' || (text.front() == '*' && !after_rows_)) {
        read_comment(text);
      } else if (const auto header = mps::parse_header(*reader_, *line, !after_rows_)) {
        open_section(*header);
      } else {
        read_data(*line);
      }
    }
    quadratic_.finish(path);
  }

  /// Collective.
  Model finish() {
    Problem& problem = model_.problem;
    for (const Row& row : rows_) {
      if (row.type == 'N') continue;
      const auto [lower, upper] = bounds_of(row);
      problem.row_lower.push_back(lower);
      problem.row_upper.push_back(upper);
    }
    if (objective_ && rows_[*objective_].rhs) problem.offset = -*rows_[*objective_].rhs;
    problem.maximize = maximize_.value_or(maximize_by_comment_);
    apply_default_bounds();
    if (const std::size_t count = comm_.sum(unlisted_cols_); count > 0) {
      model_.warnings.push_back(
          fmt::format("BOUNDS names a column that is not under COLUMNS, on line {} ({} in all): it "
                      "is taken for one without entries",
                      comm_.min(first_unlisted_line_), count));
    }
    for (const auto& [set, section] :
         {std::pair(&rhs_set_, "RHS"), std::pair(&range_set_, "RANGES"),
          std::pair(&bound_set_, "BOUNDS")}) {
      if (!set->others) continue;
      model_.warnings.push_back(
          fmt::format("{} has several sets: only {} is used", section, in_quotes(set->name)));
    }
    columns_.move_into(model_);
    return std::move(model_);
  }

 private:
  [[noreturn]] void fail(std::string_view cause) const { reader_->fail(cause); }

  /// An old convention puts Q after a first ENDATA. Anything else that follows is ignored.
  bool finds_late_quadratic() {
    while (const auto line = reader_->next()) {
      std::string_view words = *line;
      if (!is_one_of(take_word(words), {"QUADOBJ", "QMATRIX", "QSECTION"})) continue;
      const auto header = mps::parse_header(*reader_, *line, false);
      if (!header) continue;
      open_section(*header);
      return true;
    }
    return false;
  }

  /// PuLP states the sense only in a comment.
  void read_comment(std::string_view text) {
    if (equal_ignoring_case(text, "*SENSE:Maximize")) maximize_by_comment_ = true;
  }

  void open_section(const mps::Header& header) {
    section_ = header.section;
    if (section_ == Section::name) model_.name = header.argument;
    if (section_ == Section::objname) objective_name_ = header.argument;
    if (section_ == Section::objsense && !header.argument.empty()) read_sense(header.argument);
    if (section_ == Section::rows) after_rows_ = true;
    if (section_ > Section::rows && !after_rows_) fail("the section ROWS must come first");
    if (section_ == Section::quadobj && !header.argument.empty() &&
        find_row(header.argument) != objective_) {
      fail("section QSECTION of a constraint (quadratic constraints) is not supported");
    }
    if (section_ > Section::more_rows && !objective_name_.empty() && !objective_) {
      fail("OBJNAME names " + in_quotes(objective_name_) + ", which is not an N row");
    }
  }

  void read_data(std::string_view line) {
    if (section_ == Section::objsense) return read_sense(trimmed(line));
    if (section_ == Section::objname) {
      objective_name_ = trimmed(line);
      return;
    }
    if (!after_rows_) fail("expected NAME or ROWS, found " + in_quotes(trimmed(line)));
    Fields fields(*reader_, line, form_);
    if (fields.size() == 1 && !is_blank(line.front()))
      fail("unknown section " + in_quotes(fields[0]));
    if (section_ == Section::quadobj || section_ == Section::qmatrix) {
      return quadratic_.read(*reader_, fields, *section_);
    }
    drop_comment(fields);
    if (section_ == Section::more_rows && fields.size() == 3 && is_lazy_level(fields[2]))
      fields.truncate(2);
    if (section_ == Section::rows || section_ == Section::more_rows) return read_row(fields);
    if (section_ == Section::columns) return read_column(fields);
    if (section_ == Section::rhs) return read_row_values(fields, rhs_set_, &Row::rhs);
    if (section_ == Section::ranges) return read_row_values(fields, range_set_, &Row::range);
    if (section_ == Section::bounds) return read_bound(fields);
    fail("data outside a section");
  }

  /// A "$" where a row's name would stand begins a comment.
  void drop_comment(Fields& fields) const {
    const std::size_t first = section_ <= Section::more_rows ? 2
                              : section_ == Section::bounds  ? 3
                                                             : 1;
    for (std::size_t k = first; k < fields.size(); ++k) {
      if (fields[k].starts_with('$') && !row_index_.contains(fields[k])) return fields.truncate(k);
    }
  }

  void read_sense(std::string_view word) {
    maximize_ = is_one_of(word, {"MAX", "MAXIMIZE", "MAXIMISE"});
    if (!*maximize_ && !is_one_of(word, {"MIN", "MINIMIZE", "MINIMISE"})) {
      fail("OBJSENSE must be MIN or MAX, not " + in_quotes(word));
    }
  }

  void read_row(const Fields& fields) {
    if (fields.size() != 2) fail("a line of ROWS needs a type and a name");
    if (!is_one_of(fields[0], {"N", "E", "L", "G"}))
      fail("unknown row type " + in_quotes(fields[0]));
    const std::string_view name = fields[1];
    if (!row_index_.emplace(name, rows_.size()).second) {
      fail("the row " + in_quotes(name) + " is defined twice");
    }
    if (rows_.size() == kMaxRows) fail("too many rows");
    Row& row = rows_.emplace_back();
    row.type = to_upper(fields[0].front());
    row.index = model_.row_names.size();
    if (row.type != 'N') {
      model_.row_names.emplace_back(name);
    } else if (!objective_ && (objective_name_.empty() || name == objective_name_)) {
      objective_ = rows_.size() - 1;
    }
  }

  std::size_t find_row(std::string_view name) const {
    const auto found = row_index_.find(name);
    if (found == row_index_.end()) fail("unknown row " + in_quotes(name));
    return found->second;
  }

  void read_column(const Fields& fields) {
    if (fields.size() >= 3 && is_one_of(fields[1], {"'MARKER'", "MARKER"}) &&
        !parse_number(fields[2])) {
      return read_marker(fields[2]);
    }
    // In fixed form, a blank name repeats the one before.
    const bool has_name = !fields.lacks_name() || col_line_ == 0;
    if (fields.size() > 5 || fields.size() % 2 != (has_name ? 1 : 0)) {
      fail("a line of COLUMNS needs a column, then one or two pairs of row and value");
    }
    if (has_name && fields[0] != col_name_) begin_column(fields[0]);
    for (std::size_t k = has_name ? 1 : 0; col_ && k < fields.size(); k += 2) {
      const std::size_t r = find_row(fields[k]);
      const double value = read_finite_number(*reader_, fields[k + 1]);
      if (std::exchange(rows_[r].last_col_line, col_line_) == col_line_) {
        fail(fmt::format("the column {} has two entries in the row {}", in_quotes(col_name_),
                         in_quotes(fields[k])));
      }
      if (r == objective_) columns_[*col_].cost = value;
      if (rows_[r].type != 'N') columns_.add_entry(*col_, rows_[r].index, value);
    }
  }

  void read_marker(std::string_view kind) {
    in_integers_ = is_one_of(kind, {"'INTORG'", "INTORG"});
    if (!in_integers_ && !is_one_of(kind, {"'INTEND'", "INTEND"})) {
      fail("the marker " + in_quotes(kind) + " is not supported");
    }
  }

  void begin_column(std::string_view name) {
    col_name_ = name;
    col_line_ = reader_->line_number();
    numeric_col_names_ = numeric_col_names_ || parse_number(name).has_value();
    col_.reset();
    if (!columns_.owns(name)) return;
    if (columns_.find(name)) {
      fail("the column " + in_quotes(name) + " appears again: its lines must stand together");
    }
    col_ = columns_.add(name, col_line_);
    columns_.marks(*col_).integer = in_integers_;
  }

  /// [set] row value [row value]
  void read_row_values(const Fields& fields, FirstSet& set, std::optional<double> Row::*member) {
    if (fields.size() < 2 || fields.size() > 5) fail("expected one or two pairs of row and value");
    const std::size_t first = fields.size() % 2;
    const bool used = set.accepts(first == 1 ? fields[0] : "");
    for (std::size_t k = first; k < fields.size(); k += 2) {
      const std::size_t r = find_row(fields[k]);
      const double value = r == objective_ ? read_finite_number(*reader_, fields[k + 1])
                                           : read_number(*reader_, fields[k + 1]);
      if (!used) continue;
      if ((rows_[r].*member).value_or(value) != value) {
        fail("the row " + in_quotes(fields[k]) + " has two values in this section");
      }
      rows_[r].*member = value;
    }
  }

  /// type [set] column [value]
  void read_bound(const Fields& fields) {
    const bool needs_value = is_one_of(fields[0], {"UP", "LO", "FX", "UI", "LI", "SC", "SI"});
    if (!needs_value && !is_one_of(fields[0], {"FR", "MI", "PL", "BV"})) {
      fail("unknown bound type " + in_quotes(fields[0]));
    }
    if (fields.size() < (needs_value ? 3 : 2) || fields.size() > 4) {
      fail("a line of BOUNDS needs a type, a set, a column and a value");
    }
    // Three fields of a type without a value are "set column", or "column value" all the same.
    const bool has_set = fields.size() == 4 || (fields.size() == 3 && !needs_value &&
                                                (numeric_col_names_ || !parse_number(fields[2])));
    const std::string_view name = fields[has_set ? 2 : 1];
    const double value = needs_value ? read_number(*reader_, fields[fields.size() - 1]) : 0;
    const bool used = bound_set_.accepts(has_set ? fields[1] : "");
    if (!columns_.owns(name)) return;
    std::optional<std::size_t> col = columns_.find(name);
    if (!col) {
      col = columns_.add(name, reader_->line_number());
      if (unlisted_cols_++ == 0) first_unlisted_line_ = reader_->line_number();
    }
    if (used) apply_bound(fields[0], *col, value);
  }

  void apply_bound(std::string_view type, std::size_t col, double value) {
    const auto is = [&](std::initializer_list<std::string_view> types) {
      return is_one_of(type, types);
    };
    if (is({"LO", "LI", "FX", "BV"})) columns_.set_lower(col, value);
    if (is({"UP", "UI", "FX"})) columns_.set_upper(col, value);
    if (is({"MI", "FR"})) columns_.set_lower(col, -kInfinity);
    if (is({"PL", "FR"})) columns_.set_upper(col, kInfinity);
    if (is({"BV"})) columns_.set_upper(col, 1);
    if (is({"BV", "LI", "UI"})) columns_.marks(col).integer = true;
    if (is({"SC", "SI"})) {
      columns_.set_upper(col, kInfinity);
      if (value != 0) columns_.set_upper(col, value);
      columns_.marks(col).semicontinuous = true;
    }
  }

  void apply_default_bounds() {
    std::size_t freed = 0;
    for (std::size_t col = 0; col < columns_.count(); ++col) {
      const NamedColumns::Marks marks = columns_.marks(col);
      if (marks.lower_given) continue;
      if (marks.integer && !marks.upper_given) columns_[col].upper = 1;
      if (columns_[col].upper < 0) {
        columns_[col].lower = -kInfinity;
        ++freed;
      }
    }
    if (freed = comm_.sum(freed); freed > 0) {
      model_.warnings.push_back(fmt::format(
          "columns with a negative upper bound and no lower bound are unbounded below ({} in all)",
          freed));
    }
  }

  const Communicator& comm_;
  Form form_;
  std::optional<LineReader> reader_;
  std::optional<Section> section_;
  bool after_rows_ = false;
  Model model_;

  std::optional<bool> maximize_;
  bool maximize_by_comment_ = false;
  std::string objective_name_;
  std::optional<std::size_t> objective_;
  NameIndex row_index_;
  std::vector<Row> rows_;

  NamedColumns columns_;
  mps::QuadraticReader quadratic_;
  std::string col_name_;
  std::size_t col_line_ = 0;
  std::optional<std::size_t> col_;  ///< The current column, if this rank owns it.
  std::size_t unlisted_cols_ = 0;   ///< This rank's that appear first under BOUNDS.
  std::size_t first_unlisted_line_ = std::numeric_limits<int>::max();
  bool in_integers_ = false;
  bool numeric_col_names_ = false;

  FirstSet rhs_set_;
  FirstSet range_set_;
  FirstSet bound_set_;
};

Model read_in_form(const Communicator& comm, const std::string& path, Form form) {
  MpsParser parser(comm, form);
  fail_together(comm, [&] { parser.parse(path); });
  return parser.finish();
}

}  // namespace

/// A fixed-form file is also a free-form file unless a name holds a blank, and such a name breaks
/// the count of fields. When both forms fail, the one that got further has the better complaint.
Model read_mps(const Communicator& comm, const std::string& path) {
  try {
    return read_in_form(comm, path, Form::free);
  } catch (const PositionedError& free_error) {
    try {
      return read_in_form(comm, path, Form::fixed);
    } catch (const PositionedError& fixed_error) {
      if (fixed_error.position() > free_error.position()) throw;
    }
    throw;
  }
}

}  // namespace skipm
