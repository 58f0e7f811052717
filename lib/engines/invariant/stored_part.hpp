#pragma once

#include <memory>
#include <optional>
#include <span>

#include "engines/invariant/real_rows.hpp"
#include "problem/model.hpp"
#include "relaxation/damping.hpp"

namespace ketsweep::detail {

/// The part of the generator that an operator of the Hamiltonian gives, or some sources of relaxation.
LindbladPart lindblad_part(const HermitianOperator& op);
LindbladPart lindblad_part(std::span<const RelaxationSource> sources);

/// Its matrix on a model's invariant densities.
struct StoredPart {
  StoredPart(const LindbladPart& part, const InvariantDensities& densities);

  [[nodiscard]] double bytes() const { return rows.bytes() + (adjoint ? adjoint->bytes() : 0); }

  RealRows rows;
  std::optional<RealRows> adjoint;  ///< a commutator's is −rows
  NumericalRange range;
};

// The variants of a model share these two.

std::shared_ptr<const StoredPart> stored_part(const LindbladPart& part, const Model& model);
/// About how many entries it will have off the diagonal.
double predicted_entries(const LindbladPart& part, const Model& model);

}  // namespace ketsweep::detail
