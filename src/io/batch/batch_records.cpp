#include "io/batch/batch_records.hpp"

#include <cmath>

#include "io/files/digest.hpp"
#include "io/samples/cells.hpp"
#include "io/text/line_reader.hpp"
#include "io/text/text_writer.hpp"
#include "parallel/collective_error.hpp"
#include "skipm/names.hpp"

namespace skipm {
namespace {

// A checkpoint is text: the line "skipm-batch VERSION DIGEST", a line for each change that is done
// and one for each of its values, and the line "end".
constexpr std::string_view kBatchMagic = "skipm-batch";
constexpr std::string_view kBatchVersion = "1";

std::size_t take_count(const LineReader& reader, std::string_view& line, double limit) {
  const double number = read_finite_number(reader, take_word(line));
  if (number < 0 || number >= limit || number != std::floor(number))
    reader.fail("a count is out of range");
  return static_cast<std::size_t>(number);
}

}  // namespace

BatchRecords::BatchRecords(const Communicator& comm, const Model& model, const ChangeTable& table,
                           bool keeps_values)
    : comm_(comm), model_(model), table_(table), keeps_values_(keeps_values) {
  for (const std::string& error : table.errors)
    records_.push_back({.error = error, .is_done = !error.empty()});
}

Indices BatchRecords::open() const {
  return indices_where(records_.size(), [&](std::size_t k) { return !records_[k].is_done; });
}

void BatchRecords::add(std::size_t change, const Outcome& outcome) {
  const Result& result = outcome.result;
  Record& record = records_[change] = {.status = result.status,
                                       .objective = result.quality.objective,
                                       .iterations = result.iterations,
                                       .pivots = result.pivots,
                                       .seconds = outcome.seconds,
                                       .error = outcome.error,
                                       .is_done = true};
  if (!keeps_values_ || !comm_.is_root() || result.status != Status::optimal) return;
  for (std::size_t j = 0; j < result.solution.x.size(); ++j) {
    if (result.solution.x[j] != 0) record.values.emplace_back(j, result.solution.x[j]);
  }
}

void BatchRecords::stop(Status status) {
  for (const std::size_t k : open()) records_[k].status = status;
}

void BatchRecords::write_results(const std::string& path) const {
  TextWriter out(comm_, path);
  out.print("change,status,objective,iterations,pivots,seconds,error\n");
  for (std::size_t k = 0; k < records_.size(); ++k) {
    const Record& r = records_[k];
    const bool has_optimum = r.error.empty() && r.status == Status::optimal;
    out.print("{},{},{},{},{},{:.3g},{}\n", as_cell(table_.names[k]),
              r.error.empty() ? name_of(r.status) : "invalid",
              has_optimum ? fmt::to_string(r.objective) : "", r.iterations, r.pivots, r.seconds,
              as_cell(r.error));
  }
  out.commit();
}

void BatchRecords::write_values(const std::string& path) const {
  TextWriter out(comm_, path);
  out.print("change,name,value\n");
  for (std::size_t k = 0; k < records_.size(); ++k) {
    for (const auto& [j, value] : records_[k].values)
      out.print("{},{},{}\n", as_cell(table_.names[k]), as_cell(model_.col_name(j, 0)), value);
  }
  out.commit();
}

const std::string& BatchRecords::digest() const {
  if (!digest_.empty()) return digest_;
  const Communicator self(MPI_COMM_SELF);
  Digest digest(self);
  digest.add_replicated(fingerprint(self, model_.problem), static_cast<double>(records_.size()));
  for (std::size_t k = 0; k < records_.size(); ++k) {
    const Change& change = table_.changes[k];
    std::size_t part = 0;
    for (const auto* values : {&change.cost, &change.col_lower, &change.col_upper,
                               &change.row_lower, &change.row_upper}) {
      const std::string name = fmt::format("{} {}", k, part++);
      for (const auto& [index, value] : *values) digest.add(name, 2 * index, Vector{1, value});
    }
    for (const auto& [j, column] : change.columns)
      digest.add(fmt::format("{} column {}", k, j), 0, column);
  }
  return digest_ = digest.finish();
}

/// An invalid change is found so again at once, and is left out.
void BatchRecords::save(const std::string& path) const {
  TextWriter out(comm_, path);
  out.print("{} {} {} {}\n", kBatchMagic, kBatchVersion, digest(),
            keeps_values_ ? "values" : "results");
  for (std::size_t k = 0; k < records_.size(); ++k) {
    const Record& r = records_[k];
    if (!r.is_done || !r.error.empty()) continue;
    out.print("{} {} {} {} {} {} {}\n", name_of(r.status), k,
              r.status == Status::optimal ? r.objective : 0, r.iterations, r.pivots, r.seconds,
              r.values.size());
    for (const auto& [j, value] : r.values) out.print("{} {}\n", j, value);
  }
  out.print("end\n");
  out.commit();
}

void BatchRecords::resume(const std::string& path) {
  const std::string& expected = digest();
  fail_together(comm_, [&] {
    LineReader reader(path);
    std::string_view line;
    const auto next_line = [&] {
      const std::optional<std::string_view> next = reader.next();
      if (!next) reader.fail("the checkpoint is cut short");
      line = *next;
    };
    next_line();
    if (take_word(line) != kBatchMagic) reader.fail("this is not the checkpoint of a batch");
    if (take_word(line) != kBatchVersion) reader.fail("the checkpoint is from a later release");
    if (take_word(line) != expected)
      reader.fail("the checkpoint belongs to another model or other changes");
    if (take_word(line) != "values" && keeps_values_)
      reader.fail("the checkpoint was written without --values");
    const auto cols = static_cast<double>(model_.problem.local_cols());
    for (next_line(); trimmed(line) != "end"; next_line()) {
      const std::optional<Status> status = value_named<Status>(take_word(line));
      if (!status) reader.fail("a status is expected");
      Record& r = records_[take_count(reader, line, static_cast<double>(records_.size()))];
      constexpr double kAnyCount = 1e18;
      r = {.status = *status,
           .objective = read_number(reader, take_word(line)),
           .iterations = take_count(reader, line, kAnyCount),
           .pivots = take_count(reader, line, kAnyCount),
           .seconds = read_number(reader, take_word(line)),
           .is_done = true};
      for (std::size_t left = take_count(reader, line, cols + 1); left > 0; --left) {
        next_line();
        const std::size_t j = take_count(reader, line, cols);
        const double value = read_number(reader, take_word(line));
        if (comm_.is_root() && keeps_values_) r.values.emplace_back(j, value);
      }
    }
  });
}

}  // namespace skipm
