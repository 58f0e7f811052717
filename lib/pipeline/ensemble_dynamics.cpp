#include "pipeline/ensemble_dynamics.hpp"

#include <array>
#include "kernels/spectral/extent.hpp"

namespace ketsweep::detail {

EnsembleDynamics::EnsembleDynamics(const Rung& rung, const Accuracy& accuracy, Warn warn,
                                   std::function<void(std::size_t)> on_step)
    : accuracy_(accuracy),
      warn_(std::move(warn)),
      on_step_([this, on_slice = std::move(on_step)](std::size_t step) { on_slice(model().grid->slice_of(step)); }),
      rung_(rung) {
  move_to(rung);
}

void EnsembleDynamics::move_to(const Rung& rung) {
  // Crossing a slice takes at least as long as a pass over this many amplitudes.
  constexpr std::size_t least_work_per_slice = 4096;
  if (!members_.empty() && rung.engine == rung_.engine) return simulator_->use(rung_.grade = rung.grade);
  members_.clear();
  if (simulator_) {
    earlier_applications_ += simulator_->applications();
    earlier_traffic_ += simulator_->traffic();
  }
  simulator_.reset();
  if (rung.model != rung_.model) terms_.reset();

  rung_ = rung;
  simulator_ = rung.engine->build({*rung_.load, accuracy_, warn_, on_step_, terms_});
  const auto [first, end] = Distribution::run_of(model().members.size(), model().distribution.members);
  std::vector<MemberDynamics> members;
  for (const EnsembleMember& given : std::span(model().members).subspan(first, end - first)) {
    MemberDynamics& member = members.emplace_back(MemberDynamics{given, simulator_->trajectories_of(given)});
    for (const auto& trajectory : member.trajectories)
      if (auto* adjoint = dynamic_cast<AdjointTrajectory*>(trajectory.get())) member.adjoints.push_back(adjoint);
  }
  members_ = std::move(members);
  simulator_->use(rung.grade);
  if (is_linearized_) linearize();
  const std::size_t work = least_work_per_slice + 64 * static_cast<std::size_t>(model().amplitudes());
  work_per_slice_ = rung.claims().side_by_side ? members_.size() * work : 0;
}

void EnsembleDynamics::linearize() {
  is_linearized_ = true;
  for (MemberDynamics& member : members_)
    for (AdjointTrajectory* trajectory : member.adjoints) trajectory->linearize();
}

std::vector<TermValue> EnsembleDynamics::term_values(std::span<const double> weights) const {
  const Communicator& spread = model().distribution.members;
  std::vector<TermValue> terms;
  for (std::size_t i = 0; i < members_.front().trajectories.size(); ++i) {
    std::array<double, 4> means{};
    for (const MemberDynamics& member : members_) {
      const TermValue own = member.trajectories[i]->report();
      const auto [process, average, leakage] = own.gate.value_or(GateFidelity{});
      const std::array numbers{own.value, process, average, leakage};
      for (std::size_t j = 0; j < means.size(); ++j) means[j] += weights[number_of(member)] * numbers[j];
    }
    spread.join(means);
    TermValue& term = terms.emplace_back(members_.front().trajectories[i]->report());
    term.value = means[0];
    if (term.gate) term.gate = {means[1], means[2], means[3]};
  }
  return terms;
}

std::vector<double> EnsembleDynamics::member_values() const {
  std::vector<double> values(model().members.size());
  for (const MemberDynamics& member : members_) values[number_of(member)] = member.total(&Trajectory::value);
  model().distribution.members.join(values);
  return values;
}

double EnsembleDynamics::variance(std::span<const double> weights) const {
  double sum = 0;
  for (const MemberDynamics& member : members_)
    sum += weights[number_of(member)] * weights[number_of(member)] * member.total(&Trajectory::variance);
  return model().distribution.members.sum(sum);
}

std::optional<Truncation> EnsembleDynamics::truncation(std::span<const double> weights) const {
  if (!first_trajectory().truncation()) return std::nullopt;
  Fields rows;
  for (const MemberDynamics& member : members_) {
    for (const auto& trajectory : member.trajectories) {
      const auto [own, error] = trajectory->truncation().value_or(Truncation{});
      rows.push_back({own.discarded_weight, weights[number_of(member)] * error, 1.0 * own.dimension, 1.0 * own.sites[0],
                      1.0 * own.sites[1], own.time});
    }
  }
  rows = gathered(model().distribution.members, std::move(rows));
  const std::vector<double>& worst = *std::ranges::max_element(rows);
  Truncation all{{0, worst[0], {static_cast<int>(worst[3]), static_cast<int>(worst[4])}, worst[5]}};
  for (const std::vector<double>& row : rows) {
    all.error += row[1];
    all.bonds.dimension = std::max(all.bonds.dimension, static_cast<int>(row[2]));
  }
  return all;
}

Merit EnsembleDynamics::merit() const {
  const auto& trajectories = members_.front().trajectories;
  Extent sum;
  for (const auto& trajectory : trajectories) sum.add(1, {trajectory->range()});
  return {sum.bounds, trajectories.size() == 1 && trajectories.front()->is_fidelity(), model().has_best()};
}

std::uint64_t EnsembleDynamics::applications() const {
  const auto count = static_cast<double>(earlier_applications_ + (simulator_ ? simulator_->applications() : 0));
  return static_cast<std::uint64_t>(model().distribution.columns.sum(model().distribution.members.sum(count)));
}

std::uint64_t EnsembleDynamics::traffic() const {
  if (model().space.communicator().is_alone()) return 0;
  const auto bytes = static_cast<double>(earlier_traffic_ + (simulator_ ? simulator_->traffic() : 0));
  return static_cast<std::uint64_t>(model().distribution.members.largest(bytes));
}

// Each member has bytes of its own, so that any rank can take them up. They hold for one engine alone.
void EnsembleDynamics::serialize(Archive& archive) {
  const auto serialize_member = [](MemberDynamics& member, Archive own) {
    for (AdjointTrajectory* trajectory : member.adjoints) trajectory->serialize(own);
    return own.take();
  };
  std::vector<std::string> learnt;
  if (!archive.reading()) {
    for (MemberDynamics& member : members_) learnt.push_back(serialize_member(member, {}));
    learnt = gathered(model().distribution.members, std::move(learnt));
  }
  learnt.resize(model().members.size());
  std::string engine(rung_.kind->name);
  archive(engine);
  archive.each(learnt);
  if (!archive.reading() || engine != rung_.kind->name) return;
  for (MemberDynamics& member : members_) serialize_member(member, Archive(learnt[number_of(member)]));
}

}  // namespace ketsweep::detail
