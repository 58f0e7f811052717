#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "ketsweep/state.hpp"

namespace ketsweep {

namespace detail {
struct Goal;
}

enum class Phase { free, fixed };

/// The figure of a gate that is its value, with M = target†·U on N states.
enum class Measure {
  trace,    ///< |Tr M|/N, the default without relaxation
  process,  ///< |Tr M|²/N²
  average   ///< (Tr M†M + |Tr M|²)/(N·(N + 1)), the default with relaxation
};

/// What may be added to a gate for free.
enum class UpTo {
  z,     ///< a Z rotation of each qubit after it
  local  ///< for two qubits, any one-qubit gates before and after it
};

struct Gate {
  std::variant<std::string, Matrix> gate{};  ///< a name such as "x", "cnot", "rx" or "entangler", or a unitary
  std::vector<int> on{};                     ///< its sites, controls first; empty for the whole system
  bool special = false;                      ///< divided by the principal N-th root of its determinant
  std::optional<double> angle{};             ///< of "rx", "ry", "rz" and "cphase"
};

/// A site that a gate leaves out, and that is traced out at the end. With neither of the last two it starts fully
/// mixed.
struct Spectator {
  int site = 0;
  std::optional<double> thermal{};    ///< the mean number of a thermal state
  std::vector<double> populations{};  ///< of its first levels
};

/// What a function of the caller's is given, in the basis of the whole space.
struct FinalStates {
  std::span<const Complex> amplitudes;  ///< one state after another. A density matrix is column after column
  std::size_t dimension;
  bool are_densities;  ///< they are under dissipators, and from an initial density
};

/// Returns a real value, and writes its derivative by the conjugate of each amplitude: a change δ of them changes the
/// value by 2·Re<derivative|δ>. It is called from one thread at a time.
using StateFunction = std::function<double(const FinalStates& states, std::span<Complex> derivative)>;

/// A target or an observable that changes with time, for use under throughout().
template <class T>
class Moving {
 public:
  using Form = std::variant<std::vector<T>, std::function<T(double)>>;

  /// One entry per edge: one more than there are slices.
  explicit Moving(std::vector<T> steps) : form_(std::move(steps)) {}
  /// Called with the time of each edge.
  explicit Moving(std::function<T(double)> at_time) : form_(std::move(at_time)) {}

  [[nodiscard]] const Form& form() const { return form_; }

 private:
  Form form_;
};

/// What a pulse is to maximise. Objectives add, and scale by weights of either sign.
class Objective {
 public:
  /// For the library's own use: the functions below make objectives.
  struct Summand {
    double weight;
    bool running;
    std::shared_ptr<const detail::Goal> goal;
  };
  Objective() = default;
  explicit Objective(detail::Goal goal);
  [[nodiscard]] const std::vector<Summand>& summands() const { return summands_; }

  Objective& operator+=(const Objective& other);
  Objective& operator*=(double weight);
  friend Objective throughout(Objective objective);

 private:
  std::vector<Summand> summands_;
};

Objective operator+(Objective left, const Objective& right);
Objective operator-(Objective left, const Objective& right);
Objective operator-(Objective objective);
Objective operator*(double weight, Objective objective);

/// The same quantity, integrated over the pulse. One that moves, and any on named steps, is summed on the slices'
/// edges.
Objective throughout(Objective objective);

/// |<target|psi(T)>|², or Re<target|psi(T)> with a fixed phase.
Objective state_transfer(State initial, State target, Phase phase = Phase::free);
Objective state_transfer(State initial, Moving<State> target, Phase phase = Phase::free);
/// <psi(T)|observable|psi(T)>
Objective observable(State initial, Operator observable);
Objective observable(State initial, Moving<Operator> observable);
/// Tr(observable·U·initial·U†), for any Hermitian `initial`, taken as it is.
Objective density(Operator initial, Operator observable);
Objective density(Operator initial, Moving<Operator> observable);
/// 1 − Tr(ρ(T) − target)²/2
Objective density_transfer(Operator initial, Operator target);
/// A formula in the final expectation values of these operators, and in the system's parameters. Under a negative
/// weight its error counts from 0; otherwise the run goes on until it rests. with_best() changes either.
Objective formula(State initial, std::map<std::string, Operator> expect, std::string text);
/// Any function of the final state, of those of several initial states, or of the final density. Its error counts as a
/// formula's does.
Objective function(State initial, StateFunction of_states);
Objective function(std::vector<State> initial, StateFunction of_states);
Objective function(Operator initial, StateFunction of_states);
/// |Tr target†·U|/N, or Re Tr target†·U/N with a fixed phase.
Objective gate(Gate target, Phase phase = Phase::free);
Objective gate(Moving<Gate> target, Phase phase = Phase::free);

/// The same for a d × d gate on d orthonormal states. Only those are propagated, and N is d.
Objective gate(Gate target, std::vector<State> subspace, Phase phase = Phase::free);
Objective gate(Moving<Gate> target, std::vector<State> subspace, Phase phase = Phase::free);
/// The subspace of the levels 0 and 1 of every site, in binary order.
std::vector<State> qubits();
/// Their dressed states.
std::vector<State> dressed_qubits();

/// The same gates, judged by that figure.
Objective measured_by(const Objective& gates, Measure measure);
/// The same gates, with the best of those corrections. TermValue gives them.
Objective up_to(const Objective& gates, UpTo corrections);

/// The same gates, which take their subspace to these states, as an encoding does.
Objective into(const Objective& gates, std::vector<State> outputs);
/// The same gates on the other sites. Their subspace may be qubits() or dressed_qubits(), of those sites.
Objective with_spectators(const Objective& gates, std::vector<Spectator> spectators);

/// The same observables, densities, formulas or functions, whose error counts from `best`. That is the term's value
/// with its weight, and a later factor on the objective does not change it. With infinity the run goes on until it
/// rests.
Objective with_best(const Objective& terms, double best);

/// Σ f²·Δt over the slices and these controls, by default all. It is a cost, and needs a negative weight.
Objective power(std::vector<std::string> controls = {});
/// Σ (f_(k+1) − f_k)²/Δt, likewise.
Objective slew(std::vector<std::string> controls = {});

}  // namespace ketsweep
