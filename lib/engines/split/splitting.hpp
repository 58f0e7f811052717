#pragma once

#include <variant>

#include "kernels/split_levels/gate_layers.hpp"
#include "kernels/split_spins/split_operator.hpp"

namespace ketsweep::detail {

/// A Hamiltonian as a sum of layers, in the form that suits its sites. See Layers for the methods.
struct Splitting {
  /// Nothing if no form fits. The drift is the first part.
  static std::optional<Splitting> of(std::span<const HermitianOperator> parts, const Space& space) {
    const auto wrapped = [](auto found) { return found ? std::optional(Splitting{std::move(*found)}) : std::nullopt; };
    return space.has_levels() ? wrapped(GateLayers::of(parts, space)) : wrapped(SplitOperator::layers_of(parts, space));
  }

  [[nodiscard]] std::size_t layer_count() const {
    return std::visit([](const auto& layers) { return layers.list.size(); }, form);
  }
  /// Of the tables of phases. Gates on sites with levels have none.
  [[nodiscard]] double bytes() const { return form.index() == 0 ? std::get<Layers>(form).bytes() : 0; }
  [[nodiscard]] std::string describe() const {
    return std::visit([](const auto& layers) { return layers.describe(); }, form);
  }
  [[nodiscard]] double nanoseconds(Scheme scheme, bool with_derivative) const {
    return std::visit([&](const auto& layers) { return layers.nanoseconds(scheme, with_derivative); }, form);
  }
  [[nodiscard]] double nanoseconds_per_run(bool with_derivative) const {
    return std::visit([&](const auto& layers) { return layers.nanoseconds_per_run(with_derivative); }, form);
  }

  std::variant<Layers, GateLayers> form;
};

}  // namespace ketsweep::detail
