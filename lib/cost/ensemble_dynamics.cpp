#include "cost/ensemble_dynamics.hpp"

#include "propagation/dense_stepper.hpp"
#include "propagation/exact_stepper.hpp"
#include "propagation/finite_difference.hpp"
#include "propagation/lanczos_stepper.hpp"
#include "propagation/series_derivative.hpp"
#include "propagation/sparse_propagator.hpp"
#include "propagation/split_stepper.hpp"
#include "relaxation/damped_series.hpp"

namespace ketsweep::detail {

namespace {

// Crossing a slice takes at least as long as a pass over this many amplitudes.
constexpr std::size_t least_work_per_slice = 4096;

std::unique_ptr<Derivative> make_derivative(const Model& model, const Plan& plan, SlicePropagator& propagator,
                                            Workspace& workspace) {
  switch (plan.formula) {
    case Gradient::series:
      return std::make_unique<DirectSeries>(propagator, workspace, plan.order);
    case Gradient::first_order:
      return std::make_unique<DirectSeries>(propagator, workspace, 1);
    case Gradient::commutator:
      return std::make_unique<CommutatorSeries>(propagator, workspace, plan.order, model.space.size());
    case Gradient::finite_difference:
      return std::make_unique<FiniteDifference>(propagator, plan.extents, workspace);
    default:
      return std::make_unique<GaussLegendre>(propagator, model, workspace, plan.nodes,
                                             plan.order ? std::optional(nodes_for(*plan.order)) : std::nullopt);
  }
}

std::unique_ptr<Stepper> make_stepper(const Model& model, const Plan& plan, SlicePropagator& propagator,
                                      Workspace& workspace) {
  if (plan.formula == Gradient::exact)
    return std::make_unique<DenseStepper>(dynamic_cast<DensePropagator&>(propagator));
  return std::make_unique<ExactStepper>(propagator, make_derivative(model, plan, propagator, workspace));
}

std::unique_ptr<SecondDerivative> make_hessian(const Model& model, const Plan& plan, SlicePropagator& propagator,
                                               Workspace& workspace) {
  if (!plan.hessian) return nullptr;
  if (plan.hessian != Hessian::exact) return std::make_unique<ApproximateHessian>(propagator, workspace);
  if (plan.path == Path::dense) return std::make_unique<ExactHessian>(dynamic_cast<DensePropagator&>(propagator));
  return std::make_unique<DifferencedHessian>(
      propagator, std::make_unique<GaussLegendre>(propagator, model, workspace, plan.nodes), plan.scales, workspace);
}

std::unique_ptr<Draft> make_draft(const Model& model, const DraftPlan& plan, std::span<const HermitianOperator> parts,
                                  Workspace& workspace) {
  if (plan.schemes.empty())
    return std::make_unique<LanczosStepper>(parts, model.space, plan.lanczos_tolerances, model.time.duration,
                                            workspace);
  return std::make_unique<SplitStepper>(Splitting::of(parts, model.space).value(), model.space, workspace,
                                        plan.schemes);
}

}  // namespace

EnsembleDynamics::EnsembleDynamics(const Model& model, const Plan& plan, const Accuracy& accuracy, const Warn& warn)
    : model_(model),
      path_(plan.path),
      work_per_slice_(plan.parallel_members ? model.members_here() * (least_work_per_slice +
                                                                      64 * static_cast<std::size_t>(model.amplitudes()))
                                            : 0),
      workspaces_(1) {
  std::vector<PreparedTerm> terms;
  terms.reserve(model.terms.size());
  for (const ObjectiveTerm& term : model.terms) terms.push_back(make_term(term, model, workspaces_.back(), warn));
  const bool diagonalizes = plan.drafts.conjugates() || (plan.path == Path::dense && !model.relaxation.acts());
  const std::vector<Matrix> matrices =
      diagonalizes || plan.path == Path::dense ? stored_operators(model) : std::vector<Matrix>{};
  const auto [first, end] = Distribution::run_of(model.members.size(), model.distribution.members);
  members_.reserve(end - first);
  for (std::size_t i = first; i < end; ++i) {
    const EnsembleMember& given = model.members[i];
    if (i > first && plan.parallel_members) {
      workspaces_.emplace_back();
      for (PreparedTerm& term : terms) term = term.copy_on(workspaces_.back());
    }
    Workspace& workspace = workspaces_.back();
    if (i == first || plan.parallel_members || given.family != model.members[i - 1].family)
      add_engine(given.family, plan, matrices);
    MemberDynamics& member = members_.emplace_back(MemberDynamics{given, generators_.back(), nullptr});
    if (diagonalizes) {
      // Members that run side by side keep the threads busy already.
      scratches_.resize(workspaces_.size(), {plan.parallel_members ? 1 : dense_batch(model.space.working_dimension())});
      member.propagator = std::make_unique<DensePropagator>(model.parts_for(given.family, matrices), member.generator,
                                                            plan.cached_slices, scratches_.back());
    } else {
      member.propagator = std::make_unique<SparsePropagator>(member.generator, plan.propagator, workspace);
    }
    if (plan.drafts.conjugates())
      drafts_.push_back(make_damped_draft(dynamic_cast<DensePropagator&>(*member.propagator), *dampings_.back(),
                                          plan.drafts.damping, workspace));
    if (!drafts_.empty()) member.draft = drafts_.back().get();
    member.hessian = make_hessian(model, plan, *member.propagator, workspace);
    for (const PreparedTerm& term : terms)
      member.trajectories.emplace_back(term, stepper_for(member, plan), model, plan.damped, accuracy, workspace);
    for (Trajectory& trajectory : member.trajectories) member.updates.emplace_back(trajectory);
  }
}

void EnsembleDynamics::add_engine(const Family& family, const Plan& plan, std::span<const Matrix> matrices) {
  Workspace& workspace = workspaces_.back();
  const std::vector<HermitianOperator> parts = model_.parts_for(family, model_.operators);
  generators_.emplace_back(parts, model_.parts_for(family, plan.extents), model_.space, workspace);
  const bool relaxes = model_.relaxation.acts();
  if (relaxes && dampings_.size() < workspaces_.size())
    dampings_.push_back(dampings_.empty() ? make_damping(model_, workspace) : dampings_.back()->copy_on(workspace));
  if (relaxes && plan.path == Path::dense)
    damped_generator_ = std::make_shared<const DampedGenerator>(model_, model_.parts_for(family, matrices));
  if (plan.drafts.in_single_precision() == 0 || plan.drafts.conjugates()) return;
  std::unique_ptr<Draft> draft = make_draft(model_, plan.drafts, parts, workspace);
  drafts_.push_back(relaxes ? make_damped_draft(std::move(draft), *dampings_.back(), plan.drafts.damping,
                                                model_.space.size(), workspace)
                            : std::move(draft));
}

std::unique_ptr<Stepper> EnsembleDynamics::stepper_for(const MemberDynamics& member, const Plan& plan) {
  Workspace& workspace = workspaces_.back();
  if (!model_.relaxation.acts()) return make_stepper(model_, plan, *member.propagator, workspace);
  if (plan.path == Path::dense) return std::make_unique<DampedExponential>(damped_generator_, workspace);
  return std::make_unique<DampedSeries>(member.generator, *dampings_.back(), plan.damped.most_terms, workspace);
}

void EnsembleDynamics::use(std::optional<std::size_t> rung) {
  for (MemberDynamics& member : members_) {
    if (rung) member.draft->use_rung(*rung);
    for (Trajectory& trajectory : member.trajectories) trajectory.use(rung ? member.draft : nullptr);
  }
}

std::vector<TermValue> EnsembleDynamics::term_values(std::span<const double> weights) const {
  const Communicator& spread = model_.distribution.members;
  std::vector<TermValue> terms;
  for (std::size_t i = 0; i < members_.front().trajectories.size(); ++i) {
    std::array<double, 4> means{};
    for (const MemberDynamics& member : members_) {
      const TermValue own = member.trajectories[i].report();
      const auto [process, average, leakage] = own.gate.value_or(GateFidelity{});
      const std::array numbers{own.value, process, average, leakage};
      for (std::size_t j = 0; j < means.size(); ++j) means[j] += weights[number_of(member)] * numbers[j];
    }
    spread.join(means);
    TermValue& term = terms.emplace_back(members_.front().trajectories[i].report());
    term.value = means[0];
    if (term.gate) term.gate = {means[1], means[2], means[3]};
  }
  return terms;
}

std::vector<double> EnsembleDynamics::member_values() const {
  std::vector<double> values(model_.members.size());
  for (const MemberDynamics& member : members_) values[number_of(member)] = member.total(&Trajectory::value);
  model_.distribution.members.join(values);
  return values;
}

Merit EnsembleDynamics::merit() const {
  const std::vector<Trajectory>& trajectories = members_.front().trajectories;
  Extent sum;
  for (const Trajectory& trajectory : trajectories) sum.add(1, {trajectory.range()});
  return {sum.bounds, trajectories.size() == 1 && trajectories.front().is_fidelity()};
}

std::uint64_t EnsembleDynamics::applications() const {
  std::uint64_t count = 0;
  for (const Generator& generator : generators_) count += generator.applications();
  for (const auto& draft : drafts_) count += draft->applications();
  for (const MemberDynamics& member : members_) {
    count += member.propagator->applications();
    for (const Trajectory& trajectory : member.trajectories) count += trajectory.applications();
  }
  const Distribution& shared = model_.distribution;
  return static_cast<std::uint64_t>(shared.columns.sum(shared.members.sum(static_cast<double>(count))));
}

std::uint64_t EnsembleDynamics::traffic() const {
  if (model_.space.communicator().is_alone()) return 0;
  std::uint64_t bytes = 0;
  for (const Generator& generator : generators_) bytes += generator.traffic();
  for (const auto& draft : drafts_) bytes += draft->traffic();
  return static_cast<std::uint64_t>(model_.distribution.members.largest(static_cast<double>(bytes)));
}

// Each member has bytes of its own, so that any rank can take them up. They hold on one path alone.
void EnsembleDynamics::serialize(Archive& archive) {
  const auto serialize_member = [](MemberDynamics& member, Archive own) {
    member.generator.serialize(own);
    own.each(member.trajectories);
    if (member.hessian) member.hessian->serialize(own);
    return own.take();
  };
  std::vector<std::string> learnt;
  if (!archive.reading()) {
    for (MemberDynamics& member : members_) learnt.push_back(serialize_member(member, {}));
    learnt = gathered(model_.distribution.members, std::move(learnt));
  }
  learnt.resize(model_.members.size());
  Path path = path_;
  archive(path);
  archive.each(learnt);
  if (!archive.reading() || path != path_) return;
  for (MemberDynamics& member : members_) serialize_member(member, Archive(learnt[number_of(member)]));
}

}  // namespace ketsweep::detail
