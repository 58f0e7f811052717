#include <algorithm>
#include <cmath>
#include <deque>
#include <numeric>
#include "core/parallel.hpp"
#include "engines/budget.hpp"
#include "engines/damped_series/damped_series_engine.hpp"
#include "engines/jumps/unraveller.hpp"

namespace ketsweep::detail {

// Values under dissipators as means over quantum trajectories, where no density matrix fits. The one with no jump
// counts with its exact probability, and the others are drawn to have at least one, so the standard error shrinks with
// the relaxation. The result does not depend on the threads and ranks that share them. An optimiser gets a sum
// over fixed records of jumps in their place, which has a gradient.
namespace {

/// Its samples could not all be held at once, so it follows them to the end as a pass begins, and keeps their means.
class SampledTrajectory final : public Trajectory {
 public:
  /// Its samples draw from the random streams of that seed, from the number `first` on.
  SampledTrajectory(PreparedTerm term, const Model& model, const Bench& bench, std::deque<Unraveller>& workers,
                    std::uint64_t seed, std::uint64_t first)
      : term_(std::move(term)), model_(model), bench_(bench), workers_(workers), seed_(seed), first_(first) {}

  void prepare(const Fields& coefficients) override { coefficients_ = coefficients; }
  void start_forward() override;
  void cross(std::span<const Slice> slices, bool /*both*/) override {
    edge_ = model_.grid->slices_before(slices.back().index + 1);
  }

  [[nodiscard]] double value() const override { return value_; }
  [[nodiscard]] TermValue report() const override {
    const GateFidelity gate{means_[Unraveller::process_place], means_[Unraveller::average_place],
                            means_[Unraveller::leakage_place]};
    return {value(), term_.is_gate ? std::optional(gate) : std::nullopt};
  }
  [[nodiscard]] double variance() const override { return variance_; }
  [[nodiscard]] Interval range() const override { return term_.range(model_); }
  [[nodiscard]] const TermFindings& findings() const override { return term_.findings; }

  void watch(const Observables& observables) override {
    watched_.push_back(&observables);
    places_[&observables] = std::exchange(per_edge_, per_edge_ + observables.size());
  }
  void read(Observables& observables, double weight, std::span<double> sums) const override {
    const std::size_t first = Unraveller::figure_count + own_count() + edge_ * per_edge_ + places_.at(&observables);
    for (std::size_t i = 0; i < observables.size(); ++i) sums[i] += weight * means_[first + i];
  }

 private:
  /// Of the means that the value is a function of.
  [[nodiscard]] std::size_t own_count() const { return term_.at(0).mean_count(); }
  /// Sets the value. Returns its derivatives by those means.
  std::vector<double> take_value() {
    std::vector<double> slopes(own_count());
    value_ = term_.at(0).of_means(std::span(means_).subspan(Unraveller::figure_count, own_count()), slopes);
    return slopes;
  }

