#pragma once

#include <vector>
#include "tensors/mps.hpp"

namespace ketsweep::detail {

/// <bra|ket>
Complex overlap_of(const Mps& bra, const Mps& ket);

/// Takes the contraction E[l', a, l] of all that lies to the left over one more place.
void extend(DenseMatrix& left, const Mps& bra, const Mpo::Place* op, const Mps& ket, std::size_t place);

/// The contractions of two states from either end, from which any operator between them follows in a time that depends
/// only on its own length.
class Sandwich {
 public:
  /// Both must outlive the calls that follow. It keeps its memory from one pair to the next.
  void hold(const Mps& bra, const Mps& ket);

  [[nodiscard]] Complex overlap() const { return lefts_.back()(0, 0); }
  /// <bra|op|ket>
  [[nodiscard]] Complex around(const Mpo& op) const;
  /// The ρ with <bra|O|ket> = Tr O·ρ for any O on that place.
  [[nodiscard]] SmallMatrix density(std::size_t place) const;

 private:
  const Mps* bra_ = nullptr;
  const Mps* ket_ = nullptr;
  std::vector<DenseMatrix> lefts_;   ///< E[l', l] of all before each place, and of the whole
  std::vector<DenseMatrix> rights_;  ///< R[r, r'] of all behind each place
  std::vector<DenseMatrix> halves_;  ///< E·A of each place
};

}  // namespace ketsweep::detail
