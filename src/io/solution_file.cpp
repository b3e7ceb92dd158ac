#include "io/solution_file.hpp"

#include "io/file_format.hpp"
#include "io/hdf5_writer.hpp"
#include "io/text_writer.hpp"
#include "skipm/error.hpp"
#include "solve/names.hpp"

namespace skipm {
namespace {

constexpr int kFormatVersion = 1;

bool is_text(const std::string& path) {
  const FileFormat format = format_of(path);
  if (format != FileFormat::sol && format != FileFormat::hdf5) {
    throw InputError(path + ": the name of a solution must end in .h5, .sol or .sol.gz");
  }
  return format == FileFormat::sol;
}

void write_hdf5(const Communicator& comm, const Result& result, const std::string& path) {
  Hdf5Writer file(comm, path);
  file.set_attribute("format_version", kFormatVersion);
  file.set_attribute("status", std::string(name_of(result.status)));
  file.set_attribute("objective", result.quality.objective);
  file.write("x", result.solution.x);
  file.write_replicated("y", result.solution.y);
  file.write("z", result.solution.z);
  file.commit();
}

/// The multipliers stand in comments, so that other programs see a plain MIPLIB solution.
void write_text(const Communicator& comm, const Model& model, const Result& result,
                const std::string& path) {
  const Solution& solution = result.solution;
  const std::size_t first_col = comm.sum_before(solution.x.size());
  TextWriter out(comm, path);
  out.print("# skipm solution\n# format_version {}\n# status {}\n# objective {}\n", kFormatVersion,
            name_of(result.status), result.quality.objective);
  for (std::size_t i = 0; i < solution.y.size(); ++i) {
    out.print("# y {} {}\n", model.row_name(i), solution.y[i]);
  }
  out.in_rank_order([&] {
    for (std::size_t j = 0; j < solution.z.size(); ++j) {
      out.print("# z {} {}\n", model.col_name(j, first_col), solution.z[j]);
    }
  });
  out.in_rank_order([&] {
    for (std::size_t j = 0; j < solution.x.size(); ++j) {
      const std::string name = model.col_name(j, first_col);
      out.print("{}{} {}\n", name.starts_with('#') ? " " : "", name, solution.x[j]);
    }
  });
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
