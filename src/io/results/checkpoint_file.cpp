#include "io/results/checkpoint_file.hpp"

#include <fmt/format.h>

#include "io/files/digest.hpp"
#include "io/hdf5/hdf5_reader.hpp"
#include "io/hdf5/hdf5_writer.hpp"
#include "io/results/checkpoint_conversion.hpp"
#include "parallel/collective_error.hpp"

namespace skipm {
namespace {

constexpr int kCheckpointFormatVersion = 3;
constexpr const char* kFormatName = "skipm checkpoint";

std::string read_text(const Hdf5Reader& file, const std::string& name) {
  const std::optional<std::string> text = file.text_attribute(".", name);
  if (!text) file.fail(name, "the attribute is missing");
  return *text;
}

template <typename Enum>
void read_choice(const Hdf5Reader& file, const std::string& name, Enum& target) {
  const std::optional<Enum> value = value_named<Enum>(read_text(file, name));
  if (!value) file.fail(name, "the attribute has an unknown value");
  target = *value;
}

std::size_t read_count(const Hdf5Reader& file, const std::string& name) {
  const double count = file.number_attribute(name).value_or(-1);
  if (!(count >= 0 && count < 0x1p53)) file.fail(name, "the attribute must be a count");
  return static_cast<std::size_t>(count);
}

/// This rank's share of every vector of a group.
std::map<std::string, Vector> read_group(const Hdf5Reader& file, const std::string& group,
                                         const Share& share, std::string_view unit) {
  std::map<std::string, Vector> vectors;
  for (const std::string& name : file.members(group)) {
    const std::string dataset = fmt::format("{}/{}", group, name);
    file.require_length(dataset, share.global, unit);
    vectors[name] = file.read(dataset, share.first, share.local);
  }
  return vectors;
}

/// The iterate has the sizes of the transformed problem, so each rank reads an even share.
Snapshot read_iterate(const Communicator& comm, const Hdf5Reader& file) {
  if (file.members("iterate_rows").empty()) return {};
  const std::size_t rows = file.length("iterate_rows/y");
  return {read_group(file, "iterate_columns", even_share(comm, file.length("iterate_columns/x")),
                     "column of the iterate"),
          read_group(file, "iterate_rows", {0, rows, rows}, "row of the iterate")};
}

Checkpoint read_contents(const Hdf5Reader& file, const Share& cols, std::size_t rows) {
  Checkpoint checkpoint;
  read_choice(file, "goal", checkpoint.stage.goal);
  read_choice(file, "method", checkpoint.stage.method);
  checkpoint.iterations = read_count(file, "iterations");
  checkpoint.inner_iterations = read_count(file, "inner_iterations");
  checkpoint.model = {.columns = read_group(file, "columns", cols, "column of the model"),
                      .rows = read_group(file, "rows", {0, rows, rows}, "row of the model")};
  for (const auto& [name, values] : read_group(file, "memory", {0, 1, 1}, "name")) {
    checkpoint.memory[name] = values.front();
  }
  return checkpoint;
}

}  // namespace

CheckpointFiles::CheckpointFiles(const Communicator& comm, const Problem& problem)
    : comm_(comm),
      problem_(problem),
      cols_(share_of(comm, problem.local_cols())),
      fingerprint_(fingerprint(comm, problem)) {}

/// Each name counts by itself too, so that a vector of zeros cannot go missing.
std::string CheckpointFiles::checksum(const Checkpoint& checkpoint, std::string_view route) const {
  const Stage& stage = checkpoint.stage;
  Digest digest(comm_);
  const auto add_name = [&](const std::string& name) { digest.add_replicated("has " + name, 1); };
  add_name(fmt::format("{} {} {}", name_of(stage.goal), route, name_of(stage.method)));
  digest.add_replicated("iterations", static_cast<double>(checkpoint.iterations));
  digest.add_replicated("inner_iterations", static_cast<double>(checkpoint.inner_iterations));
  const auto add_vectors = [&](const Snapshot& vectors, const char* prefix) {
    for (const auto& [name, values] : vectors.columns) {
      const std::string path = fmt::format("{}columns/{}", prefix, name);
      add_name(path);
      digest.add(path, comm_.sum_before(values.size()), values);
    }
    for (const auto& [name, values] : vectors.rows) {
      const std::string path = fmt::format("{}rows/{}", prefix, name);
      add_name(path);
      digest.add_replicated(path, values);
    }
  };
  add_vectors(checkpoint.model, "");
  add_vectors(checkpoint.iterate, "iterate_");
  for (const auto& [name, value] : checkpoint.memory) {
    add_name("memory/" + name);
    digest.add_replicated("memory/" + name, value);
  }
  return digest.finish();
}

void CheckpointFiles::write(const Checkpoint& checkpoint, const std::string& path) const {
  Hdf5Writer file(comm_, path);
  file.set_attribute("format", std::string(kFormatName));
  file.set_attribute("format_version", kCheckpointFormatVersion);
  file.set_attribute("model", fingerprint_);
  file.set_attribute("checksum", checksum(checkpoint, name_of(checkpoint.stage.reach)));
  file.set_attribute("goal", std::string(name_of(checkpoint.stage.goal)));
  file.set_attribute("attempt", std::string(name_of(checkpoint.stage.reach)));
  file.set_attribute("method", std::string(name_of(checkpoint.stage.method)));
  file.set_attribute("iterations", static_cast<double>(checkpoint.iterations));
  file.set_attribute("inner_iterations", static_cast<double>(checkpoint.inner_iterations));
  const auto write_vectors = [&](const Snapshot& vectors, const char* prefix) {
    for (const auto& [name, v] : vectors.columns)
      file.write(fmt::format("{}columns/{}", prefix, name), v);
    for (const auto& [name, v] : vectors.rows)
      file.write_replicated(fmt::format("{}rows/{}", prefix, name), v);
  };
  write_vectors(checkpoint.model, "");
  write_vectors(checkpoint.iterate, "iterate_");
  for (const auto& [name, v] : checkpoint.memory) file.write_replicated("memory/" + name, {&v, 1});
  file.commit();
}

Checkpoint CheckpointFiles::read(const std::string& path) const {
  Checkpoint checkpoint;
  std::string stated_checksum;
  std::size_t version = 0;
  std::string route;
  fail_together(comm_, [&] {
    const Hdf5Reader file(path);
    if (file.text_attribute(".", "format") != kFormatName) {
      file.fail("", "this is not a checkpoint, or it is damaged");
    }
    file.require_version(kCheckpointFormatVersion);
    if (read_text(file, "model") != fingerprint_) {
      file.fail("", "this checkpoint belongs to another model");
    }
    stated_checksum = read_text(file, "checksum");
    checkpoint = read_contents(file, cols_, problem_.rows());
    checkpoint.iterate = read_iterate(comm_, file);
    version = read_count(file, "format_version");
    route = read_text(file, version == 1 ? "reduction" : "attempt");
    if (version > 1) read_choice(file, "attempt", checkpoint.stage.reach);
    if (version == 2) route += " " + read_text(file, "transforms");
  });
  if (comm_.any(checksum(checkpoint, route) != stated_checksum)) {
    throw InputError(path + ": the checkpoint is damaged: its checksum does not match");
  }
  if (version == 1) convert_format_1(route, checkpoint);
  if (version <= 2) convert_format_2(problem_, checkpoint);
  return checkpoint;
}

}  // namespace skipm
