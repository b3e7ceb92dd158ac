#include "io/results/checkpoint_file.hpp"

#include <fmt/format.h>

#include <sstream>

#include "io/files/digest.hpp"
#include "io/hdf5/hdf5_reader.hpp"
#include "io/hdf5/hdf5_writer.hpp"
#include "parallel/collective_error.hpp"

namespace skipm {
namespace {

constexpr int kCheckpointFormatVersion = 2;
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

std::string text_of(const std::vector<TransformKind>& transforms) {
  std::string text;
  for (const TransformKind kind : transforms) text += fmt::format("{} ", name_of(kind));
  return text + "end";
}

std::vector<TransformKind> read_transforms(const Hdf5Reader& file) {
  std::vector<TransformKind> transforms;
  std::istringstream words(read_text(file, "transforms"));
  for (std::string word; words >> word && word != "end";) {
    const std::optional<TransformKind> kind = value_named<TransformKind>(word);
    if (!kind) file.fail("transforms", "the attribute has an unknown value");
    transforms.push_back(*kind);
  }
  return transforms;
}

/// What the checksum covers of the way to the problem that was iterated on.
std::string route_of(const Stage& stage) {
  return fmt::format("{} {}", name_of(stage.attempt), text_of(stage.transforms));
}

/// Version 1 names one reduction, which stands for a fixed list of transforms. Its numbers about
/// the progress of a run are in the units of another scaling.
void migrate_from_version_1(std::string_view reduction, Checkpoint& checkpoint) {
  using enum TransformKind;
  Stage& stage = checkpoint.stage;
  if (reduction == "dual") stage.transforms = {dualize, presolve, low_rank};
  if (reduction == "sifting") stage.transforms = {working_set};
  if (reduction == "presolve") stage.transforms = {presolve, low_rank};
  stage.attempt = reduction == "none"       ? Attempt::as_given
                  : reduction == "presolve" ? Attempt::presolved
                                            : Attempt::full;
  std::erase_if(checkpoint.memory, [](const auto& entry) {
    return entry.first.starts_with("record_") || entry.first == "kappa";
  });
}

Checkpoint read_contents(const Hdf5Reader& file, const Share& cols, std::size_t rows) {
  Checkpoint checkpoint;
  read_choice(file, "goal", checkpoint.stage.goal);
  read_choice(file, "method", checkpoint.stage.method);
  checkpoint.iterations = read_count(file, "iterations");
  checkpoint.inner_iterations = read_count(file, "inner_iterations");
  checkpoint.vectors = {.columns = read_group(file, "columns", cols, "column of the model"),
                        .rows = read_group(file, "rows", {0, rows, rows}, "row of the model")};
  for (const auto& [name, values] : read_group(file, "memory", {0, 1, 1}, "name")) {
    checkpoint.memory[name] = values.front();
  }
  return checkpoint;
}

}  // namespace

CheckpointFiles::CheckpointFiles(const Communicator& comm, const Problem& problem)
    : comm_(comm),
      cols_(share_of(comm, problem.local_cols())),
      rows_(problem.rows()),
      fingerprint_(fingerprint(comm, problem)) {}

/// Each name counts by itself too, so that a vector of zeros cannot go missing.
std::string CheckpointFiles::checksum(const Checkpoint& checkpoint, std::string_view route) const {
  const Stage& stage = checkpoint.stage;
  Digest digest(comm_);
  const auto add_name = [&](const std::string& name) { digest.add_replicated("has " + name, 1); };
  add_name(fmt::format("{} {} {}", name_of(stage.goal), route, name_of(stage.method)));
  digest.add_replicated("iterations", static_cast<double>(checkpoint.iterations));
  digest.add_replicated("inner_iterations", static_cast<double>(checkpoint.inner_iterations));
  for (const auto& [name, values] : checkpoint.vectors.columns) {
    add_name("columns/" + name);
    digest.add("columns/" + name, cols_.first, values);
  }
  for (const auto& [name, values] : checkpoint.vectors.rows) {
    add_name("rows/" + name);
    digest.add_replicated("rows/" + name, values);
  }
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
  file.set_attribute("checksum", checksum(checkpoint, route_of(checkpoint.stage)));
  file.set_attribute("goal", std::string(name_of(checkpoint.stage.goal)));
  file.set_attribute("attempt", std::string(name_of(checkpoint.stage.attempt)));
  file.set_attribute("transforms", text_of(checkpoint.stage.transforms));
  file.set_attribute("method", std::string(name_of(checkpoint.stage.method)));
  file.set_attribute("iterations", static_cast<double>(checkpoint.iterations));
  file.set_attribute("inner_iterations", static_cast<double>(checkpoint.inner_iterations));
  for (const auto& [name, v] : checkpoint.vectors.columns) file.write("columns/" + name, v);
  for (const auto& [name, v] : checkpoint.vectors.rows) file.write_replicated("rows/" + name, v);
  for (const auto& [name, v] : checkpoint.memory) file.write_replicated("memory/" + name, {&v, 1});
  file.commit();
}

Checkpoint CheckpointFiles::read(const std::string& path) const {
  Checkpoint checkpoint;
  std::string stated_checksum;
  std::optional<std::string> reduction;  // Only in version 1.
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
    checkpoint = read_contents(file, cols_, rows_);
    if (file.number_attribute("format_version") == 1) {
      reduction = read_text(file, "reduction");
      return;
    }
    read_choice(file, "attempt", checkpoint.stage.attempt);
    checkpoint.stage.transforms = read_transforms(file);
  });
  if (comm_.any(checksum(checkpoint, reduction.value_or(route_of(checkpoint.stage))) !=
                stated_checksum)) {
    throw InputError(path + ": the checkpoint is damaged: its checksum does not match");
  }
  if (reduction) migrate_from_version_1(*reduction, checkpoint);
  return checkpoint;
}

}  // namespace skipm
