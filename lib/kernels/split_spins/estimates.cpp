// What Layers estimates of its own cost.
#include <algorithm>

#include "kernels/split_spins/exchange.hpp"
#include "kernels/split_spins/layers.hpp"
#include "kernels/split_spins/phase_table.hpp"

namespace ketsweep::detail {
namespace splitting {
namespace {

// Nanoseconds for each amplitude, fitted to `benchmark stage` with eight lanes.
constexpr double rotation_ns = 0.065;
constexpr double product_ns = 0.11;  // one complex product
constexpr double gate_ns = 0.1;      // if it vanishes nowhere
constexpr double conversion_ns = 2;  // to single precision and back
// And whatever the size.
constexpr double table_entry_ns = 3;
constexpr double operation_ns = 200;

Layout layout_of(const Layers& layers) { return {best_loops().lane_bits, layers.bits}; }

double entries_of(const DiagonalWords& words) {
  double entries = 0;
  for (const DiagonalWords::Factor& factor : words.factors())
    entries += static_cast<double>(bit(std::popcount(factor.bits)));
  return entries;
}

/// The time for each stored amplitude, and that which does not grow with their number.
struct Cost {
  double each = 0;
  double once = 0;
};

Cost cost_of_diagonal(const DiagonalWords& words, bool with_derivative) {
  const double vectors = with_derivative ? 2 : 1;
  double products = vectors;
  for (const DiagonalWords::Factor& factor : words.factors()) products += factor.is_wide ? 1 : 1.0 / row_cells;
  for (std::size_t word = 0; word < words.size(); ++word)
    if (DiagonalWords::is_long(words[word])) products += 2 * vectors;
  return {products * product_ns, table_entry_ns * entries_of(words) / 2 + 4 * operation_ns};
}

Cost cost_of_flips(const Layer& layer, bool with_derivative) {
  Cost cost{0, operation_ns * static_cast<double>(layer.gates.size() + layer.fields.size())};
  for (const auto* groups : {&layer.gates, &layer.fields}) {
    for (const FlipGroup& group : *groups) {
      const bool is_controlled =
          std::any_of(group.terms.begin(), group.terms.end(), [](const LayerTerm& term) { return term.part > 0; });
      const double sweeps = !with_derivative ? 1 : is_controlled ? 2.5 : 2;
      cost.each += sweeps * (groups == &layer.gates ? gate_ns : rotation_ns);
    }
  }
  return cost;
}

}  // namespace
}  // namespace splitting

double Layers::bytes() const {
  using namespace splitting;
  const double per_entry = 2 * (PhaseTable::most_kept * sizeof(float) + sizeof(double));
  // A pass keeps the measures of each region apart.
  const double partial_sums = static_cast<double>(size >> block_bits_for(*this)) * 64 * sizeof(double);
  return per_entry * entries_of(DiagonalWords(*this, layout_of(*this))) + partial_sums +
         (leading_sites > 0 ? static_cast<double>(2 * Exchange::chunk * sizeof(float)) : 0);
}

double Layers::nanoseconds(Scheme scheme, bool with_derivative) const {
  using namespace splitting;
  const Layout layout = layout_of(*this);
  const Cost diagonal = cost_of_diagonal(DiagonalWords(*this, layout), with_derivative);
  std::vector<LayerFactor> product = product_of(scheme, list.size());
  if (product.size() > 1) product.pop_back();  // it merges with the next slice's first
  Cost total;
  const auto add = [&](Cost cost) { total = {total.each + cost.each, total.once + cost.once}; };
  bool is_pending = false;
  for (const LayerFactor& factor : product) {
    const Layer& layer = list[factor.layer];
    add(cost_of_flips(layer, with_derivative));
    const bool flips = !layer.gates.empty() || !layer.fields.empty();
    const bool has_diagonal = !layer.diagonal.empty();
    if (!layer.fields.empty() || (flips && is_pending)) {
      add(diagonal);
      is_pending = !layer.fields.empty();
    } else {
      is_pending = is_pending || has_diagonal;
    }
  }
  if (is_pending && (list.size() == 1 || !list.front().gates.empty())) add(diagonal);
  const double narrowness = static_cast<double>(bit(most_lane_bits)) / static_cast<double>(layout.lanes());
  return (total.each * narrowness * static_cast<double>(bit(bits)) + total.once) / static_cast<double>(size);
}

double Layers::nanoseconds_per_run(bool with_derivative) const {
  using namespace splitting;
  const Cost diagonal = cost_of_diagonal(DiagonalWords(*this, layout_of(*this)), with_derivative);
  const Cost outer = list.size() > 1 ? cost_of_flips(list.front(), with_derivative) : Cost{};
  const Cost turning = cost_of_flips(turn, with_derivative);
  const double diagonals = turns > 0 ? 3 : 1;
  const double each =
      (with_derivative ? 2 : 1) * conversion_ns + diagonals * diagonal.each + outer.each + 2 * turning.each;
  const double once = diagonals * diagonal.once + outer.once + 2 * turning.once + 10 * operation_ns;
  return (each * static_cast<double>(bit(bits)) + once) / static_cast<double>(size);
}

}  // namespace ketsweep::detail
