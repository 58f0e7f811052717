#include "symmetry/pauli_strings.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <map>

namespace ketsweep::detail {
namespace {

constexpr std::array<Complex, 4> powers_of_i{{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}};

int count_of_y(PauliString string) { return std::popcount(string & string >> 1 & z_bits); }
double sign_by(PauliString bits) { return 1 - 2 * __builtin_parityll(bits); }
/// Its z bits in the places of the x bits.
PauliString z_on_x(PauliString string) { return (string & z_bits) << 1; }

/// left·right is this number times the string left ^ right.
Complex phase_of_product(PauliString left, PauliString right) {
  return sign_by(z_on_x(left) & right) *
         powers_of_i[(count_of_y(left) + count_of_y(right) - count_of_y(left ^ right)) & 3];
}

std::vector<std::pair<PauliString, Complex>> strings_of(const Words& sum, int spins) {
  std::vector<std::pair<PauliString, Complex>> strings;
  for (const auto& [word, coefficient] : in_pauli_letters(sum))
    strings.emplace_back(string_of(word, spins), coefficient);
  return strings;
}

}  // namespace

bool is_pauli_string(const Word& word) {
  return std::ranges::all_of(word, [](const Letter& letter) { return letter.name >= 'X'; });
}

PauliString string_of(const Word& word, int spins) {
  PauliString string = 0;
  for (const Letter& letter : word)
    string |= PauliString{letter.name == 'Z'   ? 1U
                          : letter.name == 'X' ? 2U
                                               : 3U}
              << shift_in_string(letter.site, spins);
  return string;
}

// A summand c·AρB of dρ/dt adds c·<BPA> = ±c·<BAP> to d<P>/dt, with the minus where A and P anticommute. Of the phase
// of BA·P, the part that is a parity of P joins that sign, and add_row() supplies the rest.
StringMoves::StringMoves(const LindbladPart& part, int spins) {
  std::map<PauliString, std::map<PauliString, Complex>> sums;
  const auto add = [&](PauliString left, PauliString right, Complex factor) {
    const PauliString change = left ^ right;
    const PauliString anticommuting = z_on_x(left) | (left >> 1 & z_bits);
    sums[change][anticommuting ^ z_on_x(change)] +=
        factor * phase_of_product(right, left) * powers_of_i[count_of_y(change) & 3];
  };
  const auto add_on_both_sides = [&](PauliString string, Complex on_left, Complex on_right) {
    add(string, 0, on_left);
    add(0, string, on_right);
  };
  for (const auto& [string, coefficient] : strings_of(part.hamiltonian, spins))
    if (string != 0) add_on_both_sides(string, Complex(0, -1) * coefficient, Complex(0, 1) * coefficient);
  for (const auto& [string, coefficient] : strings_of(part.loss, spins))
    add_on_both_sides(string, -coefficient / 2.0, -coefficient / 2.0);
  for (const Words& jump : part.jumps) {
    const auto strings = strings_of(jump, spins);
    for (const auto& [left, first] : strings) {
      for (const auto& [right, second] : strings) {
        const Complex factor = first * std::conj(second);
        const Complex decay = -factor * phase_of_product(right, left) / 2.0;
        add(left, right, factor);
        add_on_both_sides(left ^ right, decay, decay);
      }
    }
  }
  for (const auto& [change, terms] : sums) {
    Move move{change};
    for (const auto& [sign, coefficient] : terms) {
      if (coefficient != 0.0) move.terms.push_back({sign, coefficient});
      move.rounding += 1e-15 * std::abs(coefficient);
    }
    if (!move.terms.empty()) moves_.push_back(std::move(move));
  }
}

void StringMoves::add_row(PauliString string, std::vector<std::pair<PauliString, double>>& row) const {
  const int own = count_of_y(string);
  for (const Move& move : moves_) {
    Complex sum;
    for (const Term& term : move.terms) sum += sign_by(string & term.sign) * term.coefficient;
    if (std::abs(sum.real()) + std::abs(sum.imag()) <= move.rounding) continue;
    const Complex phase = powers_of_i[(own - count_of_y(string ^ move.change)) & 3];
    const double value = phase.real() * sum.real() - phase.imag() * sum.imag();
    if (std::abs(value) > move.rounding) row.emplace_back(string ^ move.change, value);
  }
}

}  // namespace ketsweep::detail
