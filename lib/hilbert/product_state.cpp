#include <numbers>

#include "hilbert/state_form.hpp"

namespace ketsweep::detail {

Complex component(char16_t letter, std::size_t level) {
  constexpr double half = std::numbers::sqrt2 / 2;
  if (const auto own = level_of_letter(letter)) return *own == level ? 1 : 0;
  if (level != 1) return level == 0 ? half : 0;
  return letter == '+' ? half : letter == '-' ? -half : Complex(0, letter == 'r' ? half : -half);
}

Complex overlap_of(const KetLetters& left, const KetLetters& right) {
  Complex overlap = 1;
  for (std::size_t site = 0; site < left.size() && overlap != 0.0; ++site) {
    const auto term = [&](std::size_t level) {
      return std::conj(component(left[site], level)) * component(right[site], level);
    };
    const auto level = level_of_letter(left[site]);
    overlap *= level ? term(*level) : term(0) + term(1);
  }
  return overlap;
}

bool is_basis_state(const KetLetters& letters) { return letters.find_first_of(u"+-rl") == KetLetters::npos; }

}  // namespace ketsweep::detail
