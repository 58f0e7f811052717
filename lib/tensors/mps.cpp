#include "tensors/mps.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>
#include "linalg/decompositions.hpp"

namespace ketsweep::detail {

DenseMatrix unit_tensor() {
  DenseMatrix one(1, 1, true);
  one.set(0, 0, 1);
  return one;
}

const DenseMatrix& widened(const Mps& state, std::size_t place) {
  static thread_local DenseMatrix copy;
  copy = state[place];
  return regrouped(copy, state.bond_before(place));
}

void carry_over(const DenseMatrix& carried, const Mpo::Place* op, const Mps& state, std::size_t place,
                DenseMatrix& out) {
  static thread_local DenseMatrix product;
  multiply(carried, widened(state, place), op != nullptr ? product : out);
  if (op == nullptr) {
    regrouped(out, carried.rows * state.levels(place));
    return;
  }
  const std::size_t bond = carried.rows / op->left();
  mix(op->mixer, product, bond, out, bond * op->levels);
}

Mps::Mps(const std::vector<std::vector<Complex>>& amplitudes) {
  for (const std::vector<Complex>& own : amplitudes) {
    DenseMatrix& tensor = tensors_.emplace_back(own.size(), 1, true);
    for (std::size_t s = 0; s < own.size(); ++s) tensor.set(s, 0, own[s]);
  }
  centre_ = size() - 1;
  move_centre(0);
}

double Mps::bytes() const {
  double sum = 0;
  for (const DenseMatrix& tensor : tensors_)
    sum += static_cast<double>(sizeof(tensor) + 32 + tensor.real.capacity() * sizeof(Complex));
  return sum;
}

void Mps::scale(Complex factor) {
  DenseMatrix& tensor = tensors_[centre_];
  for (std::size_t i = 0; i < tensor.real.size(); ++i) tensor.set(i, 0, factor * tensor(i, 0));
}

void Mps::factorize_at(std::size_t place, const DenseMatrix& matrix, Isometry isometry, const Cut& cut,
                       DenseMatrix& left, DenseMatrix& right) {
  const double lost = factorize(matrix, isometry, cut, left, right);
  losses_.weight += lost;
  if (lost > losses_.worst) std::tie(losses_.worst, losses_.place) = std::pair(lost, place);
}

void Mps::move_centre(std::size_t place, const Cut& cut) {
  static thread_local DenseMatrix rest;
  static thread_local DenseMatrix product;
  for (; centre_ < place; ++centre_) {
    DenseMatrix& next = tensors_[centre_ + 1];
    const std::size_t next_levels = levels(centre_ + 1);
    factorize_at(centre_, tensors_[centre_], Isometry::left, cut, tensors_[centre_], rest);
    multiply(rest, regrouped(next, rest.columns), product);
    next = regrouped(product, rest.rows * next_levels);
  }
  for (; centre_ > place; --centre_) {
    DenseMatrix& own = tensors_[centre_];
    const std::size_t own_levels = levels(centre_);
    factorize_at(centre_ - 1, regrouped(own, bond_before(centre_)), Isometry::right, cut, rest, own);
    regrouped(own, rest.columns * own_levels);
    multiply(tensors_[centre_ - 1], rest, product);
    tensors_[centre_ - 1] = product;
    if (cut.weight > 0) losses_.bond = std::max(losses_.bond, rest.columns);
  }
}

void Mps::apply_on_places(std::span<const Mixer> gates) {
  static thread_local DenseMatrix turned;
  for (std::size_t place = 0; place < size(); ++place) {
    if (gates[place].entries.empty()) continue;
    mix(gates[place], tensors_[place], bond_before(place), turned, tensors_[place].rows);
    tensors_[place] = turned;
  }
}

void Mps::join(std::size_t place, DenseMatrix& pair) const {
  multiply(tensors_[place], widened(*this, place + 1), pair);
}

void Mps::split(std::size_t place, const DenseMatrix& pair, bool rightwards, const Cut& cut) {
  const std::size_t next_levels = levels(place + 1);
  factorize_at(place, pair, rightwards ? Isometry::left : Isometry::right, cut, tensors_[place], tensors_[place + 1]);
  regrouped(tensors_[place + 1], tensors_[place].columns * next_levels);
  losses_.bond = std::max(losses_.bond, tensors_[place].columns);
  centre_ = rightwards ? place + 1 : place;
}

void Mps::apply_on_bonds(std::span<const Mixer> gates, bool rightwards, const Cut& cut) {
  static thread_local DenseMatrix pair;
  static thread_local DenseMatrix turned;
  for (std::size_t i = 0; i + 1 < size(); ++i) {
    const std::size_t place = rightwards ? i : size() - 2 - i;
    if (gates[place].entries.empty()) continue;
    move_centre(std::clamp(centre_, place, place + 1));
    join(place, pair);
    mix(gates[place], pair, bond_before(place), turned, pair.rows);
    split(place, turned, rightwards, cut);
  }
}

// The zip-up method of Stoudenmire and White, New J. Phys. 12, 055026 (2010). Its way back makes the true cuts.
void Mps::apply(const Mpo& op, const Cut& rough, const Cut& cut) {
  if (op.places.empty()) return scale(0);
  losses_.turn += op.lost_turn;
  move_centre(op.first);
  const std::size_t bond = bond_before(op.first);
  DenseMatrix carried(bond, bond, true);
  for (std::size_t l = 0; l < bond; ++l) carried.set(l, l, 1);
  std::vector<DenseMatrix> product(op.places.size());
  for (std::size_t i = 0; i < product.size(); ++i) {
    carry_over(carried, &op.places[i], *this, op.first + i, product[i]);
    if (i + 1 == product.size()) break;
    factorize_at(op.first + i, product[i], Isometry::left, rough, product[i], carried);
    regrouped(carried, carried.rows * op.places[i].right());
  }
  std::ranges::move(product, &tensors_[op.first]);
  centre_ = op.end() - 1;
  move_centre(op.first, cut);
}

void Mps::add(Complex factor, const Mps& other, const Cut& cut) {
  std::vector<DenseMatrix> sums;
  for (std::size_t place = 0; place < size(); ++place) {
    const std::size_t down = place == 0 ? 0 : bond_before(place);
    const std::size_t across = place + 1 == size() ? 0 : tensors_[place].columns;
    const std::size_t bond = down + other.bond_before(place);
    DenseMatrix& sum = sums.emplace_back(bond * levels(place), across + other[place].columns, true);
    const auto put = [&](const Mps& part, std::size_t top, std::size_t left, Complex weight) {
      const std::size_t own = part.bond_before(place);
      for (std::size_t r = 0; r < part[place].columns; ++r) {
        for (std::size_t i = 0; i < part[place].rows; ++i) {
          const std::size_t row = top + i % own + bond * (i / own);
          sum.set(row, left + r, sum(row, left + r) + weight * part[place](i, r));
        }
      }
    };
    put(*this, 0, 0, 1);
    put(other, down, across, place == 0 ? factor : 1);
  }
  tensors_ = std::move(sums);
  centre_ = 0;
  move_centre(size() - 1);
  move_centre(0, cut);
}

std::vector<std::vector<double>> Mps::spectra() const {
  Mps moving = *this;
  std::vector<std::vector<double>> all;
  for (std::size_t place = 0; place + 1 < size(); ++place) {
    moving.move_centre(place);
    std::vector<double>& weights =
        all.emplace_back(diagonalize(product(detail::adjoint(moving[place]), moving[place])).values);
    const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
    for (double& weight : weights) weight = total > 0 ? std::max(weight / total, 0.0) : 0;
  }
  return all;
}

}  // namespace ketsweep::detail
