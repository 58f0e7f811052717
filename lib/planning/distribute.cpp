#include "planning/distribute.hpp"

#include <algorithm>

#include "core/memory.hpp"
#include "core/parallel.hpp"
#include "core/process_limits.hpp"
#include "engines/kinds.hpp"
#include "engines/mps/mps_engine.hpp"
#include "ketsweep/ranks.hpp"
#include "planning/energy_cut.hpp"
#include "planning/guess.hpp"
#include "planning/invariant_space.hpp"
#include "planning/measure_operators.hpp"
#include "planning/reachable.hpp"
#include "planning/symmetric_space.hpp"

namespace ketsweep::detail {

namespace {

// A reachable subspace is given up for a split of the whole space only if that is small, or not much larger.
constexpr double small_whole_space = 0x1p14;
constexpr double most_waste = 64;
constexpr int most_split_spins = 60;
constexpr int default_trajectories = 200;
// Smaller shares of a state would spend their time on messages. Larger ones are split if they can be, to save memory.
constexpr double least_share = 2 * threaded_size;
constexpr double largest_share = 0x1p20;
// The busiest group's members, against the mean.
constexpr double most_imbalance = 1.25;

bool asks_for_dense(const Options& options) {
  return options.path == Path::dense || options.gradient == Gradient::exact || options.method == Method::gauss_newton;
}

void reduce(Model& model, const Options& options, Task task, bool may_take_sector) {
  if (!options.reduce || options.path == Path::mps || model.on_chain()) return;
  use_symmetries(model, options, task, may_take_sector);
  if (!model.space.is_reduced()) model.work_in(model.space.within(reachable_basis(model, &model.why_whole_space)));
  if (may_take_sector && !asks_for_dense(options)) use_invariant_densities(model, options, task);
}

/// Empty if the states can be split.
std::string obstacle_to_splitting(const Model& model, const Options& options) {
  const Space& space = model.space;
  if (asks_for_dense(options)) return "the dense path is asked for";
  if (model.on_chain()) return "one rank holds all of a matrix product state";
  if (model.invariant) return "one rank holds all of an invariant density matrix";
  if (model.has_densities())
    return fmt::format(
        "a density matrix is split only for a state, an observable or a formula, and over a number of "
        "ranks that divides its {:.0f} columns",
        model.space.working_dimension());
  if (space.sector() != nullptr) return "one rank holds all of a symmetry sector";
  for (const ObjectiveTerm& term : model.terms)
    if (term.demand.square) return "a density matrix, or a gate with no `subspace`, is shared by its columns";
  for (const ObjectiveTerm& term : model.terms)
    if (!term.demand.needs_amplitudes.empty()) return fmt::format("{} needs them whole", term.demand.needs_amplitudes);
  if (space.sites() == 0 || !model.only_words(true) ||
      !std::all_of(model.traces.begin(), model.traces.end(), [](auto& trace) { return trace.op.only_words(); }) ||
      !std::all_of(model.terms.begin(), model.terms.end(), [](auto& term) { return term.demand.only_words; }))
    return "that takes operators of spin terms alone, with no matrix and none of the caller's own";
  if (space.dimension() > std::max(small_whole_space, most_waste * space.working_dimension()))
    return fmt::format(
        "the run keeps to {} basis states, which one rank holds; solver.reduce = false would split the whole space",
        space.size());
  if (space.sites() == 1 || space.dimension() > std::ldexp(1.0, most_split_spins))
    return fmt::format("that takes from 2 to {} spins, or several sites with no more states than those",
                       most_split_spins);
  return {};
}

/// Whether the options leave the form of the states to the planner, and vectors are large enough to look for another.
bool may_leave_vectors(const Model& model, const Options& options) {
  constexpr double largest_quick_space = 0x1p17;
  return options.path == Path::automatic && !asks_for_dense(options) && options.propagator == Propagator::automatic &&
         model.space.reduced_dimension() > largest_quick_space;
}

bool vectors_fit(const Model& model, const Options& options, Task task) {
  const bool can_split = model.samples == 0 && obstacle_to_splitting(model, options).empty();
  return sparse_engine_for({model, options, task})->claims().bytes <=
         model.memory * static_cast<double>(can_split ? model.distribution.all.count() : 1);
}

/// Whether the work may end on an approximation for the sake of its time alone.
bool may_save_time(const Model& model, const Options& options, Task task) {
  return task == Task::optimization && options.draft.value_or(true) && model.distribution.all.is_alone();
}

/// The largest bond, if the states are to be matrix product states, and otherwise 0. They are if that is asked for, if
/// vectors do not fit, or if one pass on vectors would take longer than a whole optimisation on a chain.
std::size_t bond_of_chain(const Model& model, const Options& options, Task task) {
  if (options.path == Path::mps) {
    if (const std::string obstacle = obstacle_to_chain(model); !obstacle.empty())
      throw InvalidInput("solver.path: matrix product states cannot take this problem: " + obstacle, "solver.path");
    return largest_bond(model, options, task);
  }
  if (!may_leave_vectors(model, options) || !obstacle_to_chain(model).empty()) return 0;
  if (!vectors_fit(model, options, task)) return largest_bond(model, options, task);
  if (!may_save_time(model, options, task)) return 0;
  Load load = load_of(model);
  add_pulse(load, model, guess_of(model, load.scales, options.seed));
  const double on_vectors = sparse_engine_for({model, options, task})->nanoseconds(load);
  return std::min(largest_bond(model, options, task), largest_faster_bond(model, load, on_vectors));
}

/// A chain serves narrow systems, and a cut in energy wide ones that have a blockade.
void choose_form(Model& model, const Options& options, Task task) {
  constexpr double tightest_target_of_cut = 1e-6;
  if (options.reduce && may_leave_vectors(model, options) && (!obstacle_to_chain(model).empty() || !is_narrow(model))) {
    const bool fits = vectors_fit(model, options, task);
    const bool is_loose = options.target_error.value_or(HUGE_VAL) >= tightest_target_of_cut;
    if (!fits || (is_loose && may_save_time(model, options, task))) cut_in_energy(model, options, fits);
  }
  if (!model.is_cut()) model.most_bond = bond_of_chain(model, options, task);
}

bool fits_each_rank(const Model& model, const Options& options, Task task) {
  return !model.distribution.all.any(sparse_engine_for({model, options, task})->claims().bytes > model.memory);
}

/// Gives each rank some columns of the density matrix, if that can be done, and either nothing else can be `spread` or
/// only a share fits.
void split_densities(Model& model, const Options& options, Task task, bool spread) {
  const Communicator& all = model.distribution.all;
  const auto is_one_plain_density = [](const ObjectiveTerm& term) {
    return term.demand.densities == 1 && !term.demand.square && term.demand.needs_amplitudes.empty();
  };
  if (all.is_alone() || !model.has_densities() || model.invariant || asks_for_dense(options) || model.calls_back() ||
      !std::ranges::all_of(model.terms, is_one_plain_density) ||
      std::fmod(model.space.working_dimension(), static_cast<double>(all.count())) != 0 ||
      (spread && fits_each_rank(model, options, task)))
    return;
  model.distribution.densities = all;
}

/// Why an optimisation cannot run over quantum trajectories, or nothing.
std::string obstacle_to_records(const Model& model, const Options& options) {
  if (!model.distribution.all.is_alone()) return "they are for one rank";
  if (options.method != Method::automatic && options.method != Method::lbfgs) return "they are for L-BFGS";
  if (options.path == Path::dense || options.path == Path::mps) return "they keep to the sparse path";
  if (model.relaxation.is_steered()) return "a rate follows a formula";
  for (const ObjectiveTerm& term : model.terms)
    if (!term.demand.is_convex || term.demand.square) return fmt::format("{} is no mean over state vectors", term.key);
  return {};
}

/// Whether quantum trajectories take the place of the density matrix.
bool takes_samples(Model& model, const Options& options, Task task) {
  // An optimiser is both faster and exact on a smaller one.
  constexpr double largest_quick_density = 256;
  const bool fits = fits_each_rank(model, options, task);
  if (task != Task::optimization) return !fits || options.trajectories || options.path == Path::mps;
  if (const std::string obstacle = obstacle_to_records(model, options); !obstacle.empty()) {
    if (!fits) model.why_whole_space = "quantum trajectories cannot stand in, since " + obstacle;
    return false;
  }
  return !fits || (options.trajectories && model.space.working_dimension() > largest_quick_density);
}

/// The numbers of shares that a state can be split into, from 1 on: one for each state of some leading sites.
std::vector<std::size_t> share_counts(const Space& space) {
  std::vector<std::size_t> counts{1};
  for (int site = 0; site + 1 < space.sites(); ++site) counts.push_back(counts.back() * space.digit(site).levels);
  return counts;
}

std::string describe_counts(const std::vector<std::size_t>& counts, const Space& space) {
  if (!space.has_levels()) return fmt::format("a power of two: 1, 2, 4, ... up to {}", counts.back());
  return fmt::format("one rank for each state of the leading sites: {}{}",
                     fmt::join(std::span(counts).first(std::min<std::size_t>(counts.size(), 6)), ", "),
                     counts.size() > 6 ? ", ..." : "");
}

/// The machine's memory is shared among its ranks, while each has resource limits of its own.
double memory_of_rank(const Model& model, const Communicator& all) {
  const double for_threads = static_cast<double>(worker_count() - 1) * address_space_per_thread();
  const double own = std::clamp(address_space_left() - for_threads, 0.0, model.memory);
  return all.is_alone() ? own : all.least(std::min(own, machine_memory() / all.ranks()->on_this_machine()));
}

/// Into how many shares the states are split, if the members are spread over groups of that many ranks. Spreading
/// members costs no traffic, so it is as few as serve. 0 if no number fits.
std::size_t shares_beside_members(const Model& model, std::size_t count, const std::vector<std::size_t>& counts) {
  const std::size_t members = model.members.size();
  for (std::size_t i = 0;; ++i) {
    const std::size_t shares = counts[i];
    const std::size_t groups = count / shares;
    if (i + 1 == counts.size() || count % counts[i + 1] != 0) return groups <= members ? shares : 0;
    if (groups > members) continue;
    const double share = model.space.dimension() / static_cast<double>(shares);
    const std::size_t busiest = (members + groups - 1) / groups;
    const bool uneven = static_cast<double>(busiest * groups) > most_imbalance * static_cast<double>(members);
    const bool keeps_subspace = shares == 1 && model.space.is_reduced();
    if (keeps_subspace || (share <= largest_share && !(uneven && share >= 2 * least_share))) return shares;
  }
}

/// Ranks with neighbouring numbers tend to share a machine, so they are the ones that exchange amplitudes.
/// Returns false if they cannot form groups.
bool split_within_groups(Model& model, Ranks& ranks, int shares) {
  std::shared_ptr<Ranks> within = ranks.divide(ranks.number() / shares, shares);
  if (!within) return false;
  model.distribution.groups = {within, ranks.divide(ranks.number() % shares, ranks.count() / shares)};
  model.work_in(model.space.split(Communicator(within.get())));
  model.distribution.members = Communicator(model.distribution.groups.back().get());
  return true;
}

}  // namespace

void plan_work(Model& model, const Options& options, Task task, bool may_sample) {
  const Communicator all(options.ranks);
  model.distribution = {all};
  model.memory = memory_of_rank(model, all);
  const std::size_t count = all.count();
  const std::size_t starts = task == Task::optimization ? options.starts : 1;
  std::size_t columns = 1;
  for (const ObjectiveTerm& term : model.terms)
    if (!asks_for_dense(options))
      columns = std::max(columns, static_cast<std::size_t>(std::min(term.demand.columns, 0x1p30)));
  const std::size_t members = model.members.size();

  may_sample = may_sample && model.has_densities();
  const bool can_spread = std::max({starts, members, columns}) >= count;
  reduce(model, options, task, (may_sample && task != Task::optimization) || can_spread);
  split_densities(model, options, task, can_spread);
  if (may_sample && takes_samples(model, options, task)) {
    model.samples = options.trajectories.value_or(default_trajectories);
    model.distribution = {.all = all, .starts = all};
    model.work_in(model.space);
  }
  if (!model.distribution.densities.is_alone() || (model.samples > 0 && task == Task::optimization)) return;
  choose_form(model, options, task);
  if (model.on_chain()) {
    model.work_in(model.space.whole());
    columns = 1;
  }
  if (all.is_alone() || model.samples > 0) return;

  const std::string obstacle = obstacle_to_splitting(model, options);
  const auto counts = obstacle.empty() ? share_counts(model.space) : std::vector<std::size_t>{1};
  const bool splits = std::ranges::binary_search(counts, count);
  if (members > 1 && starts < count && (members >= count || columns < count)) {
    const std::size_t shares = shares_beside_members(model, count, counts);
    if (shares > 1 && shares < count && split_within_groups(model, *all.ranks(), static_cast<int>(shares))) return;
    if (shares == 1) model.distribution.members = all;
    if (shares == count) model.work_in(model.space.split(all));
    if (shares == 1 || shares == count) return;
  }

  const bool large = model.space.working_dimension() >= least_share * static_cast<double>(count);
  if (splits && (large || std::max({starts, members, columns}) < count)) return model.work_in(model.space.split(all));
  if (starts >= count) {
    model.distribution.starts = all;
  } else if (members >= count) {
    model.distribution.members = all;
  } else if (columns >= count) {
    model.distribution.columns = all;
    model.work_in(model.space);
  } else {
    const std::size_t most = std::max({starts, members, columns});
    throw InvalidInput(fmt::format(
        "{} ranks cannot share this problem: {}. {}", count,
        most == 1 ? "there are no starts to optimise, members or columns to spread"
                  : fmt::format("its starts, members or columns spread over any number up to {}", most),
        obstacle.empty()
            ? fmt::format("Its states split over {}{}", describe_counts(counts, model.space),
                          members == 1 ? "" : fmt::format(", within each of up to {} groups of members", members))
            : fmt::format("Its states cannot be split, since {}{}", obstacle, most == 1 ? ". Run it on 1 rank" : "")));
  }
}

Model planned_like(const Model& planned, Problem problem, Resolution resolution, const Options& options, Task task) {
  Model model(std::move(problem), std::move(resolution), planned.draws);
  model.memory = planned.memory;
  model.samples = planned.samples;
  model.most_bond = planned.most_bond;
  const SumsOverRanks alone({});
  const Space& like = planned.space;
  const bool splits =
      !like.communicator().is_alone() &&
      std::equal(like.levels().begin(), like.levels().begin() + like.leading_sites(), model.space.levels().begin());
  const Communicator& densities = planned.distribution.densities;
  if (!splits) reduce(model, options, task, densities.is_alone());
  model.distribution = planned.distribution;
  // More levels may leave columns that the ranks cannot share evenly, and each then holds them all.
  if (std::fmod(model.space.working_dimension(), static_cast<double>(densities.count())) != 0)
    model.distribution.densities = {};
  model.work_in(splits ? model.space.split(like.communicator()) : model.space);
  return model;
}

bool could_take_vectors(const Model& model, const Options& options) {
  return options.path == Path::automatic && model.distribution.all.is_alone() &&
         sizeof(Complex) * model.space.dimension() < model.memory;
}

std::string describe_distribution(const Model& model) {
  if (!model.space.communicator().is_alone()) {
    const std::size_t groups = model.distribution.members.count();
    return fmt::format(
        "{}each state is split by its {} leading site(s)",
        groups == 1 ? "" : fmt::format("{} groups take some members of the ensemble each, and within a group ", groups),
        model.space.leading_sites());
  }
  if (!model.distribution.densities.is_alone()) return "each takes some columns of the density matrix";
  if (!model.distribution.columns.is_alone()) return "each takes some of the columns";
  if (!model.distribution.members.is_alone()) return "each takes some members of the ensemble";
  return model.distribution.starts.is_alone() ? "" : "each takes some of the starts";
}

}  // namespace ketsweep::detail
