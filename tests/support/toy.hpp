#pragma once

#include <functional>
#include <string>
#include <vector>

#include "ketsweep/problem.hpp"
#include "support/dense.hpp"

namespace ketsweep::test {

/// A small random system with one objective of each kind, and the value of each from plain matrices.
class Toy {
 public:
  /// The propagator up to each edge.
  using Trajectory = std::vector<Dense>;
  struct Case {
    std::string name;
    Objective objective;
    std::function<double(const Trajectory&)> value;
  };

  /// With `real`, the Hamiltonians have no imaginary entries.
  Toy(std::uint64_t seed, int spins, bool real = false);

  [[nodiscard]] const std::vector<Case>& cases() const { return cases_; }
  [[nodiscard]] Problem problem(const Objective& objective) const { return {system_, time_, objective}; }
  [[nodiscard]] const Fields& guess() const { return guess_; }

  [[nodiscard]] double value(const Case& objective, const Fields& fields) const;
  /// By finite differences of value().
  [[nodiscard]] Fields gradient(const Case& objective, const Fields& fields) const;

 private:
  System system_;
  Time time_{1.2, 4, 1};
  std::vector<Dense> parts_;
  Fields guess_;
  std::vector<Case> cases_;
};

double largest(const Fields& fields);
/// The largest difference, over the largest entry of `reference`.
double relative_difference(const Fields& fields, const Fields& reference);

/// From |+...> to the GHZ state under −Σ ZZ − f·Σ X on a ring, with energies multiplied and times divided by `scale`.
Problem ising_ring(int spins, Time time, Guess guess, double scale = 1);
/// Its fidelity from the free-fermion solution, for an even number of spins.
double ising_ring_fidelity(int spins, const Pulse& pulse);

}  // namespace ketsweep::test
