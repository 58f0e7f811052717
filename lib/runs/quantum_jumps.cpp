#include "runs/quantum_jumps.hpp"

#include <cmath>
#include <deque>
#include <numeric>

#include "cost/pulse_costs.hpp"
#include "linalg/random.hpp"
#include "relaxation/damped_series.hpp"
#include "runs/evaluation.hpp"
#include "runs/watch.hpp"

namespace ketsweep::detail {
namespace {

// In the fastest rate times the time of one propagation, after which the norm is still known to many digits.
constexpr double longest_decay = 2;
constexpr int most_root_steps = 40;
// The places of a trajectory's numbers. The traces follow, edge by edge.
enum Figure : std::size_t { value_place, process_place, average_place, leakage_place, figure_count };

std::vector<HermitianOperator> traced_operators(const Model& model) {
  std::vector<HermitianOperator> operators;
  operators.reserve(model.traces.size());
  for (const TracedOperator& trace : model.traces) operators.push_back(trace.op);
  return operators;
}

/// What one thread needs to follow trajectories of one member.
class Unraveller {
 public:
  Unraveller(const Model& model, const Plan& plan, const Family& family)
      : model_(model),
        tolerance_(plan.tolerance / static_cast<double>(model.steps())),
        pieces_(static_cast<std::size_t>(plan.damped.fastest_decay * model.dt() / longest_decay) + 1),
        jumps_(model.relaxation.jumps()),
        generator_(model.parts_for(family, model.operators), model.parts_for(family, plan.extents), model.space,
                   workspace_),
        damping_(make_damping(model, workspace_)),
        stepper_(generator_, *damping_, plan.damped.most_terms, workspace_),
        rates_(behind_zero(model.relaxation.decay_operators(model.space)), model.space, workspace_),
        traces_(behind_zero(traced_operators(model)), model.space, workspace_) {}

  /// The first jump comes when the squared norm has fallen to `threshold`, and with 0 never. Returns the probability of
  /// no jump, if there was none.
  double follow(const PreparedTerm& shared, const Fields& coefficients, double threshold, RandomStream& stream,
                const std::function<void(std::size_t)>& on_step, std::span<double> numbers) {
    const PreparedTerm term = shared.copy_on(workspace_);
    auto state = workspace_.borrow(model_.space.size() * term.initial.count);
    term.initial.write(*state);
    columns_ = static_cast<double>(term.initial.count);
    threshold_ = threshold;
    survival_ = 1;
    std::ranges::fill(numbers, 0);
    const std::size_t traces = (numbers.size() - figure_count) / (model_.slices() + 1);
    for (std::size_t edge = 0, step = 0;; ++edge) {
      const double weight = term.edge_weight(edge, model_);
      if (weight > 0) numbers[value_place] += weight * term.at(edge).value(*state);
      if (traces > 0)
        add_expectations(traces_, *state, term.populations, model_, workspace_,
                         numbers.subspan(figure_count + edge * traces, traces));
      if (edge == model_.slices()) break;
      for (; step < (edge + 1) * model_.controls.substeps(); ++step) {
        for (std::size_t piece = 0; piece < pieces_; ++piece) cross({step, coefficients[step]}, *state, stream);
        if (on_step) on_step(step);
      }
    }
    if (term.is_gate) {
      const auto [process, average, leakage] = term.gate_figures(*state, model_).gate.value();
      std::ranges::copy(std::array{process, average, leakage}, &numbers[process_place]);
    }
    return survival_;
  }

  [[nodiscard]] std::uint64_t applications() const { return generator_.applications(); }

 private:
  /// Returns the share of the squared norm that is left.
  double propagate(Slice slice, double time, const Vector& from, Vector& to) {
    stepper_.propagate(std::array{slice}, time, from, to, tolerance_);
    return dot(to, to).real() / columns_;
  }

  void cross(Slice slice, Vector& state, RandomStream& stream) {
    auto next = workspace_.borrow(state.size());
    const double length = model_.dt() / static_cast<double>(pieces_);
    // A state that is lost stays 0.
    for (double left = length; left > 1e-12 * length && survival_ > 0;) {
      double kept = propagate(slice, left, state, *next);
      const bool jumps = kept <= threshold_;
      left -= jumps ? time_of_jump(slice, left, kept, state, *next) : left;
      if (jumps) {
        kept = jump(*next, state, stream);
        threshold_ = (stream.symmetric() + 1) / 2;
      } else {
        threshold_ /= kept;
        survival_ = std::max(survival_ * kept, 1e-300);
      }
      if (kept == 0) survival_ = 0;
      assign(state, kept > 0 ? 1 / std::sqrt(kept) : 0, jumps ? state : *next);
    }
  }

