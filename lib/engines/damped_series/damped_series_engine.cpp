#include "engines/damped_series/damped_series_engine.hpp"

#include <algorithm>
#include <cmath>
#include "engines/budget.hpp"
#include "engines/damped_series/damped_series.hpp"

namespace ketsweep::detail {
namespace {

class DampedSeriesSimulator final : public DampedSimulator {
 public:
  DampedSeriesSimulator(const DampedSeriesEngine& engine, const Model& model, const Bench& bench)
      : DampedSimulator(engine, model, bench), most_terms_(engine.most_terms()) {}

 private:
  void add_kernels(const EnsembleMember& member) override {
    add_stepper(std::make_unique<DampedSeries>(add_generator(member.family), damping(), most_terms_, workspace()));
  }

  std::size_t most_terms_;
};

}  // namespace

DampedSeriesEngine::DampedSeriesEngine(const Request& request, double series, bool side_by_side)
    : DampedEngine(request) {
  // The terms may take this much, or room for so many if that is more, but no more than a share of the memory.
  constexpr double term_budget = 0x1p28;
  constexpr double ample_terms = 24;
  constexpr double share_for_terms = 0.3;
  const double each = column_bytes() * series;
  const double fitting = std::min(share_for_terms * model().memory / each, std::max(term_budget / each, ample_terms));
  most_terms_ = static_cast<std::size_t>(std::clamp(fitting, 12.0, 100.0));
  const double held = request.task == Task::value ? 0 : static_cast<double>(most_terms_) + states_within_step;
  claim_with_snapshots({.description = "chebyshev",
                        .tolerance = request.options.tolerance,
                        .batch = side_by_side ? parallel_batch : 1,
                        .side_by_side = side_by_side},
                       each * (DampedSeries::work_vectors + held));
}

double DampedSeriesEngine::term_nanoseconds() const {
  const double vectors = all_columns(model()) * model().column_size() / model().space.working_dimension();
  return 400 * static_cast<double>(model().terms.size()) +
         vectors * (product_nanoseconds(model()) + 4 * model().space.reduced_dimension());
}

double DampedSeriesEngine::nanoseconds(const Load& load) const {
  const double phase = phase_of_step(load);
  return static_cast<double>(model().steps()) * 3.7 * (phase + 7 * std::cbrt(phase) + 4) * term_nanoseconds();
}

void DampedSeriesEngine::require_fit(const Options& options, const Load& load) const {
  DampedEngine::require_fit(options, load);
  // The rates must outdo all other motion by this factor, and a gradient take this many nanoseconds.
  constexpr double stiff_ratio = 100;
  constexpr double longest_stiff_gradient = 600e9;
  const double decay = load.scales.decay * model().time.duration;
  if (decay < stiff_ratio * products_in_gradient(model(), load) || nanoseconds(load) < longest_stiff_gradient) return;
  const auto rate_of = [&](const RelaxationSource& source) { return fastest_decay(source, model().space); };
  const std::string key = std::ranges::max(model().relaxation.sources, {}, rate_of).key;
  throw TooLarge(
      fmt::format("{}: relaxes far too fast: the rates times the duration come to {:.3g}, so that one gradient "
                  "would take about {:.2g} hours. Are the rate and the duration in matching units? If so, "
                  "leave out the levels that decay at once",
                  key, decay, nanoseconds(load) / 3600e9),
      key);
}

std::unique_ptr<Simulator> DampedSeriesEngine::build(const Bench& bench) const {
  return std::make_unique<DampedSeriesSimulator>(*this, model(), bench);
}

const EngineKind& damped_series_engine() {
  static const EngineKind kind{
      "damped series", {Evolution::lossy, Evolution::densities}, Path::sparse, [](const Request& request) {
        return Offer{std::make_shared<DampedSeriesEngine>(request, work_spaces(request.model),
                                                          members_side_by_side(request.model))};
      }};
  return kind;
}

}  // namespace ketsweep::detail
