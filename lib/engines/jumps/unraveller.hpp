#pragma once

#include <map>
#include <memory>
#include "engines/damped_series/damped_series.hpp"
#include "linalg/random.hpp"
#include "pipeline/engine.hpp"
#include "pipeline/observables.hpp"
#include "pipeline/prepared_term.hpp"

namespace ketsweep::detail {

/// What one thread needs to follow quantum trajectories of the members of one family.
///
/// Each keeps a state vector under H − i·Σ L†L/2, and jumps when its squared norm has fallen to a random number.
class Unraveller {
 public:
  /// The places of a sample's numbers. The term's means follow, and then the expectation values, edge by edge.
  enum Figure : std::size_t { process_place, average_place, leakage_place, figure_count };

  /// What to follow.
  struct Course {
    const PreparedTerm& term;
    const Fields& coefficients;
    std::span<const Observables* const> watched;
  };

  Unraveller(const Model& model, const Bench& bench, const Family& family, std::size_t most_terms);

  /// The first jump comes when the squared norm has fallen to `threshold`, and with 0 never. Returns the probability of
  /// no jump, if there was none.
  double follow(const Course& course, double threshold, RandomStream& stream, bool reports, std::span<double> numbers);

  [[nodiscard]] std::uint64_t applications() const { return generator_.applications(); }

 private:
  /// Returns the share of the squared norm that is left.
  double propagate(Slice slice, double time, const Vector& from, Vector& to);
  void cross(Slice slice, Vector& state, RandomStream& stream);
  /// Leaves the state of that time in `next`. `kept` is the share that the whole length would leave.
  double time_of_jump(Slice slice, double length, double kept, const Vector& state, Vector& next);
  /// Takes one way out, by its rate. Returns the squared norm for each column, which is 0 after a loss.
  double jump(Slice slice, const Vector& from, Vector& to, RandomStream& stream);

  const Model& model_;
  Bench bench_;
  std::vector<const HermitianParts*> jumps_;
  Workspace workspace_;
  Generator generator_;
  std::shared_ptr<Damping> damping_;
  DampedSeries stepper_;
  Observables rates_;
  std::map<const Observables*, std::unique_ptr<Observables>> own_observables_;

  std::vector<double> columns_;  ///< a weight of 1 for each
  double threshold_ = 0;
  double survival_ = 1;
};

}  // namespace ketsweep::detail
