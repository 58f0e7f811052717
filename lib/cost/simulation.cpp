#include "cost/simulation.hpp"

#include <algorithm>

#include "kernels/composite/callback_kernel.hpp"
#include "linalg/algebra.hpp"
#include "linalg/random.hpp"
#include "propagation/exact_derivative.hpp"
#include "propagation/finite_difference.hpp"
#include "propagation/gauss_legendre.hpp"
#include "propagation/series_derivative.hpp"
#include "propagation/sparse_propagator.hpp"

namespace ketsweep::detail {
namespace {

std::vector<Extent> extents_within_memory(const Model& model, const Options& options, Task task) {
  require_memory(model, options, task, required_path(model, options).path);
  return extents_of(model);
}

/// A pulse that is only measured stays as it is, so that the value is that of the file.
void keep_within_limits(Fields& fields, const Model& model, bool given, Task task, const Warn& warn) {
  Fields clipped = fields;
  const auto outside =
      std::count_if(clipped.begin(), clipped.end(), [&](auto& row) { return model.limits.project(row); });
  if (outside == 0) return;
  const bool clips = !given || task == Task::optimization;
  warn(fmt::format("the {} leaves its bounds on {} of {} slices{}", given ? "pulse" : "guess", outside, fields.size(),
                   clips ? ", and was clipped" : "; it is evaluated as it is"));
  if (clips) fields = std::move(clipped);
}

/// Different Pauli words are orthogonal, and each has Tr(W²)/N = 1.
std::vector<std::vector<double>> pauli_overlaps(std::span<const HermitianOperator> operators) {
  std::map<Word, std::vector<std::pair<std::size_t, Complex>>> holders;
  for (std::size_t m = 0; m < operators.size(); ++m)
    for (const auto& [word, coefficient] : in_pauli_letters(operators[m].words))
      holders[word].emplace_back(m, coefficient);
  std::vector<std::vector<double>> overlaps(operators.size(), std::vector<double>(operators.size()));
  for (const auto& entry : holders)
    for (const auto& [m, left] : entry.second)
      for (const auto& [n, right] : entry.second) overlaps[m][n] += (std::conj(left) * right).real();
  return overlaps;
}

}  // namespace

std::vector<Extent> extents_of(const Model& model) {
  const SumsOverRanks alone({});
  std::vector<Extent> extents;
  for (const HermitianOperator& op : model.operators) {
    under_key(model.key_of_operator(extents.size()), [&] { require_hermitian(op); });
    extents.push_back(extent_of(op, model.space));
  }
  return extents;
}

Simulation::Simulation(const Model& model, const Options& options, Task task, const Pulse* pulse, const Warn& warn,
                       std::function<void(std::size_t)> on_slice)
    : model_(model),
      task_(task),
      extents_(extents_within_memory(model, options, task)),
      scales_(extents_, model),
      start_(pulse != nullptr ? model.fields_of(*pulse) : guess_of(model, scales_, options.seed)),
      path_(choose_path(model, options, extents_, start_).path),
      tolerance_(path_ == Path::dense ? rounding : options.tolerance),
      evolution_(model, std::move(on_slice)) {
  require_memory(model, options, task, path_);
  keep_within_limits(start_, model, pulse != nullptr, task, warn);
  parametrization_.emplace(model, start_);
  if (pulse == nullptr || task == Task::optimization) fit_start(pulse != nullptr, warn);
  require_feasible(model, extents_, start_);
  scales_.include(start_);
  evolution_.accuracy().state = tolerance_;
  add_members(options, warn);
}

void Simulation::fit_start(bool given, const Warn& warn) {
  first_parameters_ = parametrization_->fitted(start_);
  const Fields before = std::exchange(start_, parametrization_->fields(first_parameters_));
  for (std::size_t m = 0; m < model_.controls.size(); ++m) {
    const Model::Channel& control = model_.controls[m];
    if (!given && !std::holds_alternative<std::vector<double>>(control.guess.form())) continue;
    double size = 0;
    double change = 0;
    for (std::size_t k = 0; k < before.size(); ++k) {
      size = std::max(size, std::abs(before[k][m]));
      change = std::max(change, std::abs(start_[k][m] - before[k][m]));
    }
    if (change > 1e-6 * size)
      warn(fmt::format("the {} of \"{}\" is not a sum of its {} splines; the nearest one, up to {:.3g} away, is taken",
                       given ? "pulse" : "guess", control.name, control.splines, change));
  }
}

void Simulation::add_members(const Options& options, const Warn& warn) {
  workspaces_.emplace_back();
  std::vector<PreparedTerm> terms;
  terms.reserve(model_.terms.size());
  for (const ObjectiveTerm& term : model_.terms) terms.push_back(make_term(term, model_, workspaces_.back(), warn));
  const std::vector<Matrix> parts = path_ == Path::dense ? stored_operators(model_) : std::vector<Matrix>{};
  const std::size_t cached = path_ == Path::dense ? cached_slices(model_) : 0;
  const bool side_by_side = members_side_by_side(model_);
  const auto [first, end] = Distribution::run_of(model_.members.size(), model_.distribution.members);
  for (std::size_t i = first; i < end; ++i) {
    const EnsembleMember& given = model_.members[i];
    if (i > first && side_by_side) {
      workspaces_.emplace_back();
      for (PreparedTerm& term : terms) term = term.copy_on(workspaces_.back());
    }
    if (i == first || side_by_side || given.family != model_.members[i - 1].family)
      engines_.emplace_back(model_, given.family, extents_, workspaces_.back());
    auto& [workspace, generator] = *engine_of_member_.emplace_back(&engines_.back());
    MemberDynamics& member = evolution_.members().emplace_back(MemberDynamics{&given, nullptr});
    if (path_ == Path::dense) {
      member.propagator = std::make_unique<DensePropagator>(model_.parts_for(given.family, parts), generator, cached);
    } else {
      member.propagator = std::make_unique<SparsePropagator>(generator, options.propagator, workspace);
    }
    for (const PreparedTerm& term : terms)
      member.trajectories.emplace_back(term, make_derivative(options, *member.propagator, workspace),
                                       *member.propagator, model_, evolution_.accuracy(), workspace);
  }
}

std::unique_ptr<Derivative> Simulation::make_derivative(const Options& options, SlicePropagator& propagator,
                                                        Workspace& workspace) {
  switch (formula_on(path_, options)) {
    case Gradient::exact:
      return std::make_unique<ExactDerivative>(dynamic_cast<DensePropagator&>(propagator));
    case Gradient::series:
      return std::make_unique<DirectSeries>(propagator, workspace, options.order);
    case Gradient::first_order:
      return std::make_unique<DirectSeries>(propagator, workspace, 1);
    case Gradient::commutator:
      return std::make_unique<CommutatorSeries>(propagator, workspace, options.order, model_.space.size());
    case Gradient::finite_difference:
      return std::make_unique<FiniteDifference>(propagator, scales_, workspace);
    default:
      return std::make_unique<GaussLegendre>(propagator, model_, workspace, task_,
                                             options.order ? std::optional(nodes_for(*options.order)) : std::nullopt);
  }
}

void Simulation::choose_hessian(bool exact) {
  for (std::size_t i = 0; i < evolution_.members().size(); ++i) {
    MemberDynamics& member = evolution_.members()[i];
    SlicePropagator& propagator = *member.propagator;
    Workspace& workspace = engine_of(i).workspace;
    if (!exact) {
      member.hessian = std::make_unique<ApproximateHessian>(propagator, workspace);
    } else if (path_ == Path::dense) {
      member.hessian = std::make_unique<ExactHessian>(dynamic_cast<DensePropagator&>(propagator));
    } else {
      member.hessian = std::make_unique<DifferencedHessian>(
          propagator, std::make_unique<GaussLegendre>(propagator, model_, workspace, task_), scales_, workspace);
    }
  }
}

std::uint64_t Simulation::applications() const {
  std::uint64_t count = 0;
  for (const Engine& engine : engines_) count += engine.generator.applications();
  for (const MemberDynamics& member : evolution_.members()) count += member.propagator->applications();
  const Distribution& shared = model_.distribution;
  return earlier_applications_ +
         static_cast<std::uint64_t>(shared.columns.sum(shared.members.sum(static_cast<double>(count))));
}

std::uint64_t Simulation::traffic() const {
  if (model_.space.communicator().is_alone()) return 0;
  std::uint64_t bytes = 0;
  for (const Engine& engine : engines_) bytes += engine.generator.traffic();
  return static_cast<std::uint64_t>(model_.distribution.members.largest(static_cast<double>(bytes)));
}

void Simulation::serialize(Archive& archive, const Fields& fields) {
  std::uint64_t count = applications();
  archive(count);
  // What each member has learnt stands apart, so that any process can take it up. It holds on one path alone.
  Path path = path_;
  const Communicator& communicator = model_.distribution.members;
  const auto serialize_member = [&](std::size_t i, Archive own) {
    MemberDynamics& member = evolution_.members()[i];
    engine_of(i).generator.serialize(own);
    own.each(member.trajectories);
    if (member.hessian) member.hessian->serialize(own);
    return own.take();
  };
  std::vector<std::string> learnt;
  if (!archive.reading()) {
    for (std::size_t i = 0; i < evolution_.members().size(); ++i) learnt.push_back(serialize_member(i, {}));
    learnt = gathered(communicator, std::move(learnt));
  }
  learnt.resize(model_.members.size());
  archive(path);
  archive.each(learnt);
  const auto [first, end] = Distribution::run_of(learnt.size(), communicator);
  for (std::size_t i = first; i < end && archive.reading() && path == path_; ++i)
    serialize_member(i - first, Archive(learnt[i]));
  if (archive.reading()) require_feasible(model_, extents_, fields);
  evolution_.serialize(archive, fields, tolerance_);
  earlier_applications_ += count - applications();
}

std::vector<std::vector<double>> Simulation::control_overlaps() {
  const auto controls = std::span(model_.operators).subspan(1, model_.controls.size());
  if (model_.space.basis() == nullptr &&
      std::all_of(controls.begin(), controls.end(), [](auto& op) { return op.only_words(); }))
    return pauli_overlaps(controls);
  const SumsOverRanks alone({});
  constexpr std::size_t amplitudes = 1 << 16;
  const std::size_t size = model_.space.size();
  const std::size_t columns = std::clamp<std::size_t>(amplitudes / size, 1, size);
  Vector states(columns * size);
  Vector image(states.size());
  for (std::size_t i = 0; i < columns; ++i) states[i * size + i] = 1;
  if (columns < size) RandomStream(0, RandomUse::probe).fill(states);
  assign(states, 1 / norm(states), states);
  std::vector<std::vector<double>> overlaps(model_.controls.size(), std::vector<double>(model_.controls.size()));
  for (std::size_t m = 0; m < overlaps.size(); ++m) {
    engines_.front().generator.apply_control(m, {&states, &image});
    engines_.front().generator.contract(image, states, overlaps[m]);
  }
  return overlaps;
}

double Simulation::gradient_noise(std::size_t control) {
  return (evolution_.accuracy().gradient + rounding) * evolution_.sensitivity() * scales_.dt * scales_.norm[control];
}

// The largest entry is known only afterwards, so a gradient that turns out small is computed again.
double accurate_gradient(Simulation& simulation, const Fields& fields, Fields& gradient) {
  constexpr double promised = 1e-8;
  constexpr int most_rounds = 5;
  Evolution& evolution = simulation.evolution();
  Accuracy& accuracy = evolution.accuracy();
  accuracy.gradient = accuracy.state = std::min(accuracy.state, 1e-2 * promised);
  accuracy.truncation = 0.1 * promised;
  for (int round = 1;; ++round) {
    const double value = evolution.propagate(fields);
    const double truncation_error = evolution.gradient(fields, gradient);
    double allowed = 0;
    double noise = 0;
    for (std::size_t m = 0; m < fields.front().size(); ++m) {
      noise = std::max(noise, simulation.gradient_noise(m));
      for (const auto& row : gradient) allowed = std::max(allowed, promised * std::abs(row[m]));
    }
    const bool too_noisy = noise > allowed && accuracy.gradient > rounding;
    const bool too_coarse = truncation_error > std::max(allowed, too_noisy ? 0 : noise);
    if (!too_noisy && !too_coarse) return value;
    if (round == most_rounds) throw NumericalFailure("the gradient did not reach its accuracy; use more slices");
    if (too_noisy) accuracy.gradient = accuracy.state = std::max(rounding, 0.3 * accuracy.state * allowed / noise);
    if (too_coarse)
      accuracy.truncation =
          std::max(0.1 * rounding, accuracy.truncation * std::max(0.2 * allowed / truncation_error, 1e-4));
  }
}

}  // namespace ketsweep::detail
