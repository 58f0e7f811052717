#pragma once

#include "core/communicator.hpp"
#include "kernels/split_levels/tile_loops.hpp"
#include "linalg/vector.hpp"

namespace ketsweep::detail::site_gates {

/// A vector in single precision, scaled so that its largest part is 1.
class SingleCopy {
 public:
  /// `memory` has room for the amplitudes.
  SingleCopy(const Vector& from, Single* memory, Communicator communicator);

  /// What 1 stands for.
  [[nodiscard]] double unit() const { return unit_; }
  /// Writes it with the original's norm.
  void write(Vector& to) const;

 private:
  [[nodiscard]] double squared_norm() const;

  float* parts_;
  std::size_t size_;
  Communicator communicator_;
  double unit_;
  double first_squared_norm_ = 0;
};

}  // namespace ketsweep::detail::site_gates
