#include "formats/cells.hpp"
#include "formats/pauli_list.hpp"
#include "hilbert/letter_names.hpp"
#include "hilbert/term_parser.hpp"

namespace ketsweep::detail {

PauliList parse_term_lines(Lines lines) {
  PauliList list;
  std::optional<Line> last;
  std::string text;  // begins with the sign that ended the line before
  while (const auto line = lines.next('#')) {
    if (is_empty_row(line->text)) continue;
    text += without_empty_cells(line->uncommented());
    // In a problem file a line break is a space, so there this line would multiply the term before it.
    if (last && text.find_first_of("IXYZNPM") == 0)
      line->fail("{} may be a new term, or more factors of the last; put a + before it, or join the lines",
                 excerpt(line->text));
    last = line;
    const std::size_t end = text.find_last_not_of("+- \t") + 1;
    if (end == 0) continue;
    try {
      const SpinOperator sum = parse_terms(std::string_view(text).substr(0, end));
      for (const SpinOperator::Term& term : sum.terms())
        for (const auto& [site, name] : term.factors)
          if (!is_spin_letter(name))
            refuse("{} is not one of the letters I X Y Z N P M, which a file of terms may use", name);
      list.terms.insert(list.terms.end(), sum.terms().begin(), sum.terms().end());
    } catch (const InvalidInput& error) {
      line->fail("{}", error.what());
    }
    text.erase(0, end);
  }
  if (!text.empty()) last->fail("ends with a sign, so the file may have been cut short");
  return list;
}

}  // namespace ketsweep::detail
