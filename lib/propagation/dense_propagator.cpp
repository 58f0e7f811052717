#include "propagation/dense_propagator.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "kernels/sparse/entries.hpp"

namespace ketsweep::detail {
namespace {

constexpr std::uint64_t products_per_diagonalization = 10;

}  // namespace

std::vector<Matrix> stored_operators(const Model& model) {
  std::vector<Matrix> parts;
  parts.reserve(model.operators.size());
  for (const HermitianOperator& op : model.operators) parts.push_back(entries_of(op, model.space));
  return parts;
}

DensePropagator::DensePropagator(std::vector<Matrix> parts, Generator& generator, std::size_t cached)
    : generator_(generator), dimension_(parts.front().rows()), parts_(std::move(parts)), slots_(cached + 1) {
  for (const Matrix& part : parts_)
    for (const Matrix::Entry& entry : part.entries()) real_ = real_ && entry.value.imag() == 0;
}

void DensePropagator::fill(Slot& slot, std::span<const double> fields) const {
  DenseMatrix hamiltonian(dimension_, dimension_, !real_);
  for (std::size_t part = 0; part < parts_.size(); ++part) {
    const double weight = part == 0 ? 1 : fields[part - 1];
    for (const auto& [row, column, value] : parts_[part].entries()) {
      hamiltonian.real[column * dimension_ + row] += weight * value.real();
      if (!real_) hamiltonian.imaginary[column * dimension_ + row] += weight * value.imag();
    }
  }
  slot.basis = diagonalize(std::move(hamiltonian));
  slot.fields.assign(fields.begin(), fields.end());
}

void DensePropagator::prepare(const Fields& fields) {
  std::vector<std::size_t> stale;
  for (std::size_t k = 0; k + 1 < slots_.size(); ++k)
    if (!slots_[k].holds(fields[k])) stale.push_back(k);
  parallel_for(stale.size(), 32 * stale.size() * dimension_ * dimension_,
               [&](std::size_t i, std::size_t) { fill(slots_[stale[i]], fields[stale[i]]); });
  for (std::size_t k = 0; k < fields.size(); ++k) count_diagonalization({k, fields[k]});
}

// As if every slice were cached. The hybrid method decides by this count, which must not depend on the free memory.
void DensePropagator::count_diagonalization(Slice slice) {
  if (slice.index >= counted_.size()) counted_.resize(slice.index + 1);
  if (std::ranges::equal(counted_[slice.index], slice.fields)) return;
  counted_[slice.index].assign(slice.fields.begin(), slice.fields.end());
  applications_ += products_per_diagonalization * dimension_;
}

const Eigenbasis& DensePropagator::eigenbasis(Slice slice) {
  Slot& slot = slots_[std::min(slice.index, slots_.size() - 1)];
  if (!slot.holds(slice.fields)) fill(slot, slice.fields);
  count_diagonalization(slice);
  return slot.basis;
}

DenseMatrix DensePropagator::multiply(Factor left, Factor right, bool real_part) {
  applications_ += right.matrix->columns;
  return product(left, right, real_part);
}

DenseMatrix DensePropagator::transformed(const Eigenbasis& basis, const Vector& x) {
  return multiply(adjoint(basis.vectors), DenseMatrix(x, dimension_));
}

void DensePropagator::write_evolved(const Eigenbasis& basis, const DenseMatrix& columns, const Sample& sample) {
  multiply(basis.vectors, evolved(columns, basis.values, sample.time, sample.factor)).write(*sample.out);
}

void DensePropagator::propagate(Slice slice, const Vector& x, std::span<const Sample> samples, double /*tolerance*/) {
  const Eigenbasis& basis = eigenbasis(slice);
  const DenseMatrix columns = transformed(basis, x);
  for (const Sample& sample : samples) write_evolved(basis, columns, sample);
}

DenseMatrix evolved(const DenseMatrix& columns, const std::vector<double>& energies, double time, Complex factor) {
  std::vector<double> cosines(energies.size());
  std::vector<double> sines(energies.size());
  for (std::size_t r = 0; r < energies.size(); ++r) {
    const Complex phase = factor * std::polar(1.0, -energies[r] * time);
    cosines[r] = phase.real();
    sines[r] = phase.imag();
  }
  DenseMatrix result(columns.rows, columns.columns, true);
  for (std::size_t start = 0; start < columns.real.size(); start += columns.rows) {
    for (std::size_t r = 0; r < columns.rows; ++r) {
      const double re = columns.real[start + r];
      const double im = columns.imaginary[start + r];
      result.real[start + r] = cosines[r] * re - sines[r] * im;
      result.imaginary[start + r] = sines[r] * re + cosines[r] * im;
    }
  }
  return result;
}

}  // namespace ketsweep::detail
