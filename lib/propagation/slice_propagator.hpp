#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "controls/slice.hpp"
#include "ketsweep/problem.hpp"
#include "propagation/generator.hpp"

namespace ketsweep::detail {

/// A request for out = factor·exp(−iH·time)·x.
struct Sample {
  double time;
  Vector* out;
  Complex factor = 1;
};

/// Applies the exponential of one slice's Hamiltonian. The sparse and the dense path differ only behind this interface.
class SlicePropagator {
 public:
  virtual ~SlicePropagator() = default;

  /// Announces a pass over these fields.
  virtual void prepare(const Fields& /*fields*/) {}
  /// The times share one sign and grow in size, and the last sample alone may write over x.
  virtual void propagate(Slice slice, const Vector& x, std::span<const Sample> samples, double tolerance) = 0;
  /// Products with the slice's Hamiltonian and with the controls.
  virtual Generator& generator(Slice slice) = 0;
  /// The work beside the generator's, in products.
  [[nodiscard]] virtual std::uint64_t applications() const { return 0; }

  /// What it has learnt about the spectrum.
  virtual void serialize(Archive& /*archive*/) {}

  /// out = exp(−iH·time)·x; out may be x.
  void step(Slice slice, double time, const Vector& x, Vector& out, double tolerance) {
    propagate(slice, x, std::array{Sample{time, &out}}, tolerance);
  }
};

}  // namespace ketsweep::detail
