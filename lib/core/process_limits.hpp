#pragma once

namespace ketsweep::detail {

// These neither allocate nor throw, so they may be called before the C++ runtime has started.

/// Whether `ulimit -v` or `ulimit -d` is set. Both count what a process has reserved, used or not.
bool address_space_is_limited();

/// The bytes that this process can still reserve under those limits. Infinite without any.
double address_space_left();

/// What one more thread reserves: its stack, and the arena that the allocator gives it.
double address_space_per_thread();

}  // namespace ketsweep::detail
