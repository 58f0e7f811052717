#pragma once

#include <vector>

#include "core/failure.hpp"
#include "hilbert/state_form.hpp"
#include "kernels/spectral/lowest_level.hpp"
#include "linalg/vector.hpp"
#include "symmetry/superposition.hpp"

namespace ketsweep::detail {

/// A normalised state that can be written out again and again. Product and basis states take no vector to hold.
class StateSource {
 public:
  /// The state must have passed check_state(). Refuses one of zero norm, and a degenerate ground state.
  StateSource(const State& state, const Space& space, const Warn& warn);
  /// One of the level's vectors.
  StateSource(const LowestLevel& level, std::size_t number, const Space& space);

  /// The same state on the whole space, for a search for symmetries. It gives no warnings.
  static Superposition superposition_of(const State& state, const Space& whole);

  /// out += factor·state
  void add_to(Vector& out, Complex factor = 1) const;
  void write(Vector& out) const;
  /// The squared norm of its part in the states that the space works in.
  [[nodiscard]] double weight_inside() const { return weight_inside_; }

  /// Of the ground states that it is made of.
  [[nodiscard]] const std::vector<double>& energies() const { return energies_; }

 private:
  struct ProductState {
    Complex amplitude;
    KetLetters letters;
  };

  StateSource() = default;
  /// Gathers the state on the whole space, and normalises it. With `symbolic` it forms no vector to do so.
  void form(const State& state, const Space& whole, bool symbolic, const Warn& warn);
  /// Takes the state from the whole space to the states that `space` works in.
  void move_into(const Space& space);
  /// Becomes a vector of the level, which may lie in a basis of its own.
  void take_from(const LowestLevel& level, std::size_t number, const Space& space);
  /// Turns a vector in a basis of its own into a sum of basis states, which other terms can join.
  void spell_out(const Space& space);
  [[nodiscard]] double symbolic_norm(const Space& space) const;
  [[nodiscard]] ProductSum as_products(const Space& space) const;
  Superposition take_superposition(const Space& space);
  [[nodiscard]] Vector in_basis(const Space& space) const;
  void gather(const State& state, const Space& space, bool symbolic, const Warn& warn);
  void absorb(Complex amplitude, StateSource other);
  void store(Complex amplitude, Vector vector);
  void scale(Complex factor);

  std::vector<ProductState> products_;
  std::vector<std::pair<std::size_t, Complex>> basis_states_;
  Vector stored_;
  std::shared_ptr<const Basis> own_basis_;  ///< of stored_, while that is the only term and has one
  std::vector<double> energies_;
  std::vector<int> levels_;
  std::size_t rank_ = 0;  ///< whose share it writes
  double weight_inside_ = 1;
};

}  // namespace ketsweep::detail
