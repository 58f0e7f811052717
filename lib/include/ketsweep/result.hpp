#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include <array>
#include "ketsweep/problem.hpp"

namespace ketsweep {

/// The measures of a gate that papers use, with M = target†·U.
struct GateFidelity {
  double process_fidelity = 0;       ///< |Tr M|²/N²
  double average_gate_fidelity = 0;  ///< (Tr M†M + |Tr M|²)/(N·(N + 1))
  double leakage = 0;                ///< 1 − Tr M†M/N
};

/// One term of the objective.
struct TermValue {
  double value = 0;                    ///< with its weight
  std::optional<GateFidelity> gate{};  ///< for a gate, at the end of the pulse
  // With up_to(). One set serves all members of an ensemble.
  std::vector<double> z_angles{};  ///< rz by these angles on the qubits, after the pulse, gives the target
  std::vector<Matrix> before{};    ///< the target is (after[0] ⊗ after[1])·U·(before[0] ⊗ before[1])
  std::vector<Matrix> after{};
};

/// One version of the system in an ensemble.
struct MemberValue {
  std::string label{};  ///< its scales and shifts, such as "x * 0.9, shift -0.3"
  double weight = 0;    ///< the weights of all members sum to 1
  double value = 0;
  double error = 0;
};

/// The course of one of Problem::traces.
struct TraceValues {
  std::string name{};
  std::vector<double> values{};  ///< over an ensemble, weighted means
};

/// One part of the error under relaxation or noise.
struct ErrorShare {
  /// "without relaxation" or "without noise"; what a key such as "dissipator.0", "system.t1" or "noise.0" alone adds to
  /// that; or "together", the rest.
  std::string name{};
  double error = 0;
};

/// A `ground` of the objective.
struct GroundLevel {
  std::string key{};  ///< such as "objective.target"
  double energy = 0;
  std::uint64_t states = 1;  ///< that share this energy
};

/// What the bonds of matrix product states held, and what they left out.
struct Bonds {
  int dimension = 0;            ///< the largest that was used
  double discarded_weight = 0;  ///< the sum over all cuts, for the state that lost most
  std::array<int, 2> sites{};   ///< on either side of the bond that lost most at once
  double time = 0;              ///< from which on it lost much of that
  bool fall_short = false;      ///< the state is too entangled, so `accuracy` is wider than was aimed at
};

/// A basis state, and the chance to find the system in it at the end.
struct BitString {
  /// The level of each site, with spaces between if any can pass 9. Without sites, the state's index.
  std::string bits{};
  double probability = 0;
};

/// What a pulse achieves, and what it cost to find out.
struct Evaluation {
  Pulse pulse{};
  double value = 0;
  double error = 0;                    ///< the best value that is in reach, minus `value`
  std::vector<TermValue> terms{};      ///< over an ensemble, weighted means
  std::vector<MemberValue> members{};  ///< empty without an ensemble
  Fields gradient{};                   ///< ∂value/∂field, from gradient() alone
  double dimension = 0;
  double reduced_dimension = 0;  ///< the size worked in
  std::string path{};
  int ranks = 1;
  std::uint64_t applications = 0;  ///< products of H with a vector
  std::uint64_t traffic = 0;       ///< bytes of split states that this rank has sent
  double seconds = 0;
  std::vector<std::string> warnings{};
  double accuracy = 0;  ///< how far `error` may be from the truth
  /// On every edge. They come from evaluate(), gradient() and the end of optimize(), and not from an Evaluator.
  std::vector<TraceValues> traces{};
  double cost = 0;  ///< what power() and slew() take off the value, and add to the error
  // The next three come from evaluate() and the end of optimize().
  /// What the system sees, tail included: the controls behind their filters, and then the drives' fields. In continuous
  /// time these are samples in the middle of each row. It has no rows where it would be the pulse itself.
  Pulse seen{};
  /// On named steps: how far the value is from that of continuous time. It counts against a target.
  std::optional<double> step_error{};
  std::vector<ErrorShare> error_shares{};  ///< under relaxation or noise. They add up to `error`
  int trajectories = 0;                    ///< if the value is an estimate from quantum trajectories
  double standard_error = 0;               ///< of that estimate
  std::vector<GroundLevel> grounds{};
  /// An observable's best value would take too long to find, so `error` counts from a bound on it, and may be too
  /// large.
  bool error_is_bound = false;
  /// The parts of `accuracy`, one for each approximation. They come from evaluate() and the end of optimize().
  std::vector<ErrorShare> accuracy_budget{};
  std::vector<int> levels{};  ///< of each site that the figures are for, if any has more than two
  /// From evaluate(), where a site is an oscillator: how far the value is from that with enough levels.
  std::optional<double> level_error{};
  double tail = 0;               ///< how long the system ran on after the pulse
  bool has_matrices = false;     ///< the Hamiltonian has operators whose size was taken as given
  std::optional<Bonds> bonds{};  ///< on the path "mps"
  /// If not, `error` is only a stand-in that falls as the value rises, and no target can be met.
  bool has_best = true;
  /// Where the first objective has one final state or density: its likeliest outcomes, over an ensemble in the mean.
  std::vector<BitString> likeliest{};
  std::map<std::string, int> samples{};  ///< how often each came up in Options::shots. A lost state counts as "lost"
  /// For a gate on bare qubits that the drift mixes: the value of the same pulse on their dressed states.
  std::optional<double> dressed_value{};
  /// If the value is an estimate from so many samples of disorder or noise, with `standard_error`. From evaluate() and
  /// the end of optimize() they are fresh ones, and otherwise the optimiser's own.
  int draws = 0;

