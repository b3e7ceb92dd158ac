#include "linalg/matrix/redistribute.hpp"

#include <algorithm>
#include <numeric>

#include "linalg/matrix/storage.hpp"
#include "parallel/memory.hpp"

namespace skipm {
namespace {

void pack(const DenseColumns& matrix, IndexSpan picked, Vector& values) {
  values.clear();
  for (const std::size_t j : picked) {
    const ConstSpan column = matrix.entries().subspan(j * matrix.rows, matrix.rows);
    values.insert(values.end(), column.begin(), column.end());
  }
}

void send(const Communicator& comm, const DenseColumns& matrix, IndexSpan picked,
          const Route& route, DenseColumns& target) {
  target.rows = matrix.rows;
  target.cols = route.arrivals();
  const std::size_t size = target.rows * target.cols;
  if (target.values.capacity() < size) {
    target.values = Vector();
    target.values.reserve(size + size / 2);
    ask_for_huge_pages(target.values.data(), target.values.capacity() * sizeof(double));
  }
  if (comm.size() == 1) return pack(matrix, picked, target.values);
  Vector packed;
  packed.reserve(matrix.rows * picked.size());
  pack(matrix, picked, packed);
  target.values.resize(size);
  route.forward(ConstSpan(packed), Span(target.values), matrix.rows);
}

void send(const Communicator& /*comm*/, const SparseColumns& matrix, IndexSpan picked,
          const Route& route, SparseColumns& target) {
  SparseColumns packed;
  Indices lengths;
  for (const std::size_t j : picked) {
    for_each_entry(matrix, j, [&](std::size_t i, double a) { push_entry(packed, i, a); });
    lengths.push_back(packed.values.size() - packed.starts.back());
    end_column(packed);
  }
  const Route of_entries = route.for_parts(lengths);
  lengths = route.forward(lengths);
  target = {.rows = matrix.rows,
            .starts = Indices(lengths.size() + 1),
            .indices = of_entries.forward(packed.indices),
            .values = of_entries.forward(packed.values)};
  std::partial_sum(lengths.begin(), lengths.end(), target.starts.begin() + 1);
}

}  // namespace

void send_columns(const Communicator& comm, const Columns& matrix, IndexSpan picked,
                  const Route& route, Columns& target) {
  std::visit(
      [&]<typename Stored>(const Stored& stored) {
        if (!std::holds_alternative<Stored>(target)) target = Stored{};
        send(comm, stored, picked, route, std::get<Stored>(target));
      },
      matrix);
}

}  // namespace skipm
