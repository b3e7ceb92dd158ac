#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "io/samples/table_survey.hpp"

namespace skipm {

/// Which fields of a table are the labels and the features.
struct TableRoles {
  std::optional<std::size_t> label{};
  std::vector<std::uint32_t> features{};  ///< For each field its number, or 0 if it is none.
  std::vector<std::string> warnings{};
};

/// Where the table leaves a doubt, it throws InputError with the option that settles it.
TableRoles assign_roles(const TableSurvey& table, SamplePurpose purpose,
                        const TableOptions& options, const Schema& schema);

}  // namespace skipm
