#include "objectives/gate_evolution.hpp"

#include <algorithm>
#include <cmath>

namespace ketsweep::detail {

namespace {

constexpr int most_fitting_rounds = 200;

DenseMatrix kraus_image(const std::vector<DenseMatrix>& channel, const DenseMatrix& gate) {
  const std::size_t d = gate.rows;
  DenseMatrix image(d, d, true);
  for (std::size_t j = 0; j < d; ++j)
    for (std::size_t i = 0; i < d; ++i)
      for (std::size_t column = 0; column < d; ++column)
        for (std::size_t row = 0; row < d; ++row)
          image.set(row, i, image(row, i) + channel[j * d + i](row, column) * gate(column, j));
  return image;
}

/// The process fidelity is a positive quadratic form in the gate, so fitting the family to its gradient never lowers
/// it. That starts from the largest Kraus operator, by the power method.
GateFit fit_to_channel(const GateFamily& family, const std::vector<DenseMatrix>& channel) {
  if (family.is_single()) return {family.target};
  const std::size_t d = family.target.rows;
  const auto weight = [&](std::size_t place) { return channel[place / d * (d + 1)](place % d, place % d).real(); };
  std::size_t heaviest = 0;
  for (std::size_t place = 0; place < d * d; ++place) heaviest = weight(place) > weight(heaviest) ? place : heaviest;
  DenseMatrix kraus(d, d, true);
  kraus.set(heaviest, 0, 1);
  for (int round = 0; round < 8; ++round) {
    kraus = kraus_image(channel, kraus);
    kraus = mixture(1 / (std::sqrt(trace_overlap(kraus, kraus).real()) + 1e-100), kraus, 0, kraus);
  }
  GateFit fit = family.nearest(kraus);
  for (int round = 0; round < most_fitting_rounds; ++round) {
    const DenseMatrix last = std::move(fit.gate);
    fit = family.nearest(kraus_image(channel, last));
    const DenseMatrix change = mixture(1, fit.gate, -std::polar(1.0, std::arg(trace_overlap(last, fit.gate))), last);
    if (trace_overlap(change, change).real() < 1e-22) break;
  }
  return fit;
}

}  // namespace

DenseMatrix GateEvolution::image(const DenseMatrix& gate) const {
  return parts.size() > 1 ? kraus_image(parts, gate) : mixture(trace_overlap(parts[0], gate), parts[0], 0, gate);
}

double GateEvolution::kept() const {
  if (parts.size() == 1) return trace_overlap(parts[0], parts[0]).real();
  const std::size_t d = parts[0].rows;
  double sum = 0;
  for (std::size_t i = 0; i < d * d; ++i) sum += parts[i / d * (d + 1)](i % d, i % d).real();
  return sum;
}

GateFidelity GateEvolution::fidelity(const DenseMatrix& gate) const {
  const double squared_trace =
      parts.size() > 1 ? trace_overlap(gate, image(gate)).real() : std::norm(trace_overlap(gate, parts[0]));
  return gate_fidelity(squared_trace, kept(), static_cast<double>(gate.rows));
}

GateFit GateEvolution::nearest(const GateFamily& family) const {
  return parts.size() > 1 ? fit_to_channel(family, parts) : family.nearest(parts[0]);
}

double value_by(Measure measure, const GateFidelity& gate) {
  return measure == Measure::average   ? gate.average_gate_fidelity
         : measure == Measure::process ? gate.process_fidelity
                                       : std::sqrt(std::max(gate.process_fidelity, 0.0));
}

}  // namespace ketsweep::detail
