#pragma once

#include <deque>

#include "core/parallel.hpp"
#include "cost/member_dynamics.hpp"
#include "cost/plan.hpp"
#include "propagation/dense_propagator.hpp"
#include "relaxation/damped_exponential.hpp"

namespace ketsweep::detail {

/// This rank's members of the ensemble, and weighted means over all of them. A problem with no ensemble has one member.
class EnsembleDynamics {
 public:
  /// Builds the kernels, the steppers and the objective's terms as the plan says.
  EnsembleDynamics(const Model& model, const Plan& plan, const Accuracy& accuracy, const Warn& warn);
  EnsembleDynamics(const EnsembleDynamics&) = delete;
  EnsembleDynamics& operator=(const EnsembleDynamics&) = delete;
  ~EnsembleDynamics() = default;

  std::vector<MemberDynamics>& members() { return members_; }
  [[nodiscard]] const std::vector<MemberDynamics>& members() const { return members_; }
  [[nodiscard]] const Trajectory& first_trajectory() const { return members_.front().trajectories.front(); }

  /// Crosses slices on this rung of the draft from now on, or without one exactly.
  void use(std::optional<std::size_t> rung);

  /// Calls work(member) for each, in parallel where that pays for so many slices.
  template <class Work>
  void for_each(std::size_t slices, const Work& work) {
    // Outside a loop, ranks that share the one member's vectors can be stopped within a slice.
    if (model_.members.size() == 1) return work(members_.front());
    parallel_for(members_.size(), slices * work_per_slice_, [&](std::size_t i, std::size_t) { work(members_[i]); });
  }

  /// The means, by the members' shares, of the `count` numbers that work(member, numbers) adds to. Valid until the next
  /// call.
  template <class Work>
  std::span<const double> means(std::size_t slices, std::size_t count, const Work& work) {
    for_each(slices, [&](MemberDynamics& member) {
      member.sums.assign(count, 0);
      work(member, std::span(member.sums));
    });
    means_.assign(count, 0);
    for (const MemberDynamics& member : members_)
      for (std::size_t i = 0; i < count; ++i) means_[i] += member.share * member.sums[i];
    model_.distribution.members.join(means_);
    return means_;
  }

  /// The mean of what `measure` gives for a trajectory, summed over the terms.
  template <class Quantity>
  [[nodiscard]] double mean(const Quantity& measure, bool by_shares = false) const {
    double sum = 0;
    for (const MemberDynamics& member : members_)
      sum += (by_shares ? member.share : member.given.weight) * member.total(measure);
    return model_.distribution.members.sum(sum);
  }

  /// There is one for each member on whichever rank. At first they are the weights.
  void set_shares(std::span<const double> shares) {
    for (MemberDynamics& member : members_) member.share = shares[number_of(member)];
  }
  [[nodiscard]] std::size_t number_of(const MemberDynamics& member) const {
    return &member.given - model_.members.data();
  }

  /// After a forward pass: the value of each term, as a mean with these weights; and of each member on whichever rank.
  [[nodiscard]] std::vector<TermValue> term_values(std::span<const double> weights) const;
  [[nodiscard]] std::vector<double> member_values() const;
  [[nodiscard]] Merit merit() const;

  /// Products with the Hamiltonian so far, on all ranks.
  [[nodiscard]] std::uint64_t applications() const;
  /// The bytes that the busiest rank has sent.
  [[nodiscard]] std::uint64_t traffic() const;
  /// What the members have learnt about their spectra and their quadratures.
  void serialize(Archive& archive);

 private:
  /// What the members that take turns in one family share.
  void add_engine(const Family& family, const Plan& plan, std::span<const Matrix> matrices);
  std::unique_ptr<Stepper> stepper_for(const MemberDynamics& member, const Plan& plan);
  const Model& model_;
  Path path_;
  std::size_t work_per_slice_;  ///< for parallel_for; 0 if the members take turns
  std::deque<Workspace> workspaces_;
  std::deque<DenseScratch> scratches_;                       ///< on the dense path, one for each workspace
  std::deque<Generator> generators_;                         ///< members that take turns share one within their family
  std::vector<std::unique_ptr<Draft>> drafts_;               ///< one for each generator, or for each member
  std::vector<std::shared_ptr<Damping>> dampings_;           ///< under relaxation, one for each workspace
  std::shared_ptr<const DampedGenerator> damped_generator_;  ///< of the latest engine, on the dense path
  std::vector<MemberDynamics> members_;
  std::vector<double> means_;
};

}  // namespace ketsweep::detail
