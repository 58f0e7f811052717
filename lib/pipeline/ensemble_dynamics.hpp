#pragma once

#include "core/parallel.hpp"
#include "optimize/merit.hpp"
#include "pipeline/member_dynamics.hpp"
#include "pipeline/plan.hpp"

namespace ketsweep::detail {

/// This rank's members of the ensemble, and weighted means over all of them. A problem with no ensemble has one member.
class EnsembleDynamics {
 public:
  /// `on_step` is called with the slice of each step that is crossed.
  EnsembleDynamics(const Rung& rung, const Accuracy& accuracy, Warn warn, std::function<void(std::size_t)> on_step);
  EnsembleDynamics(const EnsembleDynamics&) = delete;
  EnsembleDynamics& operator=(const EnsembleDynamics&) = delete;
  ~EnsembleDynamics() = default;

  std::vector<MemberDynamics>& members() { return members_; }
  [[nodiscard]] const std::vector<MemberDynamics>& members() const { return members_; }
  [[nodiscard]] Trajectory& first_trajectory() const { return *members_.front().trajectories.front(); }

  [[nodiscard]] const Rung& rung() const { return rung_; }
  [[nodiscard]] const Model& model() const { return *rung_.model; }
  [[nodiscard]] Simulator& simulator() const { return *simulator_; }
  /// Frees the present rung and builds this one, unless they differ only in their grade. If that throws there are no
  /// members until the next call.
  void move_to(const Rung& rung);
  /// Calls AdjointTrajectory::linearize(), on later rungs too.
  void linearize();
  void report_step(std::size_t step) const { on_step_(step); }

  /// Calls work(member) for each, in parallel where that pays for so many slices.
  template <class Work>
  void for_each(std::size_t slices, const Work& work) {
    // Outside a loop, ranks that share the one member's vectors can be stopped within a slice.
    if (model().members.size() == 1) return work(members_.front());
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
    model().distribution.members.join(means_);
    return means_;
  }

  /// The mean of what `measure` gives for a trajectory, summed over the terms.
  template <class Quantity>
  [[nodiscard]] double mean(const Quantity& measure, bool by_shares = false) const {
    double sum = 0;
    for (const MemberDynamics& member : members_)
      sum += (by_shares ? member.share : member.given.weight) * member.total(measure);
    return model().distribution.members.sum(sum);
  }

  /// There is one for each member on whichever rank. At first they are the weights.
  void set_shares(std::span<const double> shares) {
    for (MemberDynamics& member : members_) member.share = shares[number_of(member)];
  }
  [[nodiscard]] std::size_t number_of(const MemberDynamics& member) const {
    return &member.given - model().members.data();
  }

  /// After a forward pass: the value of each term, as a mean with these weights; and of each member on whichever rank.
  [[nodiscard]] std::vector<TermValue> term_values(std::span<const double> weights) const;
  [[nodiscard]] std::vector<double> member_values() const;
  /// Of the mean with these weights, where the values come from random samples.
  [[nodiscard]] double variance(std::span<const double> weights) const;
  /// The largest bonds and loss of any state, and the error of that mean.
  [[nodiscard]] std::optional<Truncation> truncation(std::span<const double> weights) const;
  [[nodiscard]] Merit merit() const;

  /// Products with the Hamiltonian so far, on all ranks.
  [[nodiscard]] std::uint64_t applications() const;
  /// The bytes that the busiest rank has sent.
  [[nodiscard]] std::uint64_t traffic() const;
  /// What the members have learnt about their spectra and their quadratures.
  void serialize(Archive& archive);

 private:
  const Accuracy& accuracy_;
  Warn warn_;
  std::function<void(std::size_t)> on_step_;
  bool is_linearized_ = false;
  std::uint64_t earlier_applications_ = 0;  ///< of the rungs that were freed
  std::uint64_t earlier_traffic_ = 0;

  // Each of these needs those before it.
  Rung rung_;
  std::shared_ptr<PreparedTerms> terms_;
  std::unique_ptr<Simulator> simulator_;
  std::vector<MemberDynamics> members_;

  std::size_t work_per_slice_ = 0;  ///< for parallel_for; 0 if the members take turns
  std::vector<double> means_;
};

}  // namespace ketsweep::detail
