#pragma once

#include <cstdint>

extern "C" void ilaver_(void* major, void* minor, void* patch);  // NOLINT(readability-identifier-naming)

namespace ketsweep::detail {

/// Null if LAPACK has the 32-bit integers that we pass, and otherwise the reason to refuse it. The build asks too.
inline const char* fault_of_lapack_integers() {
  // LAPACK writes its version here. Only a 64-bit integer reaches the second half of its place.
  struct alignas(std::int64_t) Place {
    std::int32_t first = -1;
    std::int32_t second = -1;
  } major, minor, patch;
  ilaver_(&major, &minor, &patch);
  return major.second == -1 ? nullptr
                            : "this OpenBLAS or LAPACK has 64-bit integers (INTERFACE64, ILP64), but ketsweep needs a "
                              "build with 32-bit integers";
}

}  // namespace ketsweep::detail
