#include "io/results/solution_file.hpp"

#include <algorithm>

#include "io/files/file_format.hpp"
#include "io/hdf5/hdf5_writer.hpp"
#include "io/text/text_writer.hpp"
#include "skipm/error.hpp"
#include "skipm/names.hpp"

namespace skipm {
namespace {

bool is_text(const std::string& path) {
  const FileFormat format = format_of(path);
  if (format != FileFormat::sol && format != FileFormat::hdf5) {
    throw InputError(path + ": the name of a solution must end in .h5, .sol or .sol.gz");
  }
  return format == FileFormat::sol;
}

std::vector<std::uint32_t> as_numbers(const std::vector<BasisStatus>& statuses) {
  std::vector<std::uint32_t> numbers(statuses.size());
  std::ranges::transform(statuses, numbers.begin(),
                         [](BasisStatus status) { return static_cast<std::uint32_t>(status); });
  return numbers;
}

void write_hdf5(const Communicator& comm, const Result& result, const std::string& path) {
  Hdf5Writer file(comm, path);
  file.set_attribute("format_version", kSolutionFormatVersion);
  file.set_attribute("status", std::string(name_of(result.status)));
  file.set_attribute("objective", result.quality.objective);
  file.write("x", result.solution.x);
  file.write_replicated("y", result.solution.y);
  file.write("z", result.solution.z);
  if (result.basis) {
    file.write("col_status", as_numbers(result.basis->cols));
    file.write("row_status",
               as_numbers(comm.is_root() ? result.basis->rows : std::vector<BasisStatus>()));
  }
  if (result.status == Status::unbounded) file.write("ray", result.solution.ray);
  file.commit();
}

/// The multipliers stand in comments, so that other programs see a plain MIPLIB solution.
void write_text(const Communicator& comm, const Model& model, const Result& result,
                const std::string& path) {
  const Solution& solution = result.solution;
  const std::size_t first_col = comm.sum_before(solution.x.size());
  TextWriter out(comm, path);
  out.print("# skipm solution\n# format_version {}\n# status {}\n# objective {}\n",
            kSolutionFormatVersion, name_of(result.status), result.quality.objective);
  for (std::size_t i = 0; i < solution.y.size(); ++i) {
    out.print("# y {} {}\n", model.row_name(i), solution.y[i]);
  }
  const auto write_columns = [&](std::string_view prefix, ConstSpan values) {
    out.in_rank_order([&] {
      for (std::size_t j = 0; j < values.size(); ++j) {
        const std::string name = model.col_name(j, first_col);
        out.print("{}{} {}\n", prefix.empty() && name.starts_with('#') ? " " : prefix, name,
                  values[j]);
      }
    });
  };
  write_columns("# z ", solution.z);
  write_columns("# ray ", solution.ray);
  write_columns("", solution.x);
  out.commit();
}

}  // namespace

void require_solution_output(const Communicator& comm, const std::string& path) {
  is_text(path);
  require_writable(comm, path);
}

void write_solution(const Communicator& comm, const Model& model, const Result& result,
                    const std::string& path) {
  if (is_text(path)) {
    write_text(comm, model, result, path);
  } else {
    write_hdf5(comm, result, path);
  }
}

}  // namespace skipm
