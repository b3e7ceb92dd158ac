#include "io/results/solution_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "io/hdf5/hdf5_reader.hpp"
#include "io/results/highs_solution.hpp"
#include "io/results/name_lookup.hpp"
#include "io/results/solution_file.hpp"
#include "io/text/tokens.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/partition.hpp"
#include "skipm/names.hpp"

namespace skipm {
namespace {

/// Lines that are read between two comparisons of what the ranks have recognised.
constexpr std::size_t kBatchLines = std::size_t{1} << 16;

std::vector<BasisStatus> read_statuses(const Hdf5Reader& file, const std::string& name,
                                       const Share& share, std::string_view unit) {
  file.require_length(name, share.global, unit);
  std::vector<BasisStatus> statuses;
  for (const double number : file.read(name, share.first, share.local)) {
    if (number != 0 && number != 1 && number != 2 && number != 3)
      file.fail(name, "a status must be 0, 1, 2 or 3");
    statuses.push_back(static_cast<BasisStatus>(static_cast<int>(number)));
  }
  return statuses;
}

void read_hdf5(const std::string& path, const Share& cols, StoredSolution& stored) {
  const Hdf5Reader file(path);
  file.require_version(kSolutionFormatVersion);
  if (const auto word = file.text_attribute(".", "status")) {
    stored.status = value_named<Status>(*word);
    if (!stored.status) file.fail("status", "unknown status " + in_quotes(*word));
  }
  stored.objective = file.number_attribute("objective");
  stored.has_multipliers = file.has("y");

  const auto read_columns = [&](const std::string& name, Vector& target) {
    file.require_length(name, cols.global, "column of the model");
    target = file.read(name, cols.first, cols.local);
  };
  Solution& solution = stored.solution;
  read_columns("x", solution.x);
  if (file.has("ray")) read_columns("ray", solution.ray);
  if (file.has("col_status")) {
    const std::size_t rows = solution.y.size();
    stored.basis = {read_statuses(file, "col_status", cols, "column of the model"),
                    read_statuses(file, "row_status", {0, rows, rows}, "row of the model")};
  }
  if (!stored.has_multipliers) return;
  read_columns("z", solution.z);
  file.require_length("y", solution.y.size(), "row of the model");
  solution.y = file.read("y", 0, solution.y.size());
}

/// Each rank keeps the values of its own columns.
class TextParser {
 public:
  TextParser(const Communicator& comm, const Model& model, const Share& cols,
             StoredSolution& stored)
      : comm_(comm), stored_(stored), names_(model, cols) {}

  void read(const std::string& path) {
    fail_together(comm_, [&] {
      if (is_highs_solution(path)) return read_highs_solution(path, names_, stored_);
      reader_.emplace(path);
    });
    if (!reader_) return names_.require_known(comm_, path);
    for (bool more = true; more;) {
      fail_together(comm_, [&] { more = read_batch(); });
      names_.require_known(comm_, path);
    }
    if (!has_values_ && !ours_) throw InputError(path + ": the file holds no values");
  }

 private:
  bool read_batch() {
    while (names_.mentions() < kBatchLines) {
      const auto line = reader_->next();
      if (!line) return false;
      if (line->starts_with('#')) {
        read_comment(line->substr(1));
      } else if (!trimmed(*line).empty()) {
        read_column_value(*line, stored_.solution.x);
      }
    }
    return true;
  }

  /// A name may hold blanks, so the value is the last word.
  [[nodiscard]] std::pair<std::string_view, double> split(std::string_view text) const {
    text = trimmed(text);
    const std::size_t blank = text.find_last_of(" \t");
    if (blank == std::string_view::npos) reader_->fail("expected a name and a value");
    return {trimmed(text.substr(0, blank)), read_finite_number(*reader_, text.substr(blank + 1))};
  }

  void read_column_value(std::string_view text, Vector& target) {
    const auto [name, value] = split(text);
    has_values_ = true;
    if (name == "=obj=") {
      stored_.objective = value;
      return;
    }
    if (const auto j = names_.col(*reader_, name)) target[*j] = value;
  }

  /// Comments mean something only in a file that has declared itself one of ours.
  void read_comment(std::string_view text) {
    ours_ = ours_ || trimmed(text) == "skipm solution";
    if (!ours_) return;
    const std::string_view key = take_word(text);
    const std::string_view rest = trimmed(text);
    if (key == "format_version" && read_number(*reader_, rest) > kSolutionFormatVersion) {
      reader_->fail(fmt::format("its format version is {}, and this skipm reads up to {}", rest,
                                kSolutionFormatVersion));
    }
    if (key == "status") {
      stored_.status = value_named<Status>(rest);
      if (!stored_.status) reader_->fail("unknown status " + in_quotes(rest));
    }
    if (key == "objective") stored_.objective = read_number(*reader_, rest);
    if (key == "ray") read_column_value(rest, stored_.solution.ray);
    if (key == "z") read_column_value(rest, stored_.solution.z);
    if (key == "y") read_row_value(rest);
    stored_.has_multipliers = stored_.has_multipliers || key == "y" || key == "z";
  }

  void read_row_value(std::string_view text) {
    const auto [name, value] = split(text);
    stored_.solution.y[names_.row(*reader_, name)] = value;
  }

  const Communicator& comm_;
  StoredSolution& stored_;
  NameLookup names_;
  std::optional<LineReader> reader_;
  bool ours_ = false;
  bool has_values_ = false;
};

}  // namespace

StoredSolution read_solution(const Communicator& comm, const Model& model,
                             const std::string& path) {
  const Share cols = share_of(comm, model.problem.local_cols());
  const Vector zeros(cols.local);
  StoredSolution stored;
  stored.solution = {.x = zeros, .y = Vector(model.problem.rows()), .z = zeros, .ray = zeros};
  if (reads_as_hdf5(comm, path)) {
    fail_together(comm, [&] { read_hdf5(path, cols, stored); });
  } else {
    TextParser(comm, model, cols, stored).read(path);
  }
  return stored;
}

}  // namespace skipm
