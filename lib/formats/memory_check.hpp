#pragma once

#include <new>
#include <string_view>

#include "core/failure.hpp"
#include "core/memory.hpp"

namespace ketsweep::detail {

/// Refuses the file before memory is taken that is not there.
inline void require_free_memory(double bytes, std::string_view file) {
  if (bytes < 0x1p24) return;  // asking takes longer than reading so little
  const double free = available_memory();
  if (bytes > free)
    throw TooLarge(fmt::format("{}: is too large: reading it needs another {} of memory, but {} is free", file,
                               format_bytes(bytes), format_bytes(free)));
}

template <class Vector>
void reserve_checked(Vector& vector, std::size_t count, std::string_view file) {
  require_free_memory(static_cast<double>(count) * sizeof(typename Vector::value_type), file);
  vector.reserve(count);
}

/// Runs `read`, and names the file if memory runs out after all.
template <class Read>
auto within_memory(std::string_view file, const Read& read) {
  try {
    return read();
  } catch (const std::bad_alloc&) {
    throw TooLarge(fmt::format("{}: is too large: memory ran out while it was read", file));
  }
}

}  // namespace ketsweep::detail
