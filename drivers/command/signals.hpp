#pragma once

#include <atomic>

namespace ketsweep::command {

/// Lets a closed pipe or a limit on file size fail the write, instead of ending a run that is not saved yet.
void survive_failed_writes();

/// From now on SIGINT and SIGTERM set the flag that is returned. A second one ends the process at once.
const std::atomic<bool>& catch_interrupts();

/// For ranks. A scheduler signals them and their launcher, which signals them again: that is one request, and the
/// launcher kills them itself if they take too long.
void ignore_repeated_interrupts();

/// The signal that set the flag; 0 if none has.
int caught_signal();

}  // namespace ketsweep::command
