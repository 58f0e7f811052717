#include "formats/cells.hpp"
#include "formats/pauli_list.hpp"

namespace ketsweep::detail {
namespace {

std::vector<SpinOperator::Factor> read_qubit_factors(const Line& line, std::string_view words) {
  std::vector<SpinOperator::Factor> factors;
  for (std::string_view word = take_word(words); !word.empty(); word = take_word(words)) {
    const auto site = parse_count(word.substr(1));
    if (word.find_first_of("XYZ") != 0 || !site || !std::in_range<int>(*site))
      line.fail("{} must be X, Y or Z with its qubit, as in [X0 Y1]; fermions need jordan_wigner() first",
                excerpt(word));
    factors.push_back({static_cast<int>(*site), {word.front()}});
  }
  return factors;
}

}  // namespace

PauliList parse_openfermion(Lines lines, std::string_view file) {
  PauliList list;
  std::optional<Line> dangling;
  while (const auto line = lines.next('#')) {
    if (line->text == "0") continue;  // the operator with no terms
    for (std::string_view rest = without_empty_cells(line->text); !rest.empty() && !rest.starts_with('#');) {
      const std::size_t open = rest.find('[');
      const std::size_t close = rest.find(']', open);
      if (close == std::string_view::npos) line->fail("{} must be a term such as (0.5+0j) [X0 Y1]", excerpt(rest));
      list.terms.push_back({read_coefficient(*line, rest.substr(0, open)),
                            read_qubit_factors(*line, rest.substr(open + 1, close - open - 1))});
      rest = trimmed(rest.substr(close + 1));
      if (!rest.empty() && rest.find_first_of("+-#") != 0)
        line->fail("{} follows a term, where a + must come first", excerpt(rest));
      dangling = rest.starts_with('+') ? line : std::nullopt;
      if (dangling) rest = trimmed(rest.substr(1));
    }
  }
  if (dangling) refuse("{}:{}: ends with a +, so the file may have been cut short", file, dangling->number);
  return list;
}

}  // namespace ketsweep::detail