  /// By the Illinois method on the logarithm of the norm, which is nearly linear. Leaves the state of that time in
  /// `next`.
  double time_of_jump(Slice slice, double length, double kept, const Vector& state, Vector& next) {
    const double wanted = std::log(threshold_);
    std::array<double, 2> times{0, length};
    std::array<double, 2> excesses{-wanted, std::log(kept) - wanted};
    for (int step = 0; step < most_root_steps && std::abs(excesses[1]) > 1e-7 * std::abs(wanted) + 1e-13; ++step) {
      const double time =
          std::max(times[1] - excesses[1] * (times[1] - times[0]) / (excesses[1] - excesses[0]), 1e-12 * length);
      const double excess = std::log(propagate(slice, time, state, next)) - wanted;
      const bool has_crossed = excess * excesses[1] < 0;
      times = {times[has_crossed ? 1 : 0], time};
      excesses = {has_crossed ? excesses[1] : excesses[0] / 2, excess};
    }
    return times[1];
  }

  /// Takes one way out, by its rate. Returns the squared norm for each column, which is 0 after a loss.
  double jump(const Vector& from, Vector& to, RandomStream& stream) {
    std::vector<double> rates(jumps_.size() + (model_.relaxation.loss() != nullptr ? 1 : 0));
    rates_.contract(from, from, rates);
    std::partial_sum(rates.begin(), rates.end(), rates.begin());
    const double drawn = (stream.symmetric() + 1) / 2 * rates.back();
    const auto way =
        static_cast<std::size_t>(std::ranges::find_if(rates, [&](double sum) { return sum > drawn; }) - rates.begin());
    if (way >= jumps_.size()) {
      // With no rate at all, the fall of the norm was rounding.
      assign(to, rates.back() > 0 ? 0 : 1, from);
    } else {
      OperatorSum(jumps_[way]->imaginary, model_.space, workspace_).apply({&from, &to});
      assign(to, {0, 1}, to);
      OperatorSum(jumps_[way]->real, model_.space, workspace_).apply({&from, &to, 1, &to, 1});
    }
    return dot(to, to).real() / columns_;
  }

