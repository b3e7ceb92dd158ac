#include <algorithm>
#include <cmath>
#include <vector>

#include "linalg/dense/blas.hpp"
#include "linalg/random.hpp"
#include "linalg/sketch/sketcher.hpp"
#include "parallel/narrow.hpp"

namespace skipm {
namespace {

/// W would be larger than A, so its columns are drawn again whenever they are needed.
class GaussianSketcher final : public DenseSketcher {
 public:
  using DenseSketcher::DenseSketcher;

 private:
  void draw(const SketchShape& shape, IndexSpan columns, ConstSpan weights) override {
    const std::size_t m = matrix_.rows();
    const std::size_t w = shape.rows;
    shape_ = shape;
    columns_.assign(columns.begin(), columns.end());
    scales_ = gathered(weights, columns);
    for (double& scale : scales_) scale = std::sqrt(scale / static_cast<double>(w));

    partial_.assign(w * m, 0);
    Vector a_panel(kPanelVectors * m);
    Vector w_panel(kPanelVectors * w);
    for (std::size_t first = 0; first < columns.size(); first += kPanelVectors) {
      const std::size_t count = std::min(kPanelVectors, columns.size() - first);
      for (std::size_t k = 0; k < count; ++k) {
        matrix_.copy_column(columns[first + k], scales_[first + k],
                            Span(a_panel).subspan(k * m, m));
        fill_normal(columns[first + k], Span(w_panel).subspan(k * w, w));
      }
      cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, to_int(m), to_int(w), to_int(count), 1.0,
                  a_panel.data(), to_int(m), w_panel.data(), to_int(w), 1.0, partial_.data(),
                  to_int(m));
    }
  }

  void add_transposed(ConstSpan v, Span target) const override {
    Vector column(v.size());
    for (std::size_t k = 0; k < columns_.size(); ++k) {
      fill_normal(columns_[k], column);
      target[columns_[k]] += scales_[k] * dot(column, v);
    }
  }

  void fill_normal(std::size_t j, Span column) const {
    RandomStream random(shape_.seed, Purpose::sketch, matrix_.global_id(j), shape_.draw);
    for (double& entry : column) entry = random.normal();
  }

  SketchShape shape_;
  std::vector<std::size_t> columns_;
  Vector scales_;  ///< dⱼ / √w
};

}  // namespace

std::unique_ptr<Sketcher> make_gaussian_sketcher(const Communicator& comm,
                                                 const ConstraintMatrix& matrix) {
  return std::make_unique<GaussianSketcher>(comm, matrix);
}

}  // namespace skipm
