#include "cli/petsc_options.hpp"

#include <algorithm>
#include <array>
#include <filesystem>
#include <string_view>

#include "io/tokens.hpp"
#include "parallel/petsc.hpp"

namespace skipm::cli {
namespace {

/// Only these go to PETSc, so that a slip such as "-tol" is an error and not silently ignored.
constexpr auto kPrefixes = std::to_array<std::string_view>(
    {"-ksp_", "-mat_", "-vec_", "-log_", "-info", "-malloc_", "-memory_view", "-objects_dump",
     "-options_left", "-options_view", "-on_error_", "-fp_trap", "-start_in_debugger",
     "-debugger_"});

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

std::vector<std::string> unused_petsc_options() {
  PetscInt count = 0;
  char** names = nullptr;
  char** values = nullptr;
  petsc::check(PetscOptionsLeftGet(nullptr, &count, &names, &values));
  std::vector<std::string> unused(names, names + count);
  petsc::check(PetscOptionsLeftRestore(nullptr, &count, &names, &values));
  // The other kinds are read only when PETSc ends.
  std::erase_if(unused, [](const std::string& name) { return !name.starts_with("ksp_"); });
  return unused;
}

}  // namespace skipm::cli
