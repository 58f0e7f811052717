#pragma once

#include "core/communicator.hpp"
#include "kernels/split_spins/loops.hpp"
#include "linalg/workspace.hpp"

namespace ketsweep::detail::splitting {

/// A vector in single precision, scaled to a norm of order 1, in memory that is borrowed from the workspace.
class WorkingCopy {
 public:
  /// Holds phase·from. `stagger` is a number of floats to skip, so that two copies use different sets of the cache.
  WorkingCopy(const Vector& from, Complex phase, const Layout& layout, const Loops& loops, Communicator communicator,
              Workspace& workspace, std::size_t stagger = 0);

  [[nodiscard]] float* data() { return data_; }
  /// What 1 stood for when the copy was made.
  [[nodiscard]] double unit() const { return unit_; }
  /// Writes it with the original's norm, and without the phase.
  void write(Vector& to) const;

 private:
  /// Returns the norm of the copy.
  double read(const Vector& from);
  Layout layout_;
  const Loops& loops_;
  Communicator communicator_;
  std::size_t size_;
  Complex phase_;
  double unit_ = 1;
  double norm_;  ///< of the original
  Workspace::Loan memory_;
  float* data_;
};

}  // namespace ketsweep::detail::splitting
