#include "kernels/split_levels/gate_splitting.hpp"

#include "kernels/split_levels/single_copy.hpp"
#include "kernels/split_levels/tile_pass.hpp"

namespace ketsweep::detail {

using site_gates::Eigenbases;
using site_gates::GateExponential;
using site_gates::Single;
using site_gates::SingleCopy;
using site_gates::SiteSet;
using site_gates::TilePass;

namespace {

/// A borrowed vector has room for two in single precision.
std::array<Single*, 2> halves_of(Vector& memory) {
  auto* first = reinterpret_cast<Single*>(memory.data());
  return {first, first + memory.size()};
}

}  // namespace

/// The gates that wait to be applied, in their order.
class GateSplitting::Queue {
 public:
  Queue(GateLayers layers, const Space& space, std::size_t most_rows)
      : layers_(std::move(layers)),
        space_(space),
        neighbourhoods_(site_gates::neighbourhoods(layers_, space, most_rows)),
        tilings_(neighbourhoods_.size()),
        made_(layers_.gates.size()),
        pass_(space.communicator()) {}

  void cross(SplitOperator::Weights weights, double time, Scheme scheme, const TilePass::Vectors& vectors,
             SplitOperator::Gradient gradient) {
    const std::vector<LayerFactor> product = product_of(scheme, layers_.list.size());
    // A pass can reach a few stages ahead.
    const std::size_t window = 8 * layers_.gates.size();
    waiting_.clear();
    for (std::size_t k = 0; k < weights.size(); ++k) {
      for (std::size_t number = 0; number < made_.size(); ++number) made_[number].forget(layers_.gates[number]);
      for (std::size_t step = 0; step < product.size(); ++step) {
        // Where two slices meet, a fixed gate is applied once for both.
        const bool follows = product.size() > 1 && step == 0 && k > 0;
        const bool precedes = product.size() > 1 && step + 1 == product.size() && k + 1 < weights.size();
        for (const std::size_t number : layers_.list[product[step].layer]) {
          const SiteGate& gate = layers_.gates[number];
          const bool is_fixed = gate.is_fixed();
          if (is_fixed && follows) continue;
          const double span = (is_fixed && precedes ? 2 : 1) * product[step].share * time;
          waiting_.push_back({made_[number].exponential(gate, weights[k], span), site_gates::set_of(gate),
                              is_fixed || k >= gradient.size() ? std::span<double>{} : gradient[k]});
        }
        while (waiting_.size() > window) run_pass(vectors);
      }
    }
    while (!waiting_.empty()) run_pass(vectors);
  }

  [[nodiscard]] std::uint64_t traffic() const { return pass_.traffic(); }

 private:
  /// What has been computed for one gate: in this slice, or ever if it is fixed.
  struct Made {
    std::shared_ptr<const Eigenbases> bases;
    std::map<double, std::shared_ptr<const GateExponential>> by_time;

    void forget(const SiteGate& gate) {
      constexpr std::size_t most_kept = 32;
      if (!gate.is_fixed()) bases.reset();
      if (!bases || by_time.size() > most_kept) by_time.clear();
    }
    std::shared_ptr<const GateExponential> exponential(const SiteGate& gate, std::span<const double> weights,
                                                       double time) {
      if (!bases) bases = std::make_shared<const Eigenbases>(site_gates::diagonalize(gate, weights));
      auto& known = by_time[time];
      if (!known) known = std::make_shared<const GateExponential>(gate, bases, time);
      return known;
    }
  };

  /// Whether a pass on the `open` sites can take the step. One that it leaves holds up all later ones on its sites.
  static bool takes(SiteSet& open, const TilePass::Step& step) {
    if ((step.sites & ~open) == 0) return true;
    open &= ~step.sites;
    return false;
  }

  [[nodiscard]] std::size_t steps_within(SiteSet open) const {
    std::size_t count = 0;
    for (auto step = waiting_.begin(); step != waiting_.end() && open != 0; ++step) count += takes(open, *step) ? 1 : 0;
    return count;
  }

  void run_pass(const TilePass::Vectors& vectors) {
    std::size_t best = 0;
    std::size_t most = 0;
    for (std::size_t i = 0; i < neighbourhoods_.size(); ++i) {
      const std::size_t count = steps_within(neighbourhoods_[i]);
      if (count > most) std::tie(best, most) = std::pair(i, count);
    }
    SiteSet open = neighbourhoods_[best];
    if (!tilings_[best]) tilings_[best].emplace(open, layers_, space_);
    std::vector<TilePass::Step> taken;
    std::vector<TilePass::Step> left;
    for (TilePass::Step& step : waiting_) (takes(open, step) ? taken : left).push_back(std::move(step));
    waiting_ = std::move(left);
    pass_.run(*tilings_[best], taken, vectors);
  }

  GateLayers layers_;
  Space space_;
  std::vector<SiteSet> neighbourhoods_;
  std::vector<std::optional<site_gates::Tiling>> tilings_;  ///< of each, once it is needed
  std::vector<Made> made_;
  std::vector<TilePass::Step> waiting_;
  TilePass pass_;
};

GateSplitting::GateSplitting(GateLayers layers, const Space& space, Workspace& workspace, std::size_t most_rows)
    : queue_(std::make_unique<Queue>(std::move(layers), space, most_rows)),
      communicator_(space.communicator()),
      workspace_(workspace) {}

GateSplitting::~GateSplitting() = default;

std::uint64_t GateSplitting::traffic() const { return queue_->traffic(); }

void GateSplitting::propagate(SplitOperator::Weights weights, double time, Scheme scheme, const Vector& from,
                              Vector& to) {
  Workspace::Loan memory = workspace_.borrow(from.size());
  const std::array<Single*, 2> halves = halves_of(*memory);
  const SingleCopy psi(from, halves[0], communicator_);
  queue_->cross(weights, time, scheme, {std::span(halves).first(1), from.size(), 0}, {});
  psi.write(to);
}

// ∂z/∂weight is ∓i·<λ|K|ψ> in the notation of GateExponential, with the lower sign on the way back.
void GateSplitting::differentiate(SplitOperator::Weights weights, double time, Scheme scheme,
                                  SplitOperator::Passage state, SplitOperator::Passage costate, Complex slope,
                                  SplitOperator::Gradient gradient) {
  Workspace::Loan memory = workspace_.borrow(state.from.size());
  const std::array<Single*, 2> halves = halves_of(*memory);
  const SingleCopy psi(state.from, halves[0], communicator_);
  const SingleCopy lambda(costate.from, halves[1], communicator_);
  const Complex factor = (time < 0 ? -1.0 : 1.0) * std::conj(slope) * lambda.unit() * psi.unit();
  queue_->cross(weights, time, scheme, {halves, state.from.size(), factor}, gradient);
  psi.write(state.to);
  lambda.write(costate.to);
}

}  // namespace ketsweep::detail
