#include "tensors/contraction.hpp"

#include "core/parallel.hpp"

namespace ketsweep::detail {

void extend(DenseMatrix& left, const Mps& bra, const Mpo::Place* op, const Mps& ket, std::size_t place) {
  static thread_local DenseMatrix half;
  carry_over(left, op, ket, place, half);
  multiply(adjoint(bra[place]), half, left);
  if (op != nullptr) regrouped(left, left.rows * op->right());
}

Complex overlap_of(const Mps& bra, const Mps& ket) {
  DenseMatrix left = unit_tensor();
  for (std::size_t place = 0; place < ket.size(); ++place) extend(left, bra, nullptr, ket, place);
  return left(0, 0);
}

void Sandwich::hold(const Mps& bra, const Mps& ket) {
  bra_ = &bra;
  ket_ = &ket;
  const std::size_t size = ket.size();
  lefts_.resize(size + 1, unit_tensor());
  rights_.resize(size, unit_tensor());
  halves_.resize(size);
  const auto from_left = [&] {
    for (std::size_t place = 0; place < size; ++place) {
      carry_over(lefts_[place], nullptr, ket, place, halves_[place]);
      multiply(adjoint(bra[place]), halves_[place], lefts_[place + 1]);
    }
  };
  const auto from_right = [&] {
    static thread_local DenseMatrix half;
    for (std::size_t place = size - 1; place > 0; --place) {
      multiply(ket[place], rights_[place], half);
      multiply(regrouped(half, ket.bond_before(place)), adjoint(widened(bra, place)), rights_[place - 1]);
    }
  };
  parallel_for(2, static_cast<std::size_t>(ket.bytes() / 8),
               [&](std::size_t side, std::size_t) { side == 0 ? from_left() : from_right(); });
}

Complex Sandwich::around(const Mpo& op) const {
  if (op.places.empty()) return 0;
  DenseMatrix left = lefts_[op.first];
  for (std::size_t place = op.first; place < op.end(); ++place)
    extend(left, *bra_, &op.places[place - op.first], *ket_, place);
  Complex sum;
  for (std::size_t r = 0; r < left.columns; ++r)
    for (std::size_t own = 0; own < left.rows; ++own) sum += left(own, r) * rights_[op.end() - 1](r, own);
  return sum;
}

SmallMatrix Sandwich::density(std::size_t place) const {
  static thread_local DenseMatrix whole;
  multiply(halves_[place], rights_[place], whole);
  const DenseMatrix& bra = (*bra_)[place];
  const std::size_t bond = bra_->bond_before(place);
  SmallMatrix density(bra_->levels(place));
  for (std::size_t t = 0; t < density.size(); ++t) {
    for (std::size_t s = 0; s < density.size(); ++s) {
      double real = 0;
      double imaginary = 0;
      for (std::size_t column = 0; column < bra.real.size(); column += bra.rows) {
        const double* const x = &whole.real[column + t * bond];
        const double* const y = &whole.imaginary[column + t * bond];
        const double* const a = &bra.real[column + s * bond];
        const double* const b = &bra.imaginary[column + s * bond];
        for (std::size_t l = 0; l < bond; ++l) {
          real += a[l] * x[l] + b[l] * y[l];
          imaginary += a[l] * y[l] - b[l] * x[l];
        }
      }
      density(t, s) = {real, imaginary};
    }
  }
  return density;
}

}  // namespace ketsweep::detail
