#include <algorithm>
#include <cmath>

#include "fuzz/harness.hpp"
#include "ketsweep/atoms.hpp"

namespace ketsweep::fuzz {

// The guess goes back into the sequence, which must then read as one that is as long.
void try_input(std::string_view input) {
  const std::string sequence(input);
  Problem own;
  own.time = time_of_sequence(sequence, {.slices = 18});
  const Problem problem = with_atoms(own, sequence);
  Pulse pulse{{}, problem.time.duration, Fields(problem.time.rows())};
  for (const Control& control : problem.system.controls) {
    pulse.controls.push_back(control.name);
    const auto& guess = std::get<std::vector<double>>(control.guess.form());
    expect(guess.size() == pulse.fields.size(), "a guess has a number for each row");
    expect(std::ranges::all_of(guess, [](double value) { return std::isfinite(value); }), "a guess is finite");
    for (std::size_t k = 0; k < guess.size(); ++k) pulse.fields[k].push_back(guess[k]);
  }
  const Time again = time_of_sequence(sequence_with(problem, pulse), {.slices = 18});
  expect(again.duration > pulse.duration - 1e-9, "the export is no shorter");
}

}  // namespace ketsweep::fuzz