  /// The member with the largest error; null without an ensemble.
  [[nodiscard]] const MemberValue* worst_member() const;
  [[nodiscard]] std::string summary() const;
  [[nodiscard]] std::string json() const;
};

enum class Stop { target, stationary, stalled, max_iterations, max_seconds, interrupted, callback };
std::string to_string(Stop stop);

/// One row of the history. Iteration 0 is the guess.
struct Iteration {
  int iteration = 0;
  double value = 0;
  double error = 0;
  double seconds = 0;
  std::uint64_t applications = 0;
  std::vector<double> columns{};  ///< the method's own, named by Result::history_columns
};

/// The error after n iterations is about scale·exp(−r*·n)·(1 − exp(−(r0 − r*)·n))/n.
struct RateModel {
  double scale = 0;
  double asymptotic_rate = 0;  ///< r*
  double initial_rate = 0;     ///< r0
};

/// How one of several starts ended.
struct StartOutcome {
  double value = 0;
  double error = 0;
  int iterations = 0;
  std::optional<Stop> stop{};
};

/// One solve of the search for the shortest duration.
struct DurationTrial {
  double duration = 0;
  double error = 0;
  int iterations = 0;
};

/// The ways to call ketsweep.
enum class Interface { cpp, command, python };

/// The best pulse of a run, and how the run went.
struct Result : Evaluation {
  std::optional<Stop> stop{};  ///< absent while the run goes on
  std::string method{};
  int iterations = 0;
  double target_error = 0;
  std::vector<Iteration> history{};
  std::vector<std::string> history_columns{};
  std::optional<RateModel> rate_model{};  ///< fitted to the history, from four iterations on
  std::vector<StartOutcome> starts{};     ///< with several starts; all else is then about the best of them
  Fields guess{};                         ///< where the run began
  /// The state of the run after a recent iteration, as bytes for Options::resume. It is renewed as often as takes half
  /// a percent of the time, and when the run stops between two iterations.
  std::string checkpoint{};
  /// If the run ended short of its target: the likely causes, each with its evidence, the likeliest first.
  std::vector<std::string> causes{};
  /// The value and the error are a draft's, and `accuracy` is as wide as their range. That is so while a run goes on,
  /// and after an interrupt or a time limit that left no time for the exact model.
  bool draft = false;
  /// With Time::shortest, in the order tried. The history is then that of the solve which found the pulse.
  std::vector<DurationTrial> durations{};

