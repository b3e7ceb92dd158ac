#include "io/model_file.hpp"

#include "io/atomic_file.hpp"
#include "io/file_format.hpp"
#include "io/hdf5_model.hpp"
#include "io/hdf5_reader.hpp"
#include "io/mps.hpp"
#include "skipm/error.hpp"

namespace skipm {
namespace {

using ModelWriter = void (*)(const Communicator&, const Model&, const std::string&);

ModelWriter writer_for(const std::string& path) {
  switch (format_of(path)) {
    case FileFormat::hdf5:
      return write_hdf5_model;
    case FileFormat::mps:
      return write_mps;
    default:
      throw InputError(path + ": the name of a model must end in .h5, .mps or .mps.gz");
  }
}

}  // namespace

Model read_model(const Communicator& comm, const std::string& path) {
  if (format_of(path) == FileFormat::hdf5 || comm.agree(comm.is_root() && is_hdf5_file(path))) {
    return read_hdf5_model(comm, path);
  }
  return read_mps(comm, path);
}

void require_model_output(const Communicator& comm, const std::string& path) {
  writer_for(path);
  require_writable(comm, path);
}

void write_model(const Communicator& comm, const Model& model, const std::string& path) {
  writer_for(path)(comm, model, path);
}

}  // namespace skipm
