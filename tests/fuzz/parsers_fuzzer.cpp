// libFuzzer's entry to every parser. An input may be refused with an InputError. Any other
// exception, and any finding of a sanitizer, is a fault.

#include <unistd.h>

#include <cstddef>
#include <cstdint>
#include <functional>
#include <stdexcept>
#include <string>
#include <string_view>

#include "io/batch/change_table.hpp"
#include "io/lp/lp.hpp"
#include "io/mps/mps.hpp"
#include "io/petsc/petsc_model.hpp"
#include "io/results/basis_file.hpp"
#include "io/results/solution_reader.hpp"
#include "io/samples/classifier.hpp"
#include "io/samples/point_table.hpp"
#include "io/text/tokens.hpp"
#include "linalg/matrix/storage.hpp"
#include "parallel/runtime.hpp"
#include "skipm/error.hpp"
#include "support/files.hpp"

namespace skipm {
namespace {

void attempt(const std::function<void()>& parse) {
  try {
    parse();
  } catch (const InputError&) {
    return;
  }
}

void require_consistent(const Model& model) {
  const Problem& problem = model.problem;
  bool consistent =
      model.row_names.size() == problem.rows() && model.col_names.size() == problem.local_cols();
  for (std::size_t j = 0; j < problem.local_cols(); ++j) {
    for_each_entry(problem.matrix, j, [&](std::size_t i, double /*value*/) {
      consistent = consistent && i < problem.rows();
    });
  }
  if (!consistent) throw std::logic_error("a parser returned an inconsistent model");
}

Model tiny_model() {
  Model model;
  model.problem.cost = {1, 1};
  model.problem.col_lower = {0, 0};
  model.problem.col_upper = {1, kInfinity};
  model.problem.row_lower = {0};
  model.problem.row_upper = {kInfinity};
  model.problem.matrix = DenseColumns{.rows = 1, .cols = 2, .values = {1, 1}};
  return model;
}

class ScratchFile {
 public:
  ScratchFile() = default;
  ~ScratchFile() {
    unlink(path().c_str());
    rmdir(folder_.c_str());
  }
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;

  [[nodiscard]] std::string path() const { return folder_ + "/input"; }

 private:
  std::string folder_ = test::make_temporary_folder();
};

void parse_every_way(std::string_view input) {
  static const Runtime runtime;
  static const Communicator comm(MPI_COMM_SELF);
  static const ScratchFile scratch;
  const std::string path = scratch.path();
  unlink(path.c_str());
  test::write_file(path, input);

  const auto read_cell = [](const Cell& cell) { read_finite_number(cell.reader, cell.text); };
  attempt([&] { require_consistent(read_mps(comm, path)); });
  attempt([&] { require_consistent(read_lp(comm, path)); });
  attempt([&] { require_consistent(read_petsc_model(comm, path)); });
  attempt([&] { read_classifier(comm, path); });
  const Schema schema{.features = 2, .label_column = "class", .names = {{1, "first"}, {2, "b"}}};
  for (const SamplePurpose purpose :
       {SamplePurpose::train, SamplePurpose::test, SamplePurpose::predict}) {
    attempt([&] { scan_libsvm(path, purpose, read_cell); });
    const TableOptions options{.transposed = input.size() % 3 == 0};
    const bool is_known = purpose != SamplePurpose::train && input.size() % 2 == 0;
    attempt([&] { scan_table(path, purpose, options, is_known ? schema : Schema{}, read_cell); });
  }
  attempt([&] { read_samples(comm, path); });
  attempt([&] { PointTable::read(path, {}); });
  attempt([&] { read_changes(tiny_model(), path); });
  attempt([&] { read_solution(comm, tiny_model(), path); });
  attempt([&] { read_basis(comm, tiny_model(), path); });
}

}  // namespace
}  // namespace skipm

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  skipm::parse_every_way({reinterpret_cast<const char*>(data), size});
  return 0;
}
