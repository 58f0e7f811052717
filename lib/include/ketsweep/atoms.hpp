#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>

#include "ketsweep/problem.hpp"

// Sequences for neutral atoms, as the JSON that Pulser's to_abstract_repr() or Braket's to_ir() writes. Problems made
// from them are in rad/µs, µs and µm, and level 1 is the Rydberg state.

namespace ketsweep {

/// The text of such a file. Refuses one that holds no sequence.
std::string load_sequence(const std::filesystem::path& file);

/// What is wanted of the time. The rest is chosen so that the slices follow the sequence.
struct AtomGrid {
  std::optional<double> duration{};  ///< the sequence is stretched to it
  std::optional<int> slices{};
  std::optional<Interpolation> interpolation{};
};

Time time_of_sequence(const std::string& sequence, const AtomGrid& wanted = {});

/// `own` gains the atoms, their interaction, and the controls "rabi" and "detuning", with "phase" and "local" where the
/// sequence has them. Those have the sequence as their guess, and the machine's limits and line. A control of `own`
/// with such a name overrides what it sets. If `own` has no slices, it gets time_of_sequence().
Problem with_atoms(Problem own, const std::string& sequence,
                   const std::function<void(const std::string&)>& on_warning = {});

/// The sequence of such a problem with this pulse in it. Refuses a pulse that the machine could not play.
std::string sequence_with(const Problem& problem, const Pulse& pulse);

}  // namespace ketsweep
