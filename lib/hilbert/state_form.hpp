#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include <algorithm>
#include <functional>
#include <span>
#include "hilbert/space.hpp"
#include "ketsweep/state.hpp"

namespace ketsweep::detail {

struct Ket {
  std::string letters;
};
struct Ones {
  std::vector<int> sites;
};
struct BasisIndex {
  std::uint64_t index;
};
/// They may stay in a file, of which each rank reads its own share.
struct Amplitudes {
  std::size_t size;
  std::function<void(std::size_t first, std::span<Complex> out)> read;
};
struct Ground {
  Operator op;
};
struct Normalized {
  State sum;
};

/// One state of unit norm.
struct StateForm {
  std::variant<Ket, Ones, BasisIndex, Amplitudes, Ground, Normalized> kind;
};

/// Calls visit(index, amplitude) for as long as it returns true, and holds only a few at a time.
template <class Visit>
bool for_amplitudes(const Amplitudes& given, const Visit& visit) {
  std::vector<Complex> some;
  for (std::size_t first = 0; first < given.size; first += some.size()) {
    some.resize(std::min<std::size_t>(given.size - first, 4096));
    given.read(first, some);
    for (std::size_t i = 0; i < some.size(); ++i)
      if (!visit(first + i, some[i])) return false;
  }
  return true;
}

/// Refuses a state that does not fit the space, as far as that shows without forming a vector.
void check_state(const State& state, const Space& space);

/// One letter per spin, for a Ket or Ones.
std::string letters_of(const Ket& ket, const Space& space);
std::string letters_of(const Ones& ones, const Space& space);

/// How many full vectors it takes to hold the state. Product and basis states need none.
int stored_vectors(const State& state);

/// Appends the operators whose ground states it is made of.
void add_ground_operators(const State& state, std::vector<Operator>& operators);

}  // namespace ketsweep::detail
