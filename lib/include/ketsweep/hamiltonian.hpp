#pragma once

#include <optional>
#include <string>
#include <vector>

#include <functional>
#include <map>
#include "ketsweep/problem.hpp"

namespace ketsweep {

/// H(t) = drift + Σ f_m(t)·operators[m], as stored matrices in angular units.
struct Hamiltonian {
  Matrix drift;
  std::vector<std::string> controls{};  ///< as a Pulse names them
  std::vector<Matrix> operators{};
  std::vector<Matrix> drives{};  ///< their fields follow those of the controls in Evaluation::seen
  std::vector<Matrix> jumps{};   ///< √rate·L, as QuTiP's c_ops
  std::optional<Matrix> loss{};
  /// For each jump whose rate follows a formula: the place of that rate among the fields. The jump is then L alone, and
  /// the drive at that place is zero.
  std::map<std::size_t, std::size_t> rates{};
};

/// The system on its whole space and without its ensemble, to replay a pulse in another simulator.
Hamiltonian hamiltonian(const Problem& problem);

/// The numbers on its `operators` and then on its `drives` in continuous time, through the pulse and its tail.
std::function<std::vector<double>(double time)> fields_in_time(const Problem& problem, const Pulse& pulse);

/// The same problem on sites with these levels, such as those of a Result. Its states are padded with zeros.
Problem with_levels(const Problem& problem, const std::vector<int>& levels);

}  // namespace ketsweep
