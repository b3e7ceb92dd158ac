#include "cli/petsc_options.hpp"

#include <algorithm>
#include <array>
#include <filesystem>
#include <map>
#include <string_view>

#include "io/text/tokens.hpp"
#include "parallel/petsc.hpp"

namespace skipm::cli {
namespace {

/// Only these go to PETSc, so that a slip such as "-tol" is an error and not silently ignored.
constexpr auto kPrefixes = std::to_array<std::string_view>(
    {"-ksp_", "-skipm_ksp_", "-mat_", "-vec_", "-log_", "-info", "-malloc_", "-memory_view",
     "-objects_dump", "-options_left", "-options_view", "-on_error_", "-fp_trap",
     "-start_in_debugger", "-debugger_"});

bool is_petsc_option(std::string_view word) {
  return std::any_of(kPrefixes.begin(), kPrefixes.end(),
                     [&](std::string_view prefix) { return word.starts_with(prefix); });
}

/// Any PETSc option may stand without a value, and then the next word is one of ours.
bool is_value(const std::string& word) {
  if (word.starts_with('-')) return parse_number(word).has_value();
  std::error_code ignored;
  return !is_one_of(word, {"solve", "svm", "generate", "check", "convert"}) &&
         !std::filesystem::exists(word, ignored);
}

/// The options that PETSc has not looked at and whose names begin so, each with its value.
std::map<std::string, std::string> options_left(std::string_view beginning) {
  PetscInt count = 0;
  char** names = nullptr;
  char** values = nullptr;
  petsc::check(PetscOptionsLeftGet(nullptr, &count, &names, &values));
  std::map<std::string, std::string> left;
  for (PetscInt k = 0; k < count; ++k) {
    if (!std::string_view(names[k]).starts_with(beginning)) continue;
    left[names[k]] = values[k] != nullptr ? values[k] : "";
  }
  petsc::check(PetscOptionsLeftRestore(nullptr, &count, &names, &values));
  return left;
}

}  // namespace

void hand_over_petsc_options(std::vector<std::string>& words) {
  std::vector<std::string> ours;
  for (std::size_t k = 0; k < words.size(); ++k) {
    const std::string& word = words[k];
    if (!is_petsc_option(word)) {
      ours.push_back(word);
      continue;
    }
    const bool has_value = k + 1 < words.size() && is_value(words[k + 1]);
    petsc::check(
        PetscOptionsSetValue(nullptr, word.c_str(), has_value ? words[++k].c_str() : nullptr));
  }
  words = ours;
}

void prefix_ksp_options() {
  for (const auto& [name, value] : options_left("ksp_")) {
    const std::string prefixed = std::string("-") + petsc::kOptionsPrefix + name;
    petsc::check(
        PetscOptionsSetValue(nullptr, prefixed.c_str(), value.empty() ? nullptr : value.c_str()));
    petsc::check(PetscOptionsClearValue(nullptr, ("-" + name).c_str()));
  }
}

/// The other kinds are read only when PETSc ends.
std::vector<std::string> unused_petsc_options() {
  const std::string prefix = petsc::kOptionsPrefix;
  std::vector<std::string> unused;
  for (const auto& option : options_left(prefix + "ksp_"))
    unused.push_back(option.first.substr(prefix.size()));
  return unused;
}

}  // namespace skipm::cli