  const Model& model_;
  double tolerance_;
  std::size_t pieces_;
  std::vector<const HermitianParts*> jumps_;
  Workspace workspace_;
  Generator generator_;
  std::shared_ptr<Damping> damping_;
  DampedSeries stepper_;
  OperatorSum rates_;
  OperatorSum traces_;
  double columns_ = 1;
  double threshold_ = 0;
  double survival_ = 1;
};

/// The mean numbers of one term and member, and the variance of the mean value.
struct SampleMean {
  std::vector<double> numbers;
  double variance = 0;
};

/// Every rank makes as many rounds, in each of which every thread follows one trajectory.
SampleMean sample_term(std::deque<Unraveller>& workers, const PreparedTerm& term, const Fields& coefficients,
                       std::size_t width, const Model& model, std::uint64_t seed, std::uint64_t first_index,
                       Monitor& monitor) {
  const Communicator& ranks = model.distribution.starts;
  const auto count = static_cast<std::size_t>(model.trajectories);
  const auto on_step = monitor.on_slice();
  const bool is_serial = ranks.is_alone() && workers.size() == 1;
  SampleMean mean{std::vector<double>(width)};
  RandomStream unused(seed, RandomUse::jumps);
  const double survival = workers.front().follow(term, coefficients, 0, unused, on_step, mean.numbers);
  if (survival > 1 - 1e-14) return mean;

  const auto [first, end] = Distribution::run_of(count, ranks);
  const std::size_t most = (count + ranks.count() - 1) / ranks.count();
  std::vector<double> sums(width);
  std::vector<double> values(count);
  Fields drawn(workers.size(), std::vector<double>(width));
  for (std::size_t done = 0; done < most; done += workers.size()) {
    const std::size_t start = std::min(first + done, end);
    const std::size_t batch = std::min(workers.size(), end - start);
    parallel_for(batch, workers.size() > 1 ? batch * threaded_size : 0, [&](std::size_t i, std::size_t) {
      RandomStream stream(seed, RandomUse::jumps, first_index + start + i);
      const double threshold = survival + (1 - survival) * (stream.symmetric() + 1) / 2;
      workers[i].follow(term, coefficients, threshold, stream, is_serial ? on_step : nullptr, drawn[i]);
    });
    for (std::size_t i = 0; i < batch; ++i) {
      std::ranges::transform(sums, drawn[i], sums.begin(), std::plus());
      values[start + i] = drawn[i][value_place];
    }
    on_step(model.steps() - 1);
  }
  ranks.join(sums);
  ranks.join(values);
  const auto n = static_cast<double>(count);
  sums[value_place] = std::accumulate(values.begin(), values.end(), 0.0);
  for (const double value : values)
    mean.variance += std::pow((1 - survival) * (value - sums[value_place] / n), 2) / (n * (n - 1));
  for (std::size_t i = 0; i < width; ++i) mean.numbers[i] = survival * mean.numbers[i] + (1 - survival) * sums[i] / n;
  return mean;
}

/// From the means of each member and term.
Evaluation joined_estimate(const std::vector<std::vector<SampleMean>>& means, const std::vector<PreparedTerm>& terms,
                           const Model& model, const Plan& plan) {
  std::vector<double> values(means.size());
  std::vector<double> weights(means.size());
  for (std::size_t i = 0; i < means.size(); ++i) {
    for (const SampleMean& mean : means[i]) values[i] += mean.numbers[value_place];
    weights[i] = plan.robust == Robust::mean ? model.members[i].weight : 0;
  }
  if (plan.robust == Robust::worst) weights[std::ranges::min_element(values) - values.begin()] = 1;

  Evaluation evaluation{.pulse = {model.controls.names(), model.time.duration, plan.start}, .path = name_of(plan.path)};
  std::vector<TermValue> reports;
  double best = 0;
  double variance = 0;
  for (std::size_t t = 0; t < terms.size(); ++t) {
    std::array<double, figure_count> figures{};
    for (std::size_t i = 0; i < means.size(); ++i) {
      for (std::size_t place = 0; place < figure_count; ++place)
        figures[place] += weights[i] * means[i][t].numbers[place];
      variance += weights[i] * weights[i] * means[i][t].variance;
    }
    reports.push_back({figures[value_place]});
    if (terms[t].is_gate)
      reports.back().gate = {figures[process_place], figures[average_place], figures[leakage_place]};
    evaluation.value += figures[value_place];
    best += terms[t].range(model).upper;
    describe_term(evaluation, terms[t]);
  }
  describe_parts(evaluation, model, std::move(reports), values, best);
  evaluation.value -= evaluation.cost;
  evaluation.error = std::max(best - evaluation.value, 0.0);
  evaluation.trajectories = model.trajectories;
  evaluation.standard_error = std::sqrt(variance);
  evaluation.accuracy = 3 * evaluation.standard_error + 2 * plan.tolerance * std::abs(best);
  for (std::size_t m = 0; m < model.traces.size(); ++m) {
    TraceValues& trace =
        evaluation.traces.emplace_back(TraceValues{model.traces[m].name, std::vector<double>(model.slices() + 1)});
    for (std::size_t i = 0; i < means.size(); ++i)
      for (std::size_t edge = 0; edge <= model.slices(); ++edge)
        trace.values[edge] +=
            model.members[i].weight * means[i].front().numbers[figure_count + edge * model.traces.size() + m];
  }
  return evaluation;
}

}  // namespace

Evaluation estimate_by_trajectories(const Model& model, const Options& options, const Pulse* pulse, Monitor& monitor) {
  const Plan plan = make_plan(model, options, Task::value, pulse, monitor.warn());
  if (!options.trajectories)
    monitor.warn()(
        fmt::format("the density matrix does not fit in memory, so the value is an estimate from {} quantum "
                    "trajectories; solver.trajectories sets their number",
                    model.trajectories));
  Workspace workspace;
  std::vector<PreparedTerm> terms;
  terms.reserve(model.terms.size());
  for (const ObjectiveTerm& term : model.terms) terms.push_back(make_term(term, model, workspace, monitor.warn()));
  const std::size_t threads = model.amplitudes() < threaded_size && !model.calls_back() ? worker_count() : 1;

  std::vector<std::vector<SampleMean>> means;
  double applications = 0;
  std::uint64_t index = 1;
  for (const auto members : by_family(model.members)) {
    std::deque<Unraveller> workers;
    while (workers.size() < threads) workers.emplace_back(model, plan, members.front().family);
    for (const EnsembleMember& member : members) {
      const Fields coefficients = member.coefficients(plan.response.apply(plan.start));
      std::vector<SampleMean>& own = means.emplace_back();
      for (const PreparedTerm& term : terms) {
        const std::size_t width = figure_count + (own.empty() ? model.traces.size() * (model.slices() + 1) : 0);
        own.push_back(sample_term(workers, term, coefficients, width, model, options.seed, index, monitor));
        index += model.trajectories;
      }
    }
    for (const Unraveller& worker : workers) applications += static_cast<double>(worker.applications());
  }
  Evaluation evaluation = joined_estimate(means, terms, model, plan);
  evaluation.ranks = static_cast<int>(model.distribution.all.count());
  evaluation.applications = static_cast<std::uint64_t>(model.distribution.all.sum(applications));
  return evaluation;
}

}  // namespace ketsweep::detail
