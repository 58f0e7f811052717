#include "symmetry/weak_symmetries.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <utility>

#include "symmetry/pauli_orbits.hpp"
#include "symmetry/pauli_strings.hpp"
#include "symmetry/spin_blocks.hpp"

namespace ketsweep::detail {
namespace {

// Of one jump's Pauli strings. Their pairs are spelt out.
constexpr std::size_t most_strings_in_jump = 256;
// Every pair of a state's products is a pass over the coordinates.
constexpr int most_products_in_state = 64;

bool has_only_strings(const Words& in_pauli) {
  return std::ranges::all_of(in_pauli, [](const auto& term) { return is_pauli_string(term.first); });
}

bool can_pair_strings(const Words& in_pauli) {
  return in_pauli.size() <= most_strings_in_jump && has_only_strings(in_pauli);
}

Word two_sided_word(const Word& left, const Word& right) {
  std::map<int, std::array<char, 2>> sides;
  for (const Letter& letter : left) sides[letter.site] = {letter.name, 'I'};
  for (const Letter& letter : right)
    sides.try_emplace(letter.site, std::array{'I', 'I'}).first->second[1] = letter.name;
  Word word;
  for (const auto& [site, names] : sides) word.push_back({site, two_sided_letter(names[0], names[1])});
  return word;
}

/// Adds the jump in a form that depends on neither its phase nor its place among the others: Kossakowski's matrix.
/// With L = c + Σ c_P·P it has c_P·conj(c_Q) for the summand PρQ. The constant c acts as the Hamiltonian i·(conj(c)·L −
/// c·L†)/2.
void add_kossakowski_terms(const Words& jump, Words& sum) {
  const Complex constant = jump.contains({}) ? jump.at({}) : 0;
  for (const auto& [left, first] : jump) {
    if (left.empty()) continue;
    add_word(sum, left, -(std::conj(constant) * first).imag());
    for (const auto& [right, second] : jump) {
      if (right.empty()) continue;
      add_word(sum, two_sided_word(left, right), first * std::conj(second));
    }
  }
}

/// The sums that a symmetry must keep, one by one. A jump with too many strings must be kept by itself.
std::vector<Words> sums_to_keep(std::span<const LindbladPart> parts) {
  std::vector<Words> sums;
  for (const LindbladPart& part : parts) {
    Words pairs;
    for (const Words& jump : part.jumps) {
      const Words strings = in_pauli_letters(jump);
      can_pair_strings(strings) ? add_kossakowski_terms(strings, pairs) : sums.push_back(jump);
    }
    for (const Words* sum : {&part.hamiltonian, &part.loss, &std::as_const(pairs)})
      if (!sum->empty()) sums.push_back(*sum);
  }
  return sums;
}

bool suits_strings(const LindbladPart& part) {
  return has_only_strings(in_pauli_letters(part.hamiltonian)) && has_only_strings(in_pauli_letters(part.loss)) &&
         std::ranges::all_of(part.jumps, [](const Words& jump) { return can_pair_strings(in_pauli_letters(jump)); });
}

}  // namespace

std::shared_ptr<InvariantDensities> find_invariant_densities(std::span<const LindbladPart> parts, const Space& space,
                                                             const std::vector<Superposition>& initial,
                                                             const std::vector<Superposition>& measured) {
  const std::vector<Words> sums = sums_to_keep(parts);
  auto found = find_symmetries(pointers_to(sums), space, [&]() -> const auto& { return initial; });
  if (!found || !found->reduces()) return nullptr;
  const auto is_short_sum = [&](const Superposition& state) {
    return !state.products.empty() &&
           std::cmp_less_equal(state.products.size(), std::max(most_products_in_state, space.sites()));
  };
  const bool are_short_sums = std::ranges::all_of(initial, is_short_sum) && std::ranges::all_of(measured, is_short_sum);
  if (are_short_sums && found->cells.size() == 1 &&
      std::ranges::all_of(parts, [&](const LindbladPart& part) { return suits_spin_blocks(part, space); }))
    return spin_blocks(space);
  if ((are_short_sums || space.sites() <= most_spins_of_amplitudes) && std::ranges::all_of(parts, suits_strings))
    return pauli_orbits(std::move(*found), space);
  return nullptr;
}

}  // namespace ketsweep::detail
