#pragma once

#include <functional>
#include <span>
#include <vector>

#include "cost/member_dynamics.hpp"

namespace ketsweep::detail {

/// The whole objective on its way through the slices: what every solver works on, whichever path runs below.
/// The methods that Trajectory has too act on all terms, add up their results, and take the mean over the ensemble.
class Evolution {
 public:
  /// `on_slice` is called after each slice is crossed, on the calling thread. It may throw, which abandons the pass.
  Evolution(const Model& model, std::function<void(std::size_t)> on_slice);
  Evolution(const Evolution&) = delete;
  Evolution& operator=(const Evolution&) = delete;
  ~Evolution() = default;

  /// This rank's.
  std::vector<MemberDynamics>& members() { return members_; }
  [[nodiscard]] const std::vector<MemberDynamics>& members() const { return members_; }
  void linearize();
  Accuracy& accuracy() { return accuracy_; }

  /// A forward pass. Returns the value.
  double propagate(const Fields& fields);
  /// Makes sure that the last pass was a forward one under these fields.
  void settle(const Fields& fields);
  /// After a sweep, which leaves other fields in the caches than a plain pass does.
  void refresh_caches();
  /// A backward pass. Returns an estimate of the largest error of truncation.
  double gradient(const Fields& fields, Fields& gradient);

  /// A forward pass must follow a backward one. A backward pass propagates first, unless that was just done.
  void start(Direction direction, const Fields& fields, bool reversible = false);
  void reverse(std::size_t edge);
  void skip(Slice slice, bool gradient_follows);
  void hessian(Slice slice, std::span<double> hessian);
  double differentiate(Slice slice, bool advance, std::span<double> gradient);
  void send_partner(Slice slice);
  double attempt(Slice slice);
  void commit(Slice slice);

  [[nodiscard]] double value() const { return mean(&Trajectory::value); }
  [[nodiscard]] std::vector<TermValue> report() const;
  /// Of each member, on whichever rank.
  [[nodiscard]] std::vector<double> member_values(const Model& model) const;
  [[nodiscard]] Interval range() const;
  [[nodiscard]] bool is_fidelity() const;
  [[nodiscard]] double level() const { return mean(&Trajectory::level); }
  [[nodiscard]] double sensitivity() const { return mean(&Trajectory::sensitivity); }

  template <class Measure>
  [[nodiscard]] double mean(const Measure& measure) const {
    double sum = 0;
    for (const MemberDynamics& member : members_) sum += member.given->weight * member.total(measure);
    return communicator_.sum(sum);
  }

  /// Between two iterations, when the last pass was a forward one under `fields`. Reading repeats that pass, at no
  /// looser a tolerance than `loosest`.
  void serialize(Archive& archive, const Fields& fields, double loosest);

 private:
  /// Calls work(member) for each, in parallel where that pays for so many slices.
  template <class Work>
  void for_members(std::size_t slices, const Work& work);
  /// The weighted mean of the `count` numbers that work(member, numbers) adds to.
  template <class Work>
  std::span<const double> mean_of(std::size_t slices, std::size_t count, const Work& work);
  /// Crosses these slices in turn. Row j of the result is the gradient on the j-th of them,
  /// and then its error.
  std::span<const double> slopes(std::span<const Slice> slices, bool advance);
  void crossed(Slice slice);

  Communicator communicator_;  ///< whose ranks hold the other members
  std::function<void(std::size_t)> on_slice_;
  std::size_t work_per_slice_;  ///< for parallel_for; 0 if the members take turns
  std::size_t batch_;           ///< slices that a member crosses at a stretch
  Accuracy accuracy_;
  std::vector<MemberDynamics> members_;
  std::vector<double> means_;
  bool playing_ = false;  ///< the pass is a forward one
  Fields played_;         ///< the fields that the states have come through, on the way forward
  double played_tolerance_ = 0;
};

}  // namespace ketsweep::detail
