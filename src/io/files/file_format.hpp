#pragma once

#include <string_view>

#include "io/files/codec.hpp"
#include "io/text/tokens.hpp"

// Tells the format of a file from its name.

namespace skipm {

enum class FileFormat { unknown, mps, lp, hdf5, petsc, sol, basis, csv, libsvm };

inline std::string_view extension_of(std::string_view path) {
  return path.substr(std::min(path.rfind('.'), path.size()));
}

/// The format that the extension of `path` names, in upper or lower case. The extension of a text
/// format may be followed by that of a compression, as in ".mps.gz".
inline FileFormat format_of(std::string_view path) {
  const auto extension = [&] { return extension_of(path); };
  if (is_one_of(extension(), {".h5", ".hdf5"})) return FileFormat::hdf5;
  if (is_one_of(extension(), {".petsc"})) return FileFormat::petsc;
  if (compression_named(path) != Compression::none) path.remove_suffix(extension().size());
  if (is_one_of(extension(), {".mps", ".qps"})) return FileFormat::mps;
  if (is_one_of(extension(), {".sol"})) return FileFormat::sol;
  if (is_one_of(extension(), {".bas"})) return FileFormat::basis;
  if (is_one_of(extension(), {".lp"})) return FileFormat::lp;
  if (is_one_of(extension(), {".csv", ".tsv"})) return FileFormat::csv;
  if (is_one_of(extension(), {".libsvm", ".svm"})) return FileFormat::libsvm;
  return FileFormat::unknown;
}

}  // namespace skipm
