#include "io/model_file.hpp"

#include <algorithm>

#include "io/files/atomic_file.hpp"
#include "io/files/file_format.hpp"
#include "io/hdf5/hdf5_model.hpp"
#include "io/hdf5/hdf5_reader.hpp"
#include "io/lp/lp.hpp"
#include "io/lp/lp_tokens.hpp"
#include "io/mps/mps.hpp"
#include "io/petsc/petsc_model.hpp"
#include "parallel/collective_error.hpp"
#include "skipm/error.hpp"

namespace skipm {
namespace {

/// Readers take a leading $ or * for a comment.
bool is_portable_mps_name(const std::string& name) {
  return std::none_of(name.begin(), name.end(), is_blank) && !name.starts_with('$') &&
         !name.starts_with('*');
}

/// By the first line, and by the extension if that leaves a doubt.
bool holds_lp_format(const std::string& path) {
  const FileFormat named = format_of(path);
  LineReader reader(path, kLongestLine);
  while (auto line = reader.next()) {
    const std::string_view word = take_word(*line);
    if (word.empty()) continue;
    if (word.starts_with('\\') || lp::opens_objective(word.substr(0, word.find_first_of(":\\"))))
      return true;
    if (word.starts_with('*') || is_one_of(word, {"NAME", "ROWS", "OBJSENSE"})) return false;
    break;
  }
  return named == FileFormat::lp;
}

using ModelWriter = void (*)(const Communicator&, const Model&, const std::string&);

ModelWriter writer_for(const std::string& path) {
  switch (format_of(path)) {
    case FileFormat::hdf5:
      return write_hdf5_model;
    case FileFormat::petsc:
      return write_petsc_model;
    case FileFormat::mps:
      return write_mps;
    case FileFormat::lp:
      return write_lp;
    default:
      throw InputError(path +
                       ": the name of a model must end in .h5, .petsc, .mps, .qps or .lp, the last "
                       "three with or without .gz, .bz2, .xz or .zst");
  }
}

}  // namespace

Model read_model(const Communicator& comm, const std::string& path,
                 const std::optional<Options>& to_solve) {
  if (reads_as_hdf5(comm, path)) return read_hdf5_model(comm, path, to_solve);
  if (reads_as_petsc(comm, path)) return read_petsc_model(comm, path);
  bool is_lp = false;
  on_root(comm, [&] { is_lp = holds_lp_format(path); });
  return comm.agree(is_lp) ? read_lp(comm, path) : read_mps(comm, path);
}

std::optional<Facts> survey_model(const Communicator& comm, const std::string& path) {
  if (reads_as_hdf5(comm, path)) return survey_hdf5_model(comm, path);
  return std::nullopt;
}

std::vector<std::string> fit_to_format(const Communicator& comm, Model& model,
                                       const std::string& path) {
  const FileFormat format = format_of(path);
  const Problem& problem = model.problem;
  const bool is_binary = format == FileFormat::hdf5 || format == FileFormat::petsc;
  if (model.semicontinuous_cols > 0 || (is_binary && model.integer_cols > 0)) {
    throw InputError(path +
                     ": the model's integer or semi-continuous variables cannot be written there; "
                     "pass --relax-integers to write the LP relaxation");
  }
  if (is_binary) return {};

  std::vector<std::string> changes;
  const auto fits = [&](const std::string& name) {
    return format == FileFormat::lp ? lp::is_portable_name(name) : is_portable_mps_name(name);
  };
  for (const auto& [names, kind] :
       {std::pair(&model.row_names, "rows"), std::pair(&model.col_names, "columns")}) {
    if (!comm.any(!std::all_of(names->begin(), names->end(), fits))) continue;
    names->clear();
    changes.push_back(
        fmt::format("the {} are renamed, since the format does not allow their names", kind));
  }
  for (std::size_t i = 0; i < problem.rows(); ++i) {
    const double width = problem.row_upper[i] - problem.row_lower[i];
    if (format == FileFormat::mps && width < 0) {
      throw InputError(fmt::format("{}: MPS cannot express the crossed bounds of row {}", path, i));
    }
    if (format == FileFormat::lp && width != 0 && std::isfinite(width)) {
      changes.emplace_back("each ranged row is written as two rows");
      break;
    }
  }
  return changes;
}

void require_model_output(const Communicator& comm, const std::string& path) {
  writer_for(path);
  require_writable(comm, path);
}

void write_model(const Communicator& comm, const Model& model, const std::string& path) {
  writer_for(path)(comm, model, path);
}

}  // namespace skipm
