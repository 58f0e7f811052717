#pragma once

#include <map>
#include <string>
#include <vector>

#include "core/archive.hpp"
#include "ketsweep/result.hpp"

namespace ketsweep::detail {

/// One start of an optimisation, between two iterations.
struct SavedStart {
  Result result;      ///< the best pulse, the history and the counts
  Fields parameters;  ///< the latest, which need not be the best
  double value = 0;   ///< of those
  /// What the parts of a run have learnt, by name. Without an entry that part starts afresh, and the run goes on with
  /// other last digits. So a change to the layout of an entry needs only a new name.
  std::map<std::string, std::string> memory{};
  /// It is from a release before 0.3.0, for which some settings meant something else.
  bool has_older_meanings = false;
};

std::string bytes_of(SavedStart saved);
SavedStart parse_saved_start(std::string_view bytes);

/// What Result::checkpoint holds.
struct Checkpoint {
  double seconds = 0;
  Pulse start{};                            ///< to begin from, if it has controls. It sets the solver's scales
  std::vector<std::string> saved_starts{};  ///< per start; empty until it has begun
  /// The state of a search for the shortest duration. Its one saved start is then the checkpoint of the present solve.
  std::string search{};
};

/// In format 2: its number, and then Sections.
std::string bytes_of(Checkpoint& checkpoint);
/// Reads formats 1 and 2. The saved starts come out in format 2.
Checkpoint parse_checkpoint_state(std::string_view bytes);
/// The rest of a checkpoint of release 0.1.0, after its number.
Checkpoint parse_format_1(std::string_view bytes);

/// What a run has come to, for another rank.
void serialize(Archive& archive, Result& result);

void serialize(Archive& archive, Pulse& pulse);

}  // namespace ketsweep::detail
