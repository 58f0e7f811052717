#include "tensors/dmrg.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include "core/supervision.hpp"
#include "linalg/decompositions.hpp"
#include "tensors/contraction.hpp"

namespace ketsweep::detail {
namespace {

constexpr std::size_t lanczos_steps = 8;
constexpr int most_sweeps = 60;
// The first sweeps begin by adding some of H·ψ, which brings in what terms between distant places lead to.
constexpr int enriching_sweeps = 3;
// Shares of the spectrum's width, and of the state's weight.
constexpr double settled_energy = 1e-13;
constexpr double lost_in_cut = 1e-14;

double real_dot(const DenseMatrix& a, const DenseMatrix& b) {
  return std::inner_product(a.real.begin(), a.real.end(), b.real.begin(), 0.0) +
         std::inner_product(a.imaginary.begin(), a.imaginary.end(), b.imaginary.begin(), 0.0);
}

/// y = own·y + factor·x
void combine_into(DenseMatrix& y, double own, double factor, const DenseMatrix& x) {
  for (std::size_t i = 0; i < y.real.size(); ++i) y.set(i, 0, own * y(i, 0) + factor * x(i, 0));
}

class Dmrg {
 public:
  Dmrg(Mps& state, const Mpo& op, double width)
      : state_(state), op_(op), width_(width), lefts_(state.size(), unit_tensor()), rights_(lefts_) {}

  /// To the right and back. Returns the energy.
  double sweep(const Cut& cut) {
    state_.move_centre(0);
    for (std::size_t place = state_.size() - 1; place > 1; --place) extend_right(place);
    double energy = 0;
    for (std::size_t place = 0; place + 1 < state_.size(); ++place) {
      improve(place, true, cut);
      extend(lefts_[place + 1] = lefts_[place], state_, &op_.places[place], state_, place);
    }
    for (std::size_t place = state_.size() - 1; place-- > 0;) {
      energy = improve(place, false, cut);
      extend_right(place + 1);
    }
    return energy;
  }

 private:
  /// F[b, r, r'] of all behind a place has the rows (b, r). This takes it to the place before.
  void extend_right(std::size_t place) {
    const std::size_t bond = state_.bond_before(place);
    const Mpo::Place& own = op_.places[place];
    // An identity for each channel in place of the left side leaves both of its indices open.
    DenseMatrix& next = rights_[place - 1] = DenseMatrix(own.left() * bond, bond, true);
    for (std::size_t a = 0; a < own.left(); ++a) {
      Mixer channel{own.mixer.outputs, own.levels};
      for (const auto& [to, from, value] : own.mixer.entries)
        if (from % own.left() == a) channel.entries.push_back({to, from / own.left(), value});
      DenseMatrix turned;
      mix(channel, state_[place], bond, turned, state_[place].rows);
      DenseMatrix closed = product(turned, rights_[place]);
      const DenseMatrix part = product(regrouped(closed, bond), adjoint(widened(state_, place)));
      for (std::size_t i = 0; i < bond * bond; ++i) next.set(a + own.left() * i, 0, part(i, 0));
    }
  }

  DenseMatrix image_of(DenseMatrix pair, std::size_t place) {
    const std::size_t bond = state_.bond_before(place);
    const std::size_t rows = pair.rows;
    multiply(lefts_[place], regrouped(pair, bond), first_);
    mix(op_.places[place].mixer, first_, bond, second_, rows);
    mix(op_.places[place + 1].mixer, second_, rows, first_, rows * state_.levels(place + 1));
    multiply(first_, rights_[place + 1], pair);
    regrouped(pair, rows);
    return pair;
  }

  /// A few steps of Lanczos' method on the pair of tensors. Returns the energy.
  double improve(std::size_t place, bool rightwards, const Cut& cut) {
    report_work(work_of_look);
    std::vector<DenseMatrix> basis(1);
    state_.join(place, basis[0]);
    combine_into(basis[0], 1 / std::sqrt(real_dot(basis[0], basis[0])), 0, basis[0]);
    std::vector<double> diagonal;
    std::vector<double> beside;
    while (true) {
      DenseMatrix next = image_of(basis.back(), place);
      diagonal.push_back(real_dot(basis.back(), next));
      // Near the ground state nearly all of the image cancels, and what one pass leaves would grow from step to step.
      for (int pass = 0; pass < 2; ++pass)
        for (const DenseMatrix& earlier : basis) combine_into(next, 1, -real_dot(earlier, next), earlier);
      const double length = std::sqrt(real_dot(next, next));
      if (basis.size() == lanczos_steps || length < 1e-9 * width_) break;
      beside.push_back(length);
      combine_into(next, 1 / length, 0, next);
      basis.push_back(std::move(next));
    }
    DenseMatrix tridiagonal(basis.size(), basis.size(), false);
    for (std::size_t i = 0; i < basis.size(); ++i) tridiagonal.real[i * (basis.size() + 1)] = diagonal[i];
    for (std::size_t i = 0; i < beside.size(); ++i)
      tridiagonal.real[i * (basis.size() + 1) + 1] = tridiagonal.real[i * (basis.size() + 1) + basis.size()] =
          beside[i];
    const Eigenbasis modes = diagonalize(std::move(tridiagonal));
    combine_into(basis[0], modes.vectors.real[0], 0, basis[0]);
    for (std::size_t i = 1; i < basis.size(); ++i) combine_into(basis[0], 1, modes.vectors.real[i], basis[i]);
    state_.split(place, basis[0], rightwards, cut);
    return modes.values.front();
  }

  Mps& state_;
  const Mpo& op_;
  double width_;
  std::vector<DenseMatrix> lefts_;
  std::vector<DenseMatrix> rights_;
  DenseMatrix first_;
  DenseMatrix second_;
};

}  // namespace

ChainGround lowest_from(Mps start, const Mpo& op, double width, std::size_t most_bond) {
  Dmrg dmrg(start, op, width);
  double energy = HUGE_VAL;
  double last_change = 0;
  for (int sweep = 0; sweep < most_sweeps; ++sweep) {
    const Cut cut{lost_in_cut, std::min(most_bond, std::size_t{8} << std::min(sweep, 12)), true};
    if (sweep < enriching_sweeps) {
      Mps image = start;
      image.apply(op, {}, cut);
      start.add(-0.5 / width, image, cut);
    }
    start.forget_losses();
    const double before = std::exchange(energy, dmrg.sweep(cut));
    last_change = std::abs(before - energy);
    if (sweep >= enriching_sweeps && last_change < settled_energy * width &&
        (start.losses().bond < cut.rank || cut.rank == most_bond))
      break;
  }
  const double lost = start.losses().weight;
  start.scale(1 / std::sqrt(overlap_of(start, start).real()));
  start.forget_losses();
  return {std::move(start), energy, lost, last_change};
}

}  // namespace ketsweep::detail
