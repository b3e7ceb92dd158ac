#pragma once

#include <string_view>

#include "io/tokens.hpp"

namespace skipm {

enum class FileFormat { unknown, mps, lp, hdf5, petsc, sol, csv };

/// By the extension, in either case. A text format's may be followed by ".gz".
inline FileFormat format_of(std::string_view path) {
  const auto extension = [&] { return path.substr(std::min(path.rfind('.'), path.size())); };
  if (is_one_of(extension(), {".h5", ".hdf5"})) return FileFormat::hdf5;
  if (is_one_of(extension(), {".petsc"})) return FileFormat::petsc;
  if (is_one_of(extension(), {".gz"})) path.remove_suffix(extension().size());
  if (is_one_of(extension(), {".mps", ".qps"})) return FileFormat::mps;
  if (is_one_of(extension(), {".sol"})) return FileFormat::sol;
  if (is_one_of(extension(), {".lp"})) return FileFormat::lp;
  if (is_one_of(extension(), {".csv", ".tsv"})) return FileFormat::csv;
  return FileFormat::unknown;
}

}  // namespace skipm
