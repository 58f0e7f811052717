#pragma once

#include "pipeline/engine.hpp"

namespace ketsweep::detail {

/// The capability of a Simulator that can spare itself work that another has done on the same Hamiltonians.
class Borrower {
 public:
  virtual ~Borrower() = default;

  /// Takes what it can use from one with the same operators, members and steps. No result changes by a bit.
  virtual void borrow_from(const Simulator& other) = 0;
};

}  // namespace ketsweep::detail
