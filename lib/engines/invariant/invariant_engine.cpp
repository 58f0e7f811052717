// Density matrices that keep the symmetries which permute the jumps, by the series of the sparse path.
#include <algorithm>
#include <cmath>

#include "engines/budget.hpp"
#include "engines/damped_series/damped_series.hpp"
#include "engines/damped_series/damped_series_engine.hpp"
#include "engines/invariant/stored_liouvillian.hpp"
#include "engines/invariant/stored_part.hpp"
#include "engines/kinds.hpp"

namespace ketsweep::detail {
namespace {

class InvariantSimulator final : public DampedSimulator {
 public:
  InvariantSimulator(const DampedSeriesEngine& engine, const Model& model, const Bench& bench)
      : DampedSimulator(engine, model, bench), most_terms_(engine.most_terms()) {}

 private:
  void add_kernels(const EnsembleMember& member) override {
    add_stepper(std::make_unique<DampedSeries>(stored_liouvillian(model(), member.family, bench().load), most_terms_,
                                               workspace()));
  }

  std::size_t most_terms_;
};

class InvariantEngine final : public DampedSeriesEngine {
 public:
  explicit InvariantEngine(const Request& request)
      : DampedSeriesEngine(request, work_spaces(request.model), members_side_by_side(request.model)),
        rows_(static_cast<double>(request.model.invariant->size())) {
    const InvariantDensities& densities = *model().invariant;
    Claims own = claims();
    own.bytes += densities.bytes() + count_parts() + measured_bytes();
    own.description +=
        fmt::format(", on a density matrix of {} real numbers: {}", densities.size(), densities.description());
    // An observable magnifies an error by up to the trace norm, so beyond this the series make up for that.
    constexpr double most_magnified = 32;
    own.tolerance = std::max(own.tolerance * std::min(1.0, most_magnified / densities.largest_trace_norm()),
                             std::min(own.tolerance, rounding));
    claim(std::move(own));
  }

  // A gradient takes three series on each step. The gathers of a product slow down once a vector leaves the cache.
  [[nodiscard]] double nanoseconds(const Load& load) const override {
    constexpr double rows_in_cache = 0x1p17;
    const double phase = phase_of_step(load);
    const double product = 200 + 2 * rows_ + (rows_ > rows_in_cache ? 1.3 : 0.5) * entries_;
    return static_cast<double>(model().steps() * model().terms.size()) * 3 * (phase + 7 * std::cbrt(phase) + 4) *
           product;
  }

  [[nodiscard]] double accuracy(double angle, double /*error*/, double range) const override {
    return model().invariant->largest_trace_norm() * range * angle;
  }

  [[nodiscard]] std::unique_ptr<Simulator> build(const Bench& bench) const override {
    return std::make_unique<InvariantSimulator>(*this, model(), bench);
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

  double rows_;
  double entries_ = 0;
};

}  // namespace

const EngineKind& invariant_engine() {
  static const EngineKind kind{"invariant series", {Evolution::invariant}, Path::sparse, [](const Request& request) {
                                 return Offer{std::make_shared<InvariantEngine>(request)};
                               }};
  return kind;
}

}  // namespace ketsweep::detail
