#include "kernels/split_levels/gate_exponential.hpp"

#include "kernels/split_spins/spin_rotation.hpp"

namespace ketsweep::detail::site_gates {

Eigenbases diagonalize(const SiteGate& gate, std::span<const double> weights) {
  Eigenbases bases;
  bases.reserve(gate.blocks.size());
  for (const SiteGate::Block& block : gate.blocks) {
    DenseMatrix sum(block.states.size(), block.states.size(), true);
    for (const auto& [part, row, column, value] : block.entries)
      sum.set(row, column, sum(row, column) + (part == 0 ? 1 : weights[part - 1]) * value);
    sum.simplify();
    bases.push_back(detail::diagonalize(std::move(sum)));
  }
  return bases;
}

GateExponential::GateExponential(const SiteGate& gate, std::shared_ptr<const Eigenbases> bases, double time)
    : gate_(gate), bases_(std::move(bases)), time_(time) {
  for (const auto& [energies, vectors] : *bases_) {
    const std::size_t size = energies.size();
    DenseMatrix turned(size, size, true);
    for (std::size_t j = 0; j < size; ++j) {
      const Complex phase = std::polar(1.0, -time * energies[j]);
      for (std::size_t a = 0; a < size; ++a) turned.set(a, j, vectors(a, j) * phase);
    }
    const DenseMatrix unitary = product(turned, adjoint(vectors));
    for (std::size_t a = 0; a < size; ++a)
      for (std::size_t b = 0; b < size; ++b) matrices_.emplace_back(unitary(a, b));
  }
}

// K is the integral of exp(i·s·h)·part·exp(−i·s·h) over the time. So <λ|K|ψ> is the trace of the part times the
// integral of |ψ(s)><λ(s)|, which serves all parts.
void GateExponential::add_gradient(const double* overlaps, Complex factor, std::span<double> gradient) const {
  for (std::size_t number = 0; number < gate_.blocks.size(); ++number) {
    const SiteGate::Block& block = gate_.blocks[number];
    if (block.is_fixed) continue;
    const auto& [energies, vectors] = (*bases_)[number];
    const std::size_t size = energies.size();
    DenseMatrix outer(size, size, true);
    for (std::size_t a = 0; a < size; ++a)
      for (std::size_t b = 0; b < size; ++b, overlaps += 2) outer.set(b, a, {overlaps[0], overlaps[1]});
    DenseMatrix inner = product(adjoint(vectors), product(outer, vectors));
    for (std::size_t j = 0; j < size; ++j) {
      for (std::size_t k = 0; k < size; ++k) {
        const double half = time_ * (energies[j] - energies[k]) / 2;
        inner.set(k, j, inner(k, j) * time_ * splitting::sinc(half) * std::polar(1.0, half));
      }
    }
    const DenseMatrix integral = product(vectors, product(inner, adjoint(vectors)));
    for (const auto& [part, row, column, value] : block.entries)
      if (part > 0 && part <= gradient.size()) gradient[part - 1] += (factor * value * integral(column, row)).imag();
  }
}

}  // namespace ketsweep::detail::site_gates
