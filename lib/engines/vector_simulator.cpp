#include "engines/vector_simulator.hpp"

#include "pipeline/term_context.hpp"

namespace ketsweep::detail {
namespace {

class DraftSimulator final : public VectorSimulator {
 public:
  DraftSimulator(const UnitaryDraft& engine, const Model& model, const Bench& bench)
      : VectorSimulator(model, bench, engine.claims().side_by_side), engine_(engine) {}

 private:
  void add_kernels(const EnsembleMember& member) override {
    add_stepper(engine_.stepper_for(member.family, workspace()));
  }
  std::unique_ptr<Trajectory> trajectory_of(const PreparedTerm& term) override {
    return undoing_trajectory(parts_of(term));
  }

  const UnitaryDraft& engine_;
};

}  // namespace

VectorSimulator::VectorSimulator(const Model& model, const Bench& bench, bool side_by_side)
    : model_(model), bench_(bench), side_by_side_(side_by_side) {
  if (!bench.terms) {
    auto prepared = std::make_shared<PreparedTerms>();
    for (const ObjectiveTerm& term : model.terms)
      prepared->terms.push_back(make_term(term, model, prepared->workspace, bench.warn));
    bench.terms = std::move(prepared);
  }
  workspace_ = &bench.terms->workspace;
  workspace_->release();
}

std::vector<std::unique_ptr<Trajectory>> VectorSimulator::trajectories_of(const EnsembleMember& member) {
  const bool is_apart = last_ != nullptr && side_by_side_;
  if (is_apart) workspace_ = &workspaces_.emplace_back();
  if (last_ == nullptr || is_apart || member.family != last_->family) add_kernels(member);
  last_ = &member;
  add_member(member);
  std::vector<std::unique_ptr<Trajectory>> trajectories;
  for (const PreparedTerm& term : bench_.terms->terms)
    trajectories.push_back(trajectory_of((is_apart ? term.copy_on(workspace()) : term).for_member(member)));
  return trajectories;
}

Generator& VectorSimulator::add_generator(const Family& family) {
  return generators_.emplace_back(model_.parts_for(family, model_.operators),
                                  model_.parts_for(family, bench_.load.extents), model_.space, workspace());
}

void VectorSimulator::use(std::size_t grade) {
  for (const auto& stepper : steppers_) stepper->use(grade);
}

std::uint64_t VectorSimulator::applications() const {
  std::uint64_t count = 0;
  for (const Generator& generator : generators_) count += generator.applications();
  for (const auto& stepper : steppers_) count += stepper->applications();
  return count;
}

std::uint64_t VectorSimulator::traffic() const {
  std::uint64_t bytes = 0;
  for (const Generator& generator : generators_) bytes += generator.traffic();
  for (const auto& stepper : steppers_) bytes += stepper->traffic();
  return bytes;
}

std::unique_ptr<Simulator> UnitaryDraft::build(const Bench& bench) const {
  return std::make_unique<DraftSimulator>(*this, model(), bench);
}

}  // namespace ketsweep::detail
