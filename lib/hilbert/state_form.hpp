#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include <algorithm>
#include <functional>
#include <map>
#include <memory>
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
struct SiteLevels {
  std::vector<int> each;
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
  std::optional<State> like{};
};
struct Dressed {
  State bare;
};
struct Coherent {
  std::vector<Complex> amplitudes;
  std::string beside{};
};
struct Normalized {
  State sum;
};

/// One state of unit norm.
struct StateForm {
  std::variant<Ket, Ones, BasisIndex, Amplitudes, Ground, Normalized, SiteLevels, Dressed, Coherent> kind;
};

struct ProjectorForm {
  State state;
  /// Its product with vectors of that space. Forming a state may take an eigensolver, which this layer lacks.
  MatrixFree (*product_in)(const State& state, const Space& space);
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

/// A product state: for each site one of 0 1 + - r l, or letter_of_level() for a higher level.
using KetLetters = std::u16string;
inline char16_t letter_of_level(std::size_t level) {
  return static_cast<char16_t>(level < 2 ? '0' + level : 256 + level);
}
/// Nothing for + - r l.
inline std::optional<std::size_t> level_of_letter(char16_t letter) {
  if (letter >= 256) return letter - 256;
  return letter == '0' || letter == '1' ? std::optional<std::size_t>(letter - '0') : std::nullopt;
}

/// <level|letter>
Complex component(char16_t letter, std::size_t level);
/// <left|right>
Complex overlap_of(const KetLetters& left, const KetLetters& right);
bool is_basis_state(const KetLetters& letters);

KetLetters letters_of(const Ket& ket, const Space& space);
KetLetters letters_of(const Ones& ones, const Space& space);
KetLetters letters_of(const SiteLevels& given, const Space& space);
/// The index of the product state's first basis state: that with + - r l in level 0.
std::vector<Basis::Limb> first_state_of(const KetLetters& letters, const Space& space);

/// As a sum of the basis states that the space has.
Normalized sum_of(const Coherent& state, const Space& space);

/// Normalised amplitudes, by the level of each site.
using BasisSum = std::map<std::vector<int>, Complex>;
/// Nothing unless the state is written as a sum of at most so many kets, each of which is a basis state.
std::optional<BasisSum> as_basis_states(const State& state, const Space& space, std::size_t most);

/// For `info`.
std::string describe(const State& state, const Space& space);

/// How many full vectors it takes to hold the state. Product and basis states need none.
int stored_vectors(const State& state);

/// Whether any of the forms that it is made of passes the test.
bool has_form(const State& state, const std::function<bool(const StateForm&)>& test);
/// Appends the ground states that it is made of.
void add_grounds(const State& state, std::vector<const Ground*>& grounds);
/// The state's one form, if that is a Ground. Otherwise null.
std::shared_ptr<const StateForm> lone_ground(const State& state);

}  // namespace ketsweep::detail
