#include "io/files/digest.hpp"

#include <fmt/format.h>

#include <array>
#include <bit>

#include "linalg/matrix/storage.hpp"
#include "parallel/partition.hpp"

namespace skipm {
namespace {

/// Folds a word into a key, with the finaliser of SplitMix64. It is one-to-one in each argument.
std::uint64_t mix(std::uint64_t key, std::uint64_t word) {
  std::uint64_t h = key + word * 0x9E3779B97F4A7C15U;
  h = (h ^ (h >> 30U)) * 0xBF58476D1CE4E5B9U;
  h = (h ^ (h >> 27U)) * 0x94D049BB133111EBU;
  return h ^ (h >> 31U);
}

std::uint64_t key_of(std::string_view name) {
  std::uint64_t key = 1;
  for (const char letter : name) key = mix(key, static_cast<unsigned char>(letter));
  return key;
}

std::uint64_t hash_entry(std::uint64_t key, std::size_t index, double value) {
  return value == 0 ? 0 : mix(mix(key, index), std::bit_cast<std::uint64_t>(value));
}

}  // namespace

void Digest::add(std::string_view name, std::size_t first, ConstSpan values) {
  const std::uint64_t key = key_of(name);
  for (std::size_t k = 0; k < values.size(); ++k) sum_ += hash_entry(key, first + k, values[k]);
}

void Digest::add_replicated(std::string_view name, ConstSpan values) {
  if (comm_.is_root()) add(name, 0, values);
}

void Digest::add_columns(std::string_view name, std::size_t first_col, const Matrix& matrix) {
  const std::uint64_t matrix_key = key_of(name);
  std::uint64_t sum = 0;
  for (std::size_t j = 0; j < matrix.cols(); ++j) {
    const std::uint64_t key = mix(matrix_key, first_col + j);
    for_each_entry(matrix, j, [&](std::size_t i, double a) { sum += hash_entry(key, i, a); });
  }
  sum_ += sum;
}

/// The halves are summed apart, since MPI need not wrap around on overflow.
std::string Digest::finish() const {
  std::array<std::size_t, 2> halves{sum_ >> 32U, sum_ & 0xFFFFFFFFU};
  comm_.sum_each(halves);
  return fmt::format("{:016x}", (halves[0] << 32U) + halves[1]);
}

std::string fingerprint(const Communicator& comm, const Problem& problem) {
  const Share cols = share_of(comm, problem.local_cols());
  Digest digest(comm);
  digest.add_replicated("rows", static_cast<double>(problem.rows()));
  digest.add_replicated("cols", static_cast<double>(cols.global));
  digest.add_columns("A", cols.first, analyse_matrix_of(problem)->matrix());
  if (problem.hessian) digest.add_columns("Q", cols.first, *view_of(*problem.hessian));
  digest.add("c", cols.first, problem.cost);
  digest.add("col_lower", cols.first, problem.col_lower);
  digest.add("col_upper", cols.first, problem.col_upper);
  digest.add_replicated("row_lower", problem.row_lower);
  digest.add_replicated("row_upper", problem.row_upper);
  digest.add_replicated("offset", problem.offset);
  digest.add_replicated("maximize", problem.maximize ? 1 : 0);
  return digest.finish();
}

}  // namespace skipm
