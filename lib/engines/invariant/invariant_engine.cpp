// Density matrices that keep the symmetries which permute the jumps, by the series of the sparse path.
#include <algorithm>
#include <array>
#include <cmath>

#include "engines/budget.hpp"
#include "engines/damped_series/damped_series.hpp"
#include "engines/damped_series/damped_series_engine.hpp"
#include "engines/invariant/stored_liouvillian.hpp"
#include "engines/invariant/stored_part.hpp"
#include "engines/kinds.hpp"

namespace ketsweep::detail {
namespace {

// About what the series of a draft change a value by, over the whole pulse.
constexpr std::array short_series_tolerances{3e-3, 1e-4};
// A series ends by a bound that holds for its derivative and the worst state, and is about this many times that change.
constexpr double bound_per_change = 1000;

/// A series that ends at the tolerance of its grade, whatever is asked of it.
class ShortSeries final : public Stepper {
 public:
  ShortSeries(std::unique_ptr<Stepper> series, std::size_t steps)
      : series_(std::move(series)), steps_(std::max(static_cast<double>(steps), fewest_steps)) {}

  void use(std::size_t grade) override { tolerance_ = bound_per_change * short_series_tolerances.at(grade) / steps_; }
  void propagate(std::span<const Slice> slices, double time, const Vector& from, Vector& to,
                 double /*tolerance*/) override {
    series_->propagate(slices, time, from, to, tolerance_);
  }
  void differentiate(std::span<const Slice> slices, const Crossing& first, std::span<double> rows) override {
    Crossing crossing = first;
    crossing.tolerance = tolerance_;
    series_->differentiate(slices, crossing, rows);
  }
  [[nodiscard]] std::uint64_t applications() const override { return series_->applications(); }

 private:
  /// Fewer steps get no larger share of the tolerance each, since their series would have yet to converge.
  static constexpr double fewest_steps = 30;

  std::unique_ptr<Stepper> series_;
  double steps_;
  double tolerance_ = 0;
};

class InvariantSimulator final : public DampedSimulator {
 public:
  InvariantSimulator(const DampedSeriesEngine& engine, const Model& model, const Bench& bench, bool is_draft)
      : DampedSimulator(engine, model, bench), most_terms_(engine.most_terms()), is_draft_(is_draft) {}

 private:
  void add_kernels(const EnsembleMember& member) override {
    std::unique_ptr<Stepper> series = std::make_unique<DampedSeries>(
        stored_liouvillian(model(), member.family, bench().load), most_terms_, workspace());
    add_stepper(is_draft_ ? std::make_unique<ShortSeries>(std::move(series), model().steps()) : std::move(series));
  }

  std::size_t most_terms_;
  bool is_draft_;
};

class InvariantEngine final : public DampedSeriesEngine {
 public:
  InvariantEngine(const Request& request, bool is_draft)
      : DampedSeriesEngine(request, work_spaces(request.model), members_side_by_side(request.model)),
        is_draft_(is_draft),
        rows_(static_cast<double>(request.model.invariant->size())) {
    const InvariantDensities& densities = *model().invariant;
    Claims own = claims();
    own.bytes += densities.bytes() + count_parts() + measured_bytes();
    own.description = fmt::format("{}, on a density matrix of {} real numbers: {}",
                                  is_draft ? "shorter series" : "chebyshev", densities.size(), densities.description());
    // An observable magnifies an error by up to the trace norm, so beyond this the series make up for that.
    constexpr double most_magnified = 32;
    own.tolerance = std::max(own.tolerance * std::min(1.0, most_magnified / densities.largest_trace_norm()),
                             std::min(own.tolerance, rounding));
    if (is_draft) {
      // The value jumps where a series takes one more term.
      constexpr double jump_per_tolerance = 3e-2;
      own.tolerance = draft_tolerance;
      own.grades.clear();
      for (const double tolerance : short_series_tolerances)
        own.grades.push_back(
            {fmt::format("a tolerance of {:g}", tolerance), std::max(single_rounding, jump_per_tolerance * tolerance)});
    }
    claim(std::move(own));
  }

  // A gradient takes three series on each step. The gathers of a product slow down once a vector leaves the cache.
  [[nodiscard]] double nanoseconds(const Load& load) const override {
    constexpr double rows_in_cache = 0x1p17;
    const double phase = phase_of_step(load);
    const double terms = phase + (is_draft_ ? 2 * std::cbrt(phase) + 2 : 7 * std::cbrt(phase) + 4);
    const double product = 200 + 2 * rows_ + (rows_ > rows_in_cache ? 1.3 : 0.5) * entries_;
    return static_cast<double>(model().steps() * model().terms.size()) * 3 * terms * product;
  }

  [[nodiscard]] double accuracy(double angle, double /*error*/, double range) const override {
    return model().invariant->largest_trace_norm() * range * angle;
  }

  [[nodiscard]] std::unique_ptr<Simulator> build(const Bench& bench) const override {
    return std::make_unique<InvariantSimulator>(*this, model(), bench, is_draft_);
  }

 private:
  /// Counts the entries of one member's parts, and returns the bytes of all parts.
  double count_parts() {
    // The counts come from a sample of the rows.
    constexpr double margin = 1.1;
    double bytes = 0;
    double largest_source = 0;
    const std::size_t of_first_member = 1 + model().driven() + model().members.front().family.count;
    for (std::size_t m = 0; m < model().operators.size(); ++m) {
      const double entries = predicted_entries(lindblad_part(model().operators[m]), model());
      if (m < of_first_member) entries_ += entries;
      bytes += RealRows::bytes(rows_, margin * entries);
    }
    for (const Relaxation& some : model().relaxation.by_rates()) {
      const double entries = predicted_entries(lindblad_part(some.sources), model());
      entries_ += entries;
      bytes += 2 * RealRows::bytes(rows_, margin * entries);
      largest_source = std::max(largest_source, RealRows::bytes(rows_, margin * entries));
    }
    return bytes + largest_source;
  }

  /// Of the coordinates of the states, the observables and the traces, at most.
  [[nodiscard]] double measured_bytes() const {
    double vectors = 1 + static_cast<double>(model().traces.size());
    for (const ObjectiveTerm& term : model().terms)
      vectors += static_cast<double>(states_in(term.goal).size() + observables_in(term.goal).size());
    return vectors * rows_ * sizeof(RealEntries::value_type);
  }

  bool is_draft_;
  double rows_;
  double entries_ = 0;
};

// Long steps need most of their terms at any tolerance, and a quick gradient leaves nothing worth gaining.
Offer offer_short_series(const Request& request) {
  constexpr double least_saving = 1.85;
  constexpr double least_nanoseconds = 2e7;
  auto engine = std::make_shared<InvariantEngine>(request, true);
  const bool pays =
      request.exact_nanoseconds > std::max(least_saving * engine->nanoseconds(*request.load), least_nanoseconds);
  return {request.options.draft.value_or(pays) ? std::move(engine) : nullptr};
}

}  // namespace

const EngineKind& invariant_engine() {
  static const EngineKind kind{"invariant series", {Evolution::invariant}, Path::sparse, [](const Request& request) {
                                 return Offer{std::make_shared<InvariantEngine>(request, false)};
                               }};
  return kind;
}

const EngineKind& invariant_draft_engine() {
  static const EngineKind kind{"short invariant series", {Evolution::invariant}, std::nullopt, offer_short_series};
  return kind;
}

}  // namespace ketsweep::detail
