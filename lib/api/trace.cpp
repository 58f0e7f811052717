#include <algorithm>
#include <numeric>

#include "api/entry.hpp"
#include "ketsweep/solve.hpp"
#include "pipeline/outcomes.hpp"
#include "pipeline/vector_trajectory.hpp"
#include "planning/distribute.hpp"
#include "planning/planner.hpp"
#include "runs/monitor.hpp"
#include "runs/step_axis.hpp"
#include "runs/watch.hpp"
#include "symmetry/sector_states.hpp"

namespace ketsweep {
namespace {

using namespace detail;

constexpr std::size_t most_intervals = 500;
constexpr std::size_t most_levels = 12;
// What the steps of continuous time may change a figure by.
constexpr double plot_tolerance = 1e-6;
constexpr double noisy_plot_tolerance = 1e-3;
constexpr double chain_plot_tolerance = 0.03;

/// Of evenly spaced edges.
std::size_t stride_for(const Model& model) { return (model.slices() + most_intervals - 1) / most_intervals; }

/// Of one working basis state, in the first term and as a mean over the ensemble.
double population(Pipeline& pipeline, std::size_t place) {
  const std::size_t size = pipeline.model().space.size();
  const DensityShare share = pipeline.model().density_share();
  const bool has_densities = pipeline.model().has_densities();
  double sum = 0;
  for (const MemberDynamics& member : pipeline.ensemble().members()) {
    const VectorTrajectory& trajectory = on_vectors(*member.trajectories.front());
    for (std::size_t j = 0; j < trajectory.term().populations.size(); ++j)
      sum += member.given.weight * trajectory.term().populations[j] *
             (has_densities ? share.population(trajectory.state().data() + j * share.entries(), place)
                            : std::norm(trajectory.state()[j * size + place]));
  }
  return sum;
}

/// Of each level of each site.
std::vector<double> populations_in_sector(Pipeline& pipeline) {
  const Model& model = pipeline.model();
  const Space& space = outcome_space(model);
  const std::vector<double> chances = model.invariant ? invariant_chances(pipeline.ensemble()) : std::vector<double>();
  const auto chance_of = [&](std::size_t row) { return model.invariant ? chances[row] : population(pipeline, row); };
  std::vector<double> sums;
  for (const auto& site : populations_of_sites(chance_of, *space.sector(), space))
    sums.insert(sums.end(), site.begin(), site.end());
  model.density_share().ranks.join(sums);
  if (!model.invariant) model.distribution.members.join(sums);
  return sums;
}

/// Of each level of each site.
std::vector<double> site_populations(Pipeline& pipeline) {
  const Space& space = outcome_space(pipeline.model());
  if (space.sector() != nullptr) return populations_in_sector(pipeline);
  std::vector<double> sums(static_cast<std::size_t>(std::accumulate(space.levels().begin(), space.levels().end(), 0)));
  ordered_sum(blocks_in(space.size()), space.size(), sums, [&](std::size_t block, std::size_t, double* partial) {
    const std::size_t first = block * block_size;
    std::vector<double> shares(std::min(block_size, space.size() - first));
    for (std::size_t i = 0; i < shares.size(); ++i) shares[i] = population(pipeline, first + i);
    for (int site = 0; site < space.sites(); partial += space.levels(site++)) {
      const Space::Digit& digit = space.digit(site);
      if (space.basis() != nullptr) {
        for (std::size_t i = 0; i < shares.size(); ++i) partial[digit.in((*space.basis())[first + i])] += shares[i];
        continue;
      }
      // On the whole space a level lasts for a stride.
      const Basis::Limb index = space.first() + first;
      std::size_t level = digit.in({&index, 1});
      for (std::size_t i = 0, end = digit.stride - index % digit.stride; i < shares.size(); end += digit.stride) {
        for (; i < std::min(end, shares.size()); ++i) partial[level] += shares[i];
        level = level + 1 == digit.levels ? 0 : level + 1;
      }
    }
  });
  pipeline.model().distribution.members.join(sums);
  return sums;
}

std::vector<double> magnetizations(const std::vector<double>& levels) {
  std::vector<double> differences;
  for (std::size_t i = 0; i < levels.size(); i += 2) differences.push_back(levels[i] - levels[i + 1]);
  return differences;
}

/// Over all ranks. The states of a system given by its dimension are never split.
std::vector<double> populations(Pipeline& pipeline, const std::vector<std::size_t>& places) {
  std::vector<double> sums;
  sums.reserve(places.size());
  for (const std::size_t place : places) sums.push_back(population(pipeline, place));
  pipeline.model().distribution.in_step().join(sums);
  return sums;
}

/// The places of the levels with the highest peaks, in order.
std::vector<std::size_t> busiest_levels(Pipeline& pipeline) {
  std::vector<std::size_t> places(pipeline.model().space.size());
  std::iota(places.begin(), places.end(), 0);
  if (places.size() <= most_levels) return places;
  std::vector<double> peaks(places.size());
  follow(pipeline, stride_for(pipeline.model()), [&](std::size_t) {
    const std::vector<double> now = populations(pipeline, places);
    for (const std::size_t i : places) peaks[i] = std::max(peaks[i], std::abs(now[i]));
  });
  std::stable_sort(places.begin(), places.end(), [&](std::size_t a, std::size_t b) { return peaks[a] > peaks[b]; });
  places.resize(most_levels);
  std::sort(places.begin(), places.end());
  return places;
}

/// Adds the present edge to the course.
void look_at_chain(Pipeline& pipeline, Trace& course) {
  const Model& model = pipeline.model();
  std::vector<double> sums;
  double value = 0;
  for (const MemberDynamics& member : pipeline.ensemble().members()) {
    for (const auto& trajectory : member.trajectories) {
      ChainView view = trajectory->view();
      value += member.given.weight * view.value;
      if (trajectory != member.trajectories.front()) continue;
      std::vector<double> levels;
      for (const auto& site : view.populations) levels.insert(levels.end(), site.begin(), site.end());
      sums.resize(levels.size());
      for (std::size_t i = 0; i < levels.size(); ++i) sums[i] += member.given.weight * levels[i];
      if (trajectory.get() != &pipeline.ensemble().first_trajectory()) continue;
      course.bond_dimensions.push_back(static_cast<int>(
          std::ranges::max_element(view.state.tensors, {}, &MatrixProductState::Tensor::right)->right));
      course.entropies.push_back(std::move(view.entropies));
    }
  }
  model.distribution.members.join(sums);
  course.values.push_back(model.distribution.members.sum(value));
  course.observables.push_back(model.space.has_levels() ? sums : magnetizations(sums));
}

/// Leaves in `lost` the weight that the bonds of a chain have left out on each site.
Trace course_on(const Model& model, const Pulse& pulse, const Options& options, Monitor& monitor, double& lost) {
  Pipeline pipeline(make_plan(model, options, Task::value, &pulse, monitor.warn()), monitor.warn(), monitor.on_slice());
  const Space& space = model.space;
  Trace course;
  const auto levels = space.sites() > 0 ? std::vector<std::size_t>{} : busiest_levels(pipeline);
  for (int site = 0; site < space.spins(); ++site) course.names.push_back(fmt::format("Z{}", site));
  if (space.has_levels()) course.levels = space.levels();
  for (std::size_t site = 0; site < course.levels.size(); ++site)
    for (int level = 0; level < course.levels[site]; ++level)
      course.names.push_back(fmt::format("site {} level {}", site, level));
  for (const std::size_t i : levels)
    course.names.push_back(fmt::format("level {}", space.basis() != nullptr ? (*space.basis())[i][0] : i));
  course.traces = follow(pipeline, stride_for(model), [&](std::size_t edge) {
    course.times.push_back(model.time.duration * static_cast<double>(pipeline.model().grid->slices_before(edge)) /
                           static_cast<double>(model.slices()));
    if (model.on_chain()) return look_at_chain(pipeline, course);
    pipeline.passes().agree_now();
    course.values.push_back(pipeline.ensemble().mean(
        [&](Trajectory& own) { return on_vectors(own).functional(edge).value(on_vectors(own).state()); }));
    course.observables.push_back(space.has_levels() ? site_populations(pipeline)
                                 : levels.empty()   ? magnetizations(site_populations(pipeline))
                                                    : populations(pipeline, levels));
  });
  const auto cuts = pipeline.ensemble().truncation(std::vector<double>(model.members.size()));
  lost = cuts ? cuts->bonds.discarded_weight / space.sites() : 0;
  return course;
}

/// For the system without its ensemble and its relaxation. None if that is too large for them.
std::vector<FilterFunction> filter_functions_of(Problem problem, const Pulse& pulse) {
  constexpr int points = 160;
  if (problem.noise.empty()) return {};
  problem.ensemble.clear();
  Model model = relaxing_by(Model(std::move(problem)), {});
  if (!suits_filter_functions(model)) return {};
  model = relaxing_by(redrawn(model, {.samples_noise = false}), {});
  NoiseShare share(model);
  std::vector<FilterFunction> all;
  for (const NoiseSource& noise : model.noises) {
    FilterFunction own{noise.key};
    const auto [lowest, highest] = noise.spectrum.band();
    const double first = lowest > 0 ? lowest : 0.01 * std::min(highest, 1 / model.time.duration);
    for (int i = 0; i <= points; ++i) {
      own.frequencies.push_back(first * std::pow(highest / first, static_cast<double>(i) / points));
      own.spectrum.push_back(noise.spectrum.at(own.frequencies.back()));
    }
    own.response = share.filter_function(model.controls.fields_of(pulse), all.size(), own.frequencies);
    all.push_back(std::move(own));
  }
  return all;
}

}  // namespace

Trace trace(const Problem& problem, const Pulse& pulse, const Options& options) {
  Monitor monitor(options, problem.time);
  Trace course;
  // The ranks share it as they shared the optimisation. Where that was by starts, each follows the pulse alone.
  const auto follow_through = [&](const Model& first) {
    monitor.agree_with(first.distribution.in_step());
    const Activity activity("following the pulse");
    const auto plotted_on = [&](const Model& finer) {
      double lost = 0;
      course = course_on(finer, pulse, options, monitor, lost);
      std::vector<double> figures = course.values;
      for (const auto& row : course.observables) figures.insert(figures.end(), row.begin(), row.end());
      for (const TraceValues& own : course.traces) figures.insert(figures.end(), own.values.begin(), own.values.end());
      for (double& figure : figures) figure = std::asinh(figure);
      return Figures{figures, lost, chain_plot_tolerance};
    };
    const double tolerance = first.samples_noise() ? noisy_plot_tolerance : plot_tolerance;
    if (!walk_steps(first, first.controls.fields_of(pulse), tolerance, plotted_on).falls_short) return course;
    if (!could_take_vectors(first, options))
      throw first.is_cut()
          ? TooLarge("system.spins: the state spreads over too many basis states to be followed", "system.spins")
          : TooLarge(fmt::format("solver.max_bond: the state is too entangled to be followed with bonds of {}",
                                 first.most_bond),
                     "solver.max_bond");
    const Model whole = planned_like(off_chain(first), *first.problem, {}, options, Task::value);
    walk_steps(whole, whole.controls.fields_of(pulse), tolerance, plotted_on);
    return course;
  };
  const auto with_noise = [&](const Model& first) {
    Trace followed = follow_through(first);
    const SumsOverRanks alone({});
    followed.filter_functions = filter_functions_of(*first.problem, pulse);
    return followed;
  };
  return enter(*TimedProblem(problem, &pulse), options, monitor, with_noise, Task::optimization);
}

}  // namespace ketsweep
