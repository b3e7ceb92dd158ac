#pragma once

#include <cstddef>
#include <cstdint>

namespace skipm {

/// How the entries of a dense matrix are stored. All but the first are *narrow*.
enum class EntryType { float64, float32, int16, int8, uint8 };

/// Returns visit(T{}) for the C++ type T of the entries.
template <typename Visit>
auto with_entry_type(EntryType type, Visit visit) {
  if (type == EntryType::float32) return visit(float{});
  if (type == EntryType::int16) return visit(std::int16_t{});
  if (type == EntryType::int8) return visit(std::int8_t{});
  if (type == EntryType::uint8) return visit(std::uint8_t{});
  return visit(double{});
}

inline std::size_t bytes_of(EntryType type) {
  return with_entry_type(type, [](auto entry) { return sizeof(entry); });
}

}  // namespace skipm
