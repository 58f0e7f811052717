#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "ketsweep/operator.hpp"

namespace ketsweep {

namespace detail {
struct StateForm;
}

/// The description of a pure state. States add and scale as vectors do, and the sum is normalised when it is used.
class State {
 public:
  /// For the library's own use: the functions below make states.
  struct Summand {
    Complex amplitude;
    std::shared_ptr<const detail::StateForm> form;
  };
  State() = default;
  explicit State(detail::StateForm form);
  [[nodiscard]] const std::vector<Summand>& summands() const { return summands_; }

  State& operator+=(const State& other);
  State& operator-=(const State& other);
  State& operator*=(Complex amplitude);

 private:
  std::vector<Summand> summands_;
};

State operator+(State left, const State& right);
State operator-(State left, const State& right);
State operator*(Complex amplitude, State state);

/// A product state from digits, which are levels, and + - r l, which combine the levels 0 and 1. A final "..." repeats
/// the pattern up to the last site.
State ket(std::string letters);
/// The basis state with these sites in |1>.
State ones(std::vector<int> sites);
/// The basis state with each site in its level.
State levels(std::vector<int> each);
State basis_state(std::uint64_t index);
/// Normalised, with a warning if the norm was far from 1.
State amplitudes(std::vector<Complex> values);
/// The lowest eigenvector, with its first largest amplitude real and positive. As the target of a state transfer it
/// stands for the whole lowest level. Anywhere else, that level must have one state.
State ground(Operator op);
/// The same among the basis states that `op` connects with those of `like`, as at one filling.
State ground(Operator op, State like);
/// The drift's eigenvector that is nearest to `bare`, with a positive overlap. Its square must be above 1/2.
State dressed(State bare);
/// Each site in the coherent state of its amplitude, normalised on the levels that it has. A site whose amplitude is 0
/// takes its letter from the ket `beside`, if that is given.
State coherent(std::vector<Complex> amplitudes, std::string beside = {});
/// The sum at unit norm, for use inside a larger sum.
State normalized(State sum);

/// |state><state|, which is never formed as a matrix.
Operator projector(State state);

}  // namespace ketsweep
