#include "io/results/explanations.hpp"

#include "io/samples/cells.hpp"
#include "io/text/text_writer.hpp"
#include "linalg/matrix/copies.hpp"
#include "problem/problem_view.hpp"

namespace skipm {

Model subsystem_of(const Communicator& comm, const Model& model, const Conflict& conflict) {
  const ProblemView whole(model.problem);
  const std::size_t n = whole.local_cols();
  std::vector<char> has_row(whole.rows());
  for (const Conflict::Member& row : conflict.rows) has_row[row.index] = 1;
  std::vector<char> has_bound(n);
  Vector lower(n, -kInfinity);
  Vector upper(n, kInfinity);
  for (const auto& [j, is_upper] : conflict.cols) {
    has_bound[j] = 1;
    (is_upper ? upper : lower)[j] = (is_upper ? whole.col_upper : whole.col_lower)[j];
  }
  const Indices rows = indices_where(whole.rows(), [&](std::size_t i) { return has_row[i] != 0; });
  const Indices cols = indices_where(n, [&](std::size_t j) {
    return has_bound[j] != 0 || !all_entries(whole.matrix, j, [&](std::size_t i, double /*a*/) {
             return has_row[i] == 0;
           });
  });

  Model part;
  part.name = model.name;
  part.problem = {.matrix = submatrix(comm, whole.matrix, rows, cols),
                  .cost = Vector(cols.size()),
                  .col_lower = gathered(lower, cols),
                  .col_upper = gathered(upper, cols),
                  .row_lower = gathered(whole.row_lower, rows),
                  .row_upper = gathered(whole.row_upper, rows)};
  const std::size_t first = comm.sum_before(n);
  for (const std::size_t i : rows) part.row_names.push_back(model.row_name(i));
  for (const std::size_t j : cols) part.col_names.push_back(model.col_name(j, first));
  return part;
}

void write_ranges(const Communicator& comm, const Model& model, const Ranging& ranges,
                  const std::string& path) {
  const std::size_t first = comm.sum_before(ranges.costs.size());
  TextWriter out(comm, path);
  const auto print = [&](const char* kind, const std::string& name, const Sensitivity& range) {
    out.print("{},{},{},{},{}\n", kind, as_cell(name), range.value, range.lower + 0.0,
              range.upper + 0.0);
  };
  out.print("kind,name,value,lower,upper\n");
  out.in_rank_order([&] {
    for (std::size_t j = 0; j < ranges.costs.size(); ++j)
      print("cost", model.col_name(j, first), ranges.costs[j]);
  });
  for (std::size_t i = 0; i < ranges.rows.size(); ++i)
    print("rhs", model.row_name(i), ranges.rows[i]);
  out.commit();
}

}  // namespace skipm
