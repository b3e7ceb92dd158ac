#pragma once

#include <filesystem>
#include <string>
#include <system_error>
#include <vector>

#include "parallel/communicator.hpp"

// Checks on the paths of input and output files.

namespace skipm {

/// Returns `path` made absolute and with links resolved. The file need not exist.
std::filesystem::path resolved(const std::string& path, std::error_code& error);

/// Throws InputError unless `path` is a regular file that can be read.
void require_readable_file(const std::string& path);

/// Throws InputError if an output would overwrite an input or another output. Empty paths are
/// passed over. Collective.
void require_distinct_files(const Communicator& comm, const std::vector<std::string>& inputs,
                            const std::vector<std::string>& outputs);

}  // namespace skipm
