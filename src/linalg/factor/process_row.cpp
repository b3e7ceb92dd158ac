#include "linalg/factor/process_row.hpp"

#include <algorithm>

#include "parallel/narrow.hpp"

// ScaLAPACK installs no header. Fortran passes the lengths of strings after the other arguments.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
int Csys2blacs_handle(MPI_Comm comm);
void Cfree_blacs_system_handle(int handle);
void Cblacs_gridinit(int* context, const char* order, int rows, int cols);
void Cblacs_gridexit(int context);
void pdpotrf_(const char* uplo, const int* n, double* a, const int* row, const int* col,
              const int* descriptor, int* info, std::size_t uplo_length);
void pdtrtri_(const char* uplo, const char* diag, const int* n, double* a, const int* row,
              const int* col, const int* descriptor, int* info, std::size_t uplo_length,
              std::size_t diag_length);
}
// NOLINTEND(readability-identifier-naming)

namespace skipm {
namespace {

constexpr int kFirstIndex = 1;
constexpr int kDenseDescriptor = 1;

}  // namespace

ProcessRow::ProcessRow(const Communicator& comm, std::size_t order, std::size_t block)
    : order_(to_int(order)), system_(Csys2blacs_handle(comm.handle())), grid_(system_) {
  Cblacs_gridinit(&grid_, "Row", 1, to_int(comm.size()));
  const int side = to_int(block);
  descriptor_ = {kDenseDescriptor, grid_, order_, order_, side, side, 0, 0, std::max(order_, 1)};
}

ProcessRow::~ProcessRow() {
  Cblacs_gridexit(grid_);
  Cfree_blacs_system_handle(system_);
}

bool ProcessRow::cholesky(Span local) const {
  int info = 0;
  pdpotrf_("U", &order_, local.data(), &kFirstIndex, &kFirstIndex, descriptor_.data(), &info, 1);
  return info == 0;
}

bool ProcessRow::invert_triangle(Span local) const {
  int info = 0;
  pdtrtri_("U", "N", &order_, local.data(), &kFirstIndex, &kFirstIndex, descriptor_.data(), &info,
           1, 1);
  return info == 0;
}

}  // namespace skipm
