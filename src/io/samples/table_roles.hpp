#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "io/samples/table_survey.hpp"

namespace skipm {

/// Which fields of a table (its columns, or its rows if transposed) hold the labels and the
/// features.
struct TableRoles {
  std::optional<std::size_t> label{};
  std::vector<std::uint32_t> features{};  ///< Each field's feature number, or 0 for no feature.
  std::vector<std::string> warnings{};
};

/// Decides the roles from the options, the schema and the fields' names and contents. If the table
/// is ambiguous, throws an InputError that names the option that would settle it.
TableRoles assign_roles(const TableSurvey& table, SamplePurpose purpose,
                        const TableOptions& options, const Schema& schema);

}  // namespace skipm
