// The functions of skipm/skipm.h that set options by name, through the table of all options.

#include <fmt/format.h>

#include <charconv>
#include <cmath>
#include <limits>
#include <optional>
#include <type_traits>

#include "capi/handles.hpp"
#include "solve/input/option_table.hpp"

namespace skipm::capi {
namespace {

template <typename Value>
void assign(const OptionEntry& entry, double number, Value& field) {
  if constexpr (std::is_enum_v<Value>) {
    throw InputError(fmt::format("{} takes a text, and no number", entry.keyword));
  } else {
    if constexpr (std::is_integral_v<Value>) {
      const double end = std::ldexp(1.0, std::numeric_limits<Value>::digits);
      if (!(number >= 0 && number < end) || number != std::floor(number))
        throw InputError(fmt::format("{} cannot be {}", entry.keyword, number));
    }
    field = static_cast<Value>(number);
  }
}

template <typename Value>
void assign(const OptionEntry& entry, std::string_view text, Value& field) {
  std::string choices;
  if constexpr (std::is_enum_v<Value>) {
    if (const std::optional<Value> value = value_named<Value>(text)) return void(field = *value);
    choices = ": choose from";
    for (const auto& choice : names(field)) choices += fmt::format(" '{}'", choice.name);
  } else if constexpr (std::is_same_v<Value, bool>) {
    if (text == "true" || text == "false") return void(field = text == "true");
    choices = ": choose from 'true' 'false'";
  } else {
    if (entry.is_size) return assign(entry, parse_bytes(entry.keyword, text), field);
    const char* const end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, field);
    if (error == std::errc{} && stop == end) return;
  }
  throw InputError(fmt::format("{} cannot be '{}'{}", entry.keyword, text, choices));
}

template <typename Given, typename Value>
void assign_field(const OptionEntry& entry, Given given, Value& field) {
  assign(entry, given, field);
}

template <typename Given, typename Value>
void assign_field(const OptionEntry& entry, Given given, std::optional<Value>& field) {
  assign(entry, given, field.emplace());
}

/// Ranges and combinations are checked by the solve, when all options are known.
template <typename Given>
void set_option(skipm_options* handle, const char* name, Given given) {
  Options options = required(handle, "the options").values;
  const std::string_view keyword = text_of(name, "the name");
  bool is_known = false;
  for_each_option(options, [&](auto& field, const OptionEntry& entry) {
    if (entry.keyword == nullptr || keyword != entry.keyword) return;
    assign_field(entry, given, field);
    is_known = true;
  });
  if (!is_known) throw InputError(fmt::format("unknown option '{}'", keyword));
  handle->values = options;
}

}  // namespace
}  // namespace skipm::capi

using namespace skipm::capi;

int skipm_options_create(skipm_options** options) {
  return hand_over(options, [] { return std::make_unique<skipm_options>(); });
}

void skipm_options_destroy(skipm_options* options) {
  std::default_delete<skipm_options>()(options);
}

int skipm_options_set_text(skipm_options* options, const char* name, const char* value) {
  return guarded([&] { set_option(options, name, text_of(value, "the value")); });
}

int skipm_options_set_number(skipm_options* options, const char* name, double value) {
  return guarded([&] { set_option(options, name, value); });
}

int skipm_options_set_iteration_callback(skipm_options* options, skipm_iteration_callback callback,
                                         void* data) {
  return guarded([&] { required(options, "the options").on_iteration = {callback, data}; });
}

int skipm_options_set_stop_callback(skipm_options* options, skipm_stop_callback callback,
                                    void* data) {
  return guarded([&] { required(options, "the options").should_stop = {callback, data}; });
}

int skipm_options_set_log_callback(skipm_options* options, skipm_log_callback callback,
                                   void* data) {
  return guarded([&] { required(options, "the options").log = {callback, data}; });
}
