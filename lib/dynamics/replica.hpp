#pragma once

#include <memory>
#include <vector>

#include <functional>
#include "dynamics/track.hpp"

namespace ketsweep::detail {

/// One member of the ensemble under way: its dynamics, and a track for each term of the objective.
struct Replica {
  const Version* member;
  std::unique_ptr<Dynamics> dynamics;
  std::vector<Track> tracks{};
  std::unique_ptr<SecondDerivative> hessian{};
  std::vector<double> weights{};  ///< room for felt()
  std::vector<double> numbers{};  ///< room for its share of a sum over the members

  /// The slice as this member feels it. Valid until the next call.
  Slice felt(Slice slice) {
    member->feel(slice.fields, weights);
    return {slice.index, weights};
  }

  /// Adds up what `measure` gives for each track.
  template <class Measure>
  [[nodiscard]] double total(const Measure& measure) const {
    double sum = 0;
    for (const Track& track : tracks) sum += std::invoke(measure, track);
    return sum;
  }
};

}  // namespace ketsweep::detail
