#pragma once

#include <memory>

#include "ketsweep/ranks.hpp"

namespace ketsweep {

/// Ranks that can form groups, which then talk apart from one another. On these, the members of an ensemble can be
/// spread over groups while each group splits its states.
class DivisibleRanks : public Ranks {
 public:
  /// The ranks that name the same `group`, in the order that they have here. `size` is how many do. All ranks call it
  /// together, and destroy the result together.
  virtual std::unique_ptr<Ranks> divide(int group, int size) = 0;
};

}  // namespace ketsweep