  PreparedTerm term_;
  const Model& model_;
  Bench bench_;
  std::deque<Unraveller>& workers_;
  std::uint64_t seed_;
  std::uint64_t first_;
  std::vector<const Observables*> watched_;
  std::map<const Observables*, std::size_t> places_;  ///< among the numbers of an edge
  std::size_t per_edge_ = 0;
  Fields coefficients_;
  std::size_t edge_ = 0;
  std::vector<double> means_;
  double value_ = 0;
  double variance_ = 0;
};

// Every rank makes as many rounds, in each of which every thread follows one sample.
void SampledTrajectory::start_forward() {
  const Unraveller::Course course{term_, coefficients_, watched_};
  const Communicator& ranks = model_.distribution.starts;
  const auto count = static_cast<std::size_t>(model_.samples);
  edge_ = 0;
  variance_ = 0;
  means_.resize(Unraveller::figure_count + own_count() + per_edge_ * (model_.slices() + 1));
  RandomStream unused(seed_, RandomUse::jumps);
  const double survival = workers_.front().follow(course, 0, unused, true, means_);
  if (survival > 1 - 1e-14) return void(take_value());

  const auto [first, end] = Distribution::run_of(count, ranks);
  std::vector<double> sums(means_.size());
  const std::size_t own = own_count();
  std::vector<double> values(count * own);
  Fields drawn(workers_.size(), sums);
  for (std::size_t done = 0; done * ranks.count() < count; done += workers_.size()) {
    const std::size_t start = std::min(first + done, end);
    const std::size_t batch = std::min(workers_.size(), end - start);
    parallel_for(batch, workers_.size() > 1 ? batch * threaded_size : 0, [&](std::size_t i, std::size_t) {
      RandomStream stream(seed_, RandomUse::jumps, first_ + start + i);
      workers_[i].follow(course, survival + (1 - survival) * (stream.symmetric() + 1) / 2, stream, false, drawn[i]);
    });
    for (std::size_t i = 0; i < batch; ++i) {
      std::ranges::transform(sums, drawn[i], sums.begin(), std::plus());
      std::copy_n(&drawn[i][Unraveller::figure_count], own, &values[(start + i) * own]);
    }
    bench_.on_step(model_.steps() - 1);
  }
  ranks.join(sums);
  ranks.join(values);
  const auto n = static_cast<double>(count);
  const std::span<double> totals = std::span(sums).subspan(Unraveller::figure_count, own);
  std::ranges::fill(totals, 0);
  for (std::size_t i = 0; i < values.size(); ++i) totals[i % own] += values[i];
  for (std::size_t i = 0; i < means_.size(); ++i) means_[i] = survival * means_[i] + (1 - survival) * sums[i] / n;
  const std::vector<double> slopes = take_value();
  for (std::size_t i = 0; i < count; ++i) {
    double change = 0;
    for (std::size_t k = 0; k < own; ++k) change += slopes[k] * (values[i * own + k] - totals[k] / n);
    variance_ += std::pow((1 - survival) * change, 2) / (n * (n - 1));
  }
}

/// Small samples go to a thread each.
std::size_t threads_for_samples(const Model& model) {
  return model.amplitudes() < threaded_size && !model.calls_back() ? worker_count() : 1;
}

class JumpsSimulator final : public VectorSimulator {
 public:
  JumpsSimulator(const Model& model, const Bench& bench, std::size_t most_terms, std::uint64_t seed)
      : VectorSimulator(model, bench, false), most_terms_(most_terms), seed_(seed) {}

  [[nodiscard]] std::uint64_t applications() const override {
    double count = 0;
    for (const auto& family : workers_)
      for (const Unraveller& worker : family) count += static_cast<double>(worker.applications());
    return static_cast<std::uint64_t>(model().distribution.starts.sum(count));
  }

 private:
  void add_kernels(const EnsembleMember& member) override {
    for (auto& workers = workers_.emplace_back(); workers.size() < threads_for_samples(model());)
      workers.emplace_back(model(), bench(), member.family, most_terms_);
  }

  std::unique_ptr<Trajectory> trajectory_of(const PreparedTerm& term) override {
    return std::make_unique<SampledTrajectory>(term, model(), bench(), workers_.back(), seed_,
                                               std::exchange(next_stream_, next_stream_ + model().samples));
  }

  std::size_t most_terms_;
  std::uint64_t seed_;
  std::uint64_t next_stream_ = 1;
  std::deque<std::deque<Unraveller>> workers_;  ///< for each family
};

class JumpsEngine final : public DampedSeriesEngine {
 public:
  explicit JumpsEngine(const Request& request)
      : DampedSeriesEngine(
            request, static_cast<double>(threads_for_samples(request.model) * by_family(request.model.members).size()),
            false),
        seed_(request.options.seed) {}

  [[nodiscard]] std::unique_ptr<Simulator> build(const Bench& bench) const override {
    return std::make_unique<JumpsSimulator>(model(), bench, most_terms(), seed_);
  }

 private:
  std::uint64_t seed_;
};

}  // namespace

const EngineKind& jumps_engine() {
  static const EngineKind kind{"jumps", {Evolution::sampled}, Path::sparse, [](const Request& request) {
                                 if (request.task == Task::value) return Offer{std::make_shared<JumpsEngine>(request)};
                                 return Offer{std::make_shared<DampedSeriesEngine>(
                                     request, work_spaces(request.model), members_side_by_side(request.model))};
                               }};
  return kind;
}

}  // namespace ketsweep::detail
