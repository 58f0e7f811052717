#pragma once

#include <memory>

#include "propagation/slice_propagator.hpp"

namespace ketsweep::detail {

/// Moves columns by products with H alone.
class SparsePropagator final : public SlicePropagator {
 public:
  SparsePropagator(Generator& generator, Propagator kind, Workspace& workspace)
      : generator_(generator), exponential_(make_exponential(kind, generator, workspace)) {}

  void propagate(Slice slice, const Vector& x, std::span<const Sample> samples, double tolerance) override {
    generator_.set_fields(slice.fields);
    exponential_->propagate(x, samples, tolerance);
  }
  Generator& generator(Slice slice) override {
    generator_.set_fields(slice.fields);
    return generator_;
  }

 private:
  Generator& generator_;
  std::unique_ptr<Exponential> exponential_;
};

}  // namespace ketsweep::detail
