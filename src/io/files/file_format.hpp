#pragma once

#include <string_view>

#include "io/text/tokens.hpp"

namespace skipm {

enum class FileFormat { unknown, mps, lp, hdf5, petsc, sol, basis, csv };

inline std::string_view extension_of(std::string_view path) {
  return path.substr(std::min(path.rfind('.'), path.size()));
}

inline bool is_gzip_name(std::string_view path) { return is_one_of(extension_of(path), {".gz"}); }

/// By the extension, in either case. A text format's may be followed by ".gz".
inline FileFormat format_of(std::string_view path) {
  const auto extension = [&] { return extension_of(path); };
  if (is_one_of(extension(), {".h5", ".hdf5"})) return FileFormat::hdf5;
  if (is_one_of(extension(), {".petsc"})) return FileFormat::petsc;
  if (is_gzip_name(path)) path.remove_suffix(extension().size());
  if (is_one_of(extension(), {".mps", ".qps"})) return FileFormat::mps;
  if (is_one_of(extension(), {".sol"})) return FileFormat::sol;
  if (is_one_of(extension(), {".bas"})) return FileFormat::basis;
  if (is_one_of(extension(), {".lp"})) return FileFormat::lp;
  if (is_one_of(extension(), {".csv", ".tsv"})) return FileFormat::csv;
  return FileFormat::unknown;
}

}  // namespace skipm
