#pragma once

#include <memory>

#include "ipm/standard_form.hpp"
#include "linalg/blocks/block_matrix.hpp"
#include "problem/certificates.hpp"

namespace skipm {

/// A standard form with its rows and variables on the ranks of their blocks, and in the order of a
/// BlockMatrix. It is the same problem, so the maps change no bit. All of them are collective.
class BlockForm {
 public:
  /// `matrix` has the matrix and the Q of `given`, which must outlive this. Collective.
  BlockForm(const Communicator& comm, const StandardForm& given,
            std::shared_ptr<const BlockMatrix> matrix);

  [[nodiscard]] const StandardForm& form() const { return form_; }

  /// From the given form to this one, and back.
  [[nodiscard]] Iterate forward(const Iterate& point) const;
  [[nodiscard]] Iterate back(const Iterate& point) const;
  [[nodiscard]] Ray back(const Ray& ray) const;

 private:
  [[nodiscard]] StandardForm build_form() const;
  [[nodiscard]] Vector own_rows(ConstSpan all) const;
  [[nodiscard]] Vector all_rows(ConstSpan own) const;

  const Communicator& comm_;
  const StandardForm& given_;
  std::shared_ptr<const BlockMatrix> matrix_;
  const VariableMap& variables_;
  StandardForm form_;
};

}  // namespace skipm
