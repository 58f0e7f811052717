#include "pipeline/agreement.hpp"

#include <algorithm>
#include <functional>
#include <numeric>

#include "linalg/algebra.hpp"
#include "pipeline/observables.hpp"
#include "pipeline/vector_trajectory.hpp"

namespace ketsweep::detail {

namespace {

// Several families of gates under the worst member are each chosen in turn, so many times.
constexpr int rounds_among_terms = 10;

/// A shift with a trace on the gate's states turns their global phase, whatever the pulse.
Complex turn_against_shifts(const EnsembleMember& member, const VectorTrajectory& trajectory, const Model& model) {
  if (member.shifts.empty()) return 1;
  auto columns = trajectory.workspace().borrow(trajectory.state().size());
  trajectory.term().initial.write(*columns);
  const auto operators = std::span(model.operators).subspan(member.family.first, member.family.count);
  Observables shifts({operators.begin(), operators.end()}, true);
  std::vector<double> means(shifts.size());
  trajectory.term().read(shifts, *columns, model.time.duration, model, trajectory.workspace(), means);
  model.distribution.columns.join(means);
  return std::polar(1.0, std::inner_product(means.begin(), means.end(), member.shifts.begin(), 0.0));
}

}  // namespace

Agreement::Agreement(EnsembleDynamics& ensemble) : ensemble_(ensemble), turns_(ensemble.model().terms.size()) {
  for (std::size_t i = 0; i < turns_.size(); ++i) {
    const auto* trajectory = dynamic_cast<VectorTrajectory*>(ensemble.members().front().trajectories[i].get());
    if (trajectory == nullptr) continue;
    const PreparedTerm& term = trajectory->term();
    if (term.shared || term.phased_target) terms_.push_back(i);
    has_phases_ = has_phases_ || term.phased_target;
  }
}

Fields Agreement::samples_of(std::size_t term) const {
  Fields samples;
  for (const MemberDynamics& member : ensemble_.members())
    samples.push_back(
        on_vectors(*member.trajectories[term]).term().shared->sample(on_vectors(*member.trajectories[term]).state()));
  return gathered(ensemble_.model().distribution.members, std::move(samples));
}

// A choice that is left from another pulse must not count, or the value would depend on the run's past.
std::vector<double> Agreement::errors_beside(std::size_t term, bool all_chosen) const {
  std::vector<double> errors(ensemble_.model().members.size());
  for (const MemberDynamics& member : ensemble_.members())
    for (std::size_t i = 0; i < member.trajectories.size(); ++i)
      if (const auto& own = on_vectors(*member.trajectories[i]);
          i < term || (i > term && (all_chosen || !own.term().shared)))
        errors[ensemble_.number_of(member)] += std::max(own.range().upper - own.value(), 0.0);
  ensemble_.model().distribution.members.join(errors);
  return errors;
}

void Agreement::choose_phase(std::size_t term, const Aim& aim) {
  std::vector<Complex>& turns = turns_[term];
  if (turns.empty()) {
    turns.resize(ensemble_.model().members.size());
    for (MemberDynamics& member : ensemble_.members())
      turns[ensemble_.number_of(member)] =
          turn_against_shifts(member.given, on_vectors(*member.trajectories[term]), ensemble_.model());
    ensemble_.model().distribution.members.join({reinterpret_cast<double*>(turns.data()), 2 * turns.size()});
  }
  std::vector<Complex> factors(turns.size());
  std::ranges::transform(turns, aim.weights, factors.begin(), std::multiplies());
  const PreparedTerm& prepared = on_vectors(*ensemble_.members().front().trajectories[term]).term();
  if (prepared.shared) prepared.shared->choose_for_sum(samples_of(term), factors);

  const VectorTrajectory& first = on_vectors(*ensemble_.members().front().trajectories[term]);
  auto target = first.workspace().borrow(first.state().size());
  prepared.phased_target->write(*target);
  Complex sum;
  for (const MemberDynamics& member : ensemble_.members())
    sum += factors[ensemble_.number_of(member)] * dot(*target, on_vectors(*member.trajectories[term]).state());
  ensemble_.model().distribution.members.join({reinterpret_cast<double*>(&sum), 2});
  target = {};
  for (MemberDynamics& member : ensemble_.members())
    on_vectors(*member.trajectories[term])
        .measure_again(std::polar(1.0, std::arg(sum)) / turns[ensemble_.number_of(member)]);
}

void Agreement::reach(const Aim& aim) {
  const auto measure_again = [&](std::size_t term) {
    for (MemberDynamics& member : ensemble_.members()) on_vectors(*member.trajectories[term]).measure_again();
  };
  std::vector<std::size_t> with_corrections;
  for (const std::size_t term : terms_) {
    const PreparedTerm& prepared = on_vectors(*ensemble_.members().front().trajectories[term]).term();
    if (aim.common_phase && prepared.phased_target) {
      choose_phase(term, aim);
    } else if (prepared.shared) {
      with_corrections.push_back(term);
    } else {
      measure_again(term);
    }
  }
  for (int round = 0; round < (with_corrections.size() > 1 && aim.exponent > 1 ? rounds_among_terms : 1); ++round) {
    for (const std::size_t term : with_corrections) {
      SharedChoice& choice = *on_vectors(*ensemble_.members().front().trajectories[term]).term().shared;
      shares_ = choice.choose(samples_of(term), errors_beside(term, round > 0), aim);
      measure_again(term);
    }
  }
}

}  // namespace ketsweep::detail
