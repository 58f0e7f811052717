#include "kernels/split_spins/split_operator.hpp"

#include <algorithm>

#include "kernels/split_spins/circuit.hpp"
#include "kernels/split_spins/working_copy.hpp"

namespace ketsweep::detail {

struct SplitOperator::Parts {
  Parts(Layers found, const Space& space, Workspace& lender, const splitting::CacheBits& cache)
      : layers(std::move(found)),
        workspace(lender),
        plan(layers, space.communicator(), cache),
        turn(layers.turn, plan) {
    for (const Layer& layer : layers.list) prepared.emplace_back(layer, plan);
  }

  void run(Weights weights, double time, Scheme scheme, Passage state, const Passage* costate, Complex slope,
           Gradient gradient, const Crossed& crossed);

  Layers layers;
  Workspace& workspace;
  splitting::Plan plan;
  splitting::PreparedLayer turn;
  std::vector<splitting::PreparedLayer> prepared;
};

void SplitOperator::Parts::run(Weights weights, double time, Scheme scheme, Passage state, const Passage* costate,
                               Complex slope, Gradient gradient, const Crossed& crossed) {
  using namespace splitting;
  std::vector<Circuit::Slice> slices;
  std::size_t entries = 0;
  for (std::size_t j = 0; j < weights.size(); ++j) {
    slices.push_back({weights[j], j < gradient.size() ? gradient[j].size() : 0, entries});
    entries += slices.back().wanted;
  }
  std::vector<double> sums(entries);

  // ∂z/∂weight is ∓i·<λ|K|ψ> in the notation of Circuit, with the lower sign on the way back. So the value changes by
  // ±Im<slope·λ|K|ψ>, and the costate carries the slope's phase.
  WorkingCopy psi(state.from, 1, plan.layout, plan.loops, plan.communicator, workspace);
  std::optional<WorkingCopy> lambda;
  double scale = 0;
  if (costate != nullptr) {
    constexpr std::size_t stagger = 4 * (2 * bit(most_row_bits)) + 2 * (2 * bit(most_lane_bits));
    lambda.emplace(costate->from, slope == 0.0 ? 1 : slope / std::abs(slope), plan.layout, plan.loops,
                   plan.communicator, workspace, stagger);
    scale = (time < 0 ? -1 : 1) * std::abs(slope) * lambda->unit() * psi.unit();
  }

  std::size_t reported = 0;
  const auto report = [&](std::size_t done) {
    for (; reported < done; ++reported) {
      const std::span<double> row = std::span(sums).subspan(slices[reported].first_entry, slices[reported].wanted);
      if (!row.empty()) plan.communicator.join(row);
      for (std::size_t m = 0; m < row.size(); ++m) gradient[reported][m] += scale * row[m];
      if (crossed) crossed(reported);
    }
  };
  const std::size_t before_last = slices.empty() ? 0 : slices.size() - 1;
  Schedule schedule(plan, {psi.data(), lambda ? lambda->data() : nullptr, plan.layout.padded(state.from.size()), sums},
                    [&](std::size_t done) { report(std::min(done, before_last)); });
  Circuit(prepared, turn, plan.words.size(), schedule).cross(slices, product_of(scheme, prepared.size()), time);
  report(before_last);
  psi.write(state.to);
  if (costate != nullptr) lambda->write(costate->to);
  report(slices.size());
}

SplitOperator::SplitOperator(Layers layers, const Space& space, Workspace& workspace, const splitting::CacheBits& cache)
    : parts_(std::make_unique<Parts>(std::move(layers), space, workspace, cache)) {}

SplitOperator::~SplitOperator() = default;

const Layers& SplitOperator::layers() const { return parts_->layers; }

std::uint64_t SplitOperator::traffic() const { return parts_->plan.exchange.traffic(); }

void SplitOperator::propagate(Weights weights, double time, Scheme scheme, const Vector& from, Vector& to,
                              const Crossed& crossed) {
  parts_->run(weights, time, scheme, {from, to}, nullptr, 0, {}, crossed);
}

void SplitOperator::differentiate(Weights weights, double time, Scheme scheme, Passage state, Passage costate,
                                  Complex slope, Gradient gradient, const Crossed& crossed) {
  parts_->run(weights, time, scheme, state, &costate, slope, gradient, crossed);
}

}  // namespace ketsweep::detail
