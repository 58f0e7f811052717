#pragma once

namespace ketsweep::detail {

/// The threads that a call of the library runs on. 0 asks for the default: OpenMP's, which follows the CPU set, or
/// fewer if that is more than a rank's share of the control group's quota. Under a limit on the address space there
/// are no more than fit in a quarter of it, since OpenMP ends the process if it cannot start one.
int threads_for(int asked, int ranks_on_machine);

}  // namespace ketsweep::detail
