#include "core/process_limits.hpp"

#include <fcntl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>
#include <cstdlib>
#include <cstring>

namespace ketsweep::detail {
namespace {

constexpr double mebibyte = 0x1p20;

double soft_limit(decltype(RLIMIT_AS) resource) {
  rlimit limit{};
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return HUGE_VAL;
  return static_cast<double>(limit.rlim_cur);
}

/// The bytes on the line of /proc/self/status that has this label. 0 on a system without that file.
double reserved_bytes(const char* label) {
  std::array<char, 8192> text{};
  const int file = open("/proc/self/status", O_RDONLY | O_CLOEXEC);
  if (file < 0) return 0;
  const bool has_text = read(file, text.data(), text.size() - 1) > 0;
  close(file);
  const char* line = has_text ? std::strstr(text.data(), label) : nullptr;
  return line == nullptr ? 0 : 1024 * static_cast<double>(std::strtoull(line + std::strlen(label), nullptr, 10));
}

/// OMP_STACKSIZE is a number with the unit B, K, M or G, and K if it has none. Without it a thread gets `ulimit -s`.
double thread_stack_bytes() {
  if (const char* text = std::getenv("OMP_STACKSIZE")) {
    char* rest = nullptr;
    const auto number = static_cast<double>(std::strtoull(text, &rest, 10));
    while (*rest == ' ') ++rest;
    const int unit = std::toupper(static_cast<unsigned char>(*rest));
    if (number > 0) return std::ldexp(number, unit == 'B' ? 0 : unit == 'M' ? 20 : unit == 'G' ? 30 : 10);
  }
  const double limit = soft_limit(RLIMIT_STACK);
  return std::isinf(limit) ? 8 * mebibyte : limit;
}

}  // namespace

bool address_space_is_limited() { return !std::isinf(std::min(soft_limit(RLIMIT_AS), soft_limit(RLIMIT_DATA))); }

double address_space_left() {
  if (!address_space_is_limited()) return HUGE_VAL;
  return std::max(0.0, std::min(soft_limit(RLIMIT_AS) - reserved_bytes("VmSize:"),
                                soft_limit(RLIMIT_DATA) - reserved_bytes("VmData:")));
}

double address_space_per_thread() {
  constexpr double arena = 64 * mebibyte;  // glibc's
  return thread_stack_bytes() + arena;
}

}  // namespace ketsweep::detail
