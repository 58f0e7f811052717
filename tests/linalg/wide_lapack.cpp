// Stands in for a LAPACK with 64-bit integers.
#include <cstdint>

extern "C" void ilaver_(std::int64_t* major, std::int64_t* minor, std::int64_t* patch) {
  *major = 3;
  *minor = 9;
  *patch = 0;
}
