#pragma once

#include <vector>

#include "hilbert/state_form.hpp"
#include "ketsweep/problem.hpp"
#include "problem/goal.hpp"

namespace ketsweep::detail {

// Problems that differ from a given one in one respect.

/// The same with one spelling of each thing: `bounds` as `lower` and `upper`, and `scale` among `linked`.
Problem spelt_out(Problem problem);

Problem lasting(Problem problem, double duration);

/// Without its named steps, but with the taps and the tail that those gave.
Problem in_continuous_time(Problem problem, double tail);
/// So many times the slices. What an objective gives edge by edge stays as it is, and so no longer fits.
Problem with_finer_slices(Problem problem, int factor);
/// Whether anything is given slice by slice, or step by step.
bool has_lists(const Problem& problem);

/// Each bound moves outwards by this share of its size.
Problem with_wider_bounds(Problem problem, double share);

/// The same objective with each of its states, and each operator that it measures, changed so. An operator that a
/// ground state belongs to counts as measured.
Objective mapped(const Objective& objective, const std::function<State(const StateForm&)>& on_form,
                 const std::function<Operator(const Operator&)>& on_operator);

/// The same for the states alone, with those of the projectors anywhere in the problem.
Problem with_states_mapped(Problem problem, const std::function<State(const StateForm&)>& on_form);

bool is_on_bare_qubits(const Goal& goal, const Space& space);
/// Its gates on bare qubits are on their dressed states.
Problem with_dressed_qubits(Problem problem);

/// The name of a letter for |ket><bra|, which is added to the system's.
std::string add_ket_bra(System& system, int ket, int bra);

/// The same course on so many times the slices.
std::vector<double> refined(const std::vector<double>& numbers, int times, Interpolation interpolation);
Fields refined(const Fields& pulse, int times, Interpolation interpolation);

}  // namespace ketsweep::detail
