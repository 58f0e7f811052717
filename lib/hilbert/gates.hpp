#pragma once

#include "core/typed_text.hpp"
#include "hilbert/space.hpp"
#include "ketsweep/objective.hpp"

namespace ketsweep::detail {

/// Refuses an unknown name, and sites or a size that do not fit.
void check_gate(const Gate& gate, const Space& space);

/// Whether it asks for any two-qubit gate that can make a Bell state from a product state.
inline bool is_entangler(const Gate& gate) {
  const auto* name = std::get_if<std::string>(&gate.gate);
  return name != nullptr && lowered(*name) == "entangler";
}

/// The gate on its own sites, or without any on the whole space.
Matrix own_matrix(const Gate& gate, const Space& space);

std::string describe(const Gate& gate);

}  // namespace ketsweep::detail
