#include "engines/generator_matrices.hpp"

#include "relaxation/damping.hpp"

namespace ketsweep::detail {
namespace {

/// The map ρ → factor·left·ρ·right† + h.c.
Matrix hermitian_sandwich(Complex factor, const Matrix& left, const Matrix& right) {
  const std::size_t n = left.rows();
  std::vector<Matrix::Entry> entries;
  entries.reserve(2 * left.entries().size() * right.entries().size());
  for (const auto& [i, k, a] : left.entries()) {
    for (const auto& [j, l, b] : right.entries()) {
      const Complex entry = factor * a * std::conj(b);
      entries.insert(entries.end(), {{j * n + i, l * n + k, entry}, {i * n + j, k * n + l, std::conj(entry)}});
    }
  }
  return {n * n, n * n, std::move(entries)};
}

}  // namespace

std::vector<Matrix> generator_matrices(const Model& model, std::span<const Matrix> parts) {
  const std::size_t size = model.space.size();
  std::vector<Matrix::Entry> ones(size);
  for (std::size_t i = 0; i < size; ++i) ones[i] = {i, i, 1};
  const Matrix identity(size, size, std::move(ones));
  const auto from_the_left = [&](Complex factor, const Matrix& op) {
    if (model.has_densities()) return hermitian_sandwich(factor, op, identity);
    std::vector<Matrix::Entry> entries = op.entries();
    for (Matrix::Entry& entry : entries) entry.value *= factor;
    return Matrix(size, size, std::move(entries));
  };
  const auto damping_of = [&](const Relaxation& relaxation) {
    const Matrix decay = from_the_left(-0.5, decay_matrix(relaxation, model.space));
    std::vector<Matrix::Entry> entries = decay.entries();
    for (const HermitianParts* parts_of_jump : relaxation.jumps()) {
      const Matrix jump = jump_matrix(*parts_of_jump, model.space);
      const Matrix sandwich = hermitian_sandwich(0.5, jump, jump);
      entries.insert(entries.end(), sandwich.entries().begin(), sandwich.entries().end());
    }
    return Matrix(decay.rows(), decay.columns(), std::move(entries));
  };
  const std::vector<Relaxation> by_rates = model.relaxation.by_rates();
  std::vector<Matrix> matrices;
  matrices.reserve(parts.size());
  for (const Matrix& part : parts) matrices.push_back(from_the_left({0, -1}, part));
  std::vector<Matrix::Entry> steady = damping_of(by_rates.front()).entries();
  steady.insert(steady.end(), matrices.front().entries().begin(), matrices.front().entries().end());
  matrices.front() = Matrix(matrices.front().rows(), matrices.front().columns(), std::move(steady));
  for (const Relaxation& one : std::span(by_rates).subspan(1))
    matrices[1 + one.sources.front().coefficient.value_or(0)] = damping_of(one);
  return matrices;
}

}  // namespace ketsweep::detail