  /// The outcome, why the run stopped, and what to try next.
  [[nodiscard]] std::string summary() const;
  /// The same, with the advice in the words of that interface. summary() speaks C++.
  [[nodiscard]] std::string summary_for(Interface caller) const;
  [[nodiscard]] std::string json() const;
};

/// How much a pulse feels of one Noise. To second order, the error gains the integral of spectrum·response.
struct FilterFunction {
  std::string name{};
  std::vector<double> frequencies{};
  std::vector<double> spectrum{};
  std::vector<double> response{};
};

/// What happens during a pulse, on up to 501 of its edges.
struct Trace {
  std::vector<double> times{};
  std::vector<double> values{};  ///< the objective's quantities as they stand at each time, with their weights
  /// "Z0", "Z1", ... for each spin's <Z>, or "level 0", ... for the populations of up to 12 levels that are used most.
  /// On sites with more levels: "site 0 level 0", "site 0 level 1", ... for the populations of each site.
  std::vector<std::string> names{};
  /// A row per time, and a number per name. They are those of the first term's state (for a gate, its first column),
  /// as a mean over the ensemble.
  Fields observables{};
  std::vector<int> levels{};          ///< of each site, if any has more than two
  std::vector<TraceValues> traces{};  ///< at the same times
  // On the path "mps", for the first member of an ensemble.
  std::vector<int> bond_dimensions{};  ///< the largest at each time
  Fields entropies{};                  ///< a row per time: the entanglement across each bond of the chain, in bits
  std::vector<FilterFunction> filter_functions{};  ///< where the system is small enough for them, without relaxation
};

/// A state as a chain of tensors, whose product over the bonds gives each amplitude.
struct MatrixProductState {
  struct Tensor {
    std::size_t left = 1;
    std::size_t levels = 0;
    std::size_t right = 1;
    std::vector<Complex> entries{};  ///< by those three indices, of which the last runs fastest
  };

  std::vector<int> sites{};  ///< that of each tensor
  std::vector<Tensor> tensors{};
};

/// How a problem was read, and what solving it takes.
struct Info {
  struct OperatorInfo {
    std::string name{};
    std::string description{};
  };

  /// One step of the plan of optimize().
  struct Rung {
    std::string engine{};
    std::string grade{};   ///< of a draft: how fine it is
    double dimension = 0;  ///< the size that it works in
    double memory = 0;     ///< in bytes, while it is built
  };

  double dimension = 0;
  double reduced_dimension = 0;
  Time time{};
  OperatorInfo drift{};
  std::vector<OperatorInfo> controls{};
  std::string objective{};
  std::string path{};
  std::string path_reason{};
  std::string propagator{};
  int ranks = 1;
  std::string sharing{};               ///< how they share the work
  double traffic_per_product = 0;      ///< bytes that each rank sends in one product with H
  double traffic_per_propagation = 0;  ///< the same for the whole guess
  double memory_needed = 0;            ///< bytes on each rank, at the peak of optimize()
  double memory_available = 0;
  std::vector<std::string> warnings{};
  std::string draft{};        ///< the cheaper model that optimize() begins on; empty if it takes none
  std::vector<int> levels{};  ///< of each site; empty for a system given by its dimension
  Lattice lattice{};
  std::vector<OperatorInfo> arguments{};  ///< of the objective: its states, observables and gates, by their keys
  std::optional<double> best_value{};     ///< from which `error` counts; absent if it would take long to find
  std::vector<OperatorInfo> traces{};
  std::string method{};  ///< the one that optimize() takes
  std::string method_reason{};
  std::vector<std::string> symmetries{};  ///< the generators of those whose sector is worked in
  std::vector<OperatorInfo> drives{};
  std::vector<OperatorInfo> relaxation{};  ///< the dissipators and the loss, by their keys
  std::string snapshots{};                 ///< under relaxation: the states that a gradient keeps
  double tail = 0;
  std::vector<int> oscillators{};  ///< the sites that stand for a longer ladder
  std::vector<Rung> rungs{};  ///< the drafts from the coarsest on, and then the exact model; none if it is too large
  std::vector<OperatorInfo> noise{};

  [[nodiscard]] std::string summary() const;
  [[nodiscard]] std::string json() const;
};

}  // namespace ketsweep
