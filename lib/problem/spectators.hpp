#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "hilbert/space.hpp"
#include "ketsweep/objective.hpp"

namespace ketsweep::detail {

/// A subspace of one ket with such a name stands for the levels 0 and 1 of every site, until its goal is checked.
inline constexpr std::string_view bare_keyword = "qubits";
inline constexpr std::string_view dressed_keyword = "dressed";
/// Empty if the states are listed.
std::string_view keyword_of(const std::vector<State>& subspace);
/// What a keyword stands for, in binary order.
std::vector<State> qubit_states(std::string_view keyword, const Space& space);

/// The most states of a subspace.
inline constexpr std::size_t most_gate_states = 4096;

/// The states of a gate beside spectators. Each list has a block of the gate's states for each state of the spectators.
struct SpectatorFrame {
  std::vector<int> levels;      ///< of the sites that the gate acts on, as far as it does
  std::vector<State> inputs;    ///< the blocks that the spectators may start in
  std::vector<double> chances;  ///< of each of those
  std::vector<State> outputs;   ///< all blocks
};

/// `subspace` is a keyword, or empty for all levels of the other sites.
SpectatorFrame frame_beside(const std::vector<Spectator>& spectators, std::string_view subspace, const Space& space);

}  // namespace ketsweep::detail
