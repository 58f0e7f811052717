#pragma once

#include <span>
#include <vector>
#include "tensors/mpo.hpp"

namespace ketsweep::detail {

/// What an operation on a chain counts for in report_work(). It is the same at any bond, and so on every rank.
inline constexpr std::size_t work_of_look = 1 << 20;

/// A matrix product state: Schollwöck, Ann. Phys. 326, 96 (2011).
///
/// The tensor A[l, s, r] of a place is a matrix with the rows l + (left bond)·s and the columns r. The tensors on
/// either side of the centre are isometries, so a cut at the centre loses just the weight that it leaves out.
class Mps {
 public:
  /// What cuts have left out so far.
  struct Losses {
    double weight = 0;      ///< the sum of their shares
    double worst = 0;       ///< the largest share,
    std::size_t place = 0;  ///< on the bond behind this place
    std::size_t bond = 1;   ///< the largest that was kept
    double turn = 0;        ///< the sum of Mpo::lost_turn
  };

  /// A product state, from the amplitudes of each place.
  explicit Mps(const std::vector<std::vector<Complex>>& amplitudes);

  [[nodiscard]] std::size_t size() const { return tensors_.size(); }
  [[nodiscard]] const DenseMatrix& operator[](std::size_t place) const { return tensors_[place]; }
  [[nodiscard]] std::size_t bond_before(std::size_t place) const {
    return place == 0 ? 1 : tensors_[place - 1].columns;
  }
  [[nodiscard]] std::size_t levels(std::size_t place) const { return tensors_[place].rows / bond_before(place); }
  [[nodiscard]] std::size_t centre() const { return centre_; }
  [[nodiscard]] double bytes() const;
  [[nodiscard]] const Losses& losses() const { return losses_; }
  void forget_losses() { losses_ = {}; }

  void scale(Complex factor);
  void move_centre(std::size_t place, const Cut& cut = {});
  /// One gate for each place. Unless they are unitary, later cuts are a little less than the best.
  void apply_on_places(std::span<const Mixer> gates);
  /// One gate for each bond, on the index s + (levels)·s' of its places, in turn from one end. One with no entries is
  /// the identity.
  void apply_on_bonds(std::span<const Mixer> gates, bool rightwards, const Cut& cut);
  /// `rough` holds while the product is formed, when the weights are known only up to the operator's own.
  void apply(const Mpo& op, const Cut& rough, const Cut& cut);
  void add(Complex factor, const Mps& other, const Cut& cut);

  /// The product of the tensors on this place and the next.
  void join(std::size_t place, DenseMatrix& pair) const;
  /// Replaces those two, one of which is the centre, and leaves the centre on the one in that direction.
  void split(std::size_t place, const DenseMatrix& pair, bool rightwards, const Cut& cut);

  /// The squared Schmidt coefficients of each bond, which add up to 1.
  [[nodiscard]] std::vector<std::vector<double>> spectra() const;

 private:
  void factorize_at(std::size_t place, const DenseMatrix& matrix, Isometry isometry, const Cut& cut, DenseMatrix& left,
                    DenseMatrix& right);

  std::vector<DenseMatrix> tensors_;
  std::size_t centre_ = 0;
  Losses losses_;
};

/// A copy of the tensor with the rows l and the columns s + (levels)·r. It lasts until this thread's next call.
const DenseMatrix& widened(const Mps& state, std::size_t place);

/// Takes X[l', a, l] over one place of an operator and of a state: out[l', s, b, r] = Σ W[a, b, s, t]·X[l', a, l]·A[l,
/// t, r], with the rows (l', s). With no operator there is one channel.
void carry_over(const DenseMatrix& carried, const Mpo::Place* op, const Mps& state, std::size_t place,
                DenseMatrix& out);

/// The 1 × 1 matrix that begins a contraction.
DenseMatrix unit_tensor();

}  // namespace ketsweep::detail
