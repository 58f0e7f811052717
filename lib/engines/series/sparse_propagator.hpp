#pragma once

#include <memory>

#include "engines/series/chebyshev.hpp"
#include "engines/series/exponential.hpp"
#include "engines/series/krylov.hpp"
#include "engines/series/taylor.hpp"
#include "propagation/slice_propagator.hpp"

namespace ketsweep::detail {

/// How many vectors of `size` amplitudes the propagator borrows.
inline int work_vectors(Propagator kind, double size, bool bounds_proven) {
  return kind == Propagator::krylov ? Krylov::basis_limit(size) : Series::work_vectors(bounds_proven);
}

inline std::unique_ptr<Exponential> make_exponential(Propagator kind, Generator& generator, Workspace& workspace) {
  switch (kind) {
    case Propagator::krylov:
      return std::make_unique<Krylov>(generator, workspace);
    case Propagator::taylor:
      return std::make_unique<Taylor>(generator, workspace);
    default:
      return std::make_unique<Chebyshev>(generator, workspace);
  }
}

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

  void serialize(Archive& archive) override { generator_.serialize(archive); }

 private:
  Generator& generator_;
  std::unique_ptr<Exponential> exponential_;
};

}  // namespace ketsweep::detail
