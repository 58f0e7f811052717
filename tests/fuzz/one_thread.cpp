// A target has one thread, so these guards have nothing to do. The library's own would link OpenMP and MPI.
#include "core/parallel.hpp"
#include "linalg/lapack.hpp"

namespace ketsweep::detail {

ThreadScope::ThreadScope(int /*threads*/) : previous_(1) {}
ThreadScope::~ThreadScope() { previous_ = 1; }
BlasCall::BlasCall() = default;
BlasCall::~BlasCall() = default;

}  // namespace ketsweep::detail
