#include "formats/pauli_list.hpp"

namespace ketsweep::detail {
namespace {

/// Calls take(line, item) for the items of the next [list]. It may run over several lines, which break after commas.
template <class Take>
void for_each_printed_item(Lines& lines, Line& rest, const Take& take) {
  const auto next_line = [&] {
    const auto line = lines.next('#');
    if (!line) rest.fail("the SparsePauliOp ends early; it needs a list of labels and a list of coeffs");
    rest = *line;
  };
  while (rest.text.find('[') == std::string_view::npos) next_line();
  rest.text.remove_prefix(rest.text.find('[') + 1);
  for (bool closed = false; !closed;) {
    if (rest.text.empty()) next_line();
    const std::size_t end = std::min(rest.text.find_first_of(",]"), rest.text.size());
    const std::string_view item = trimmed(rest.text.substr(0, end));
    closed = rest.text.substr(end).starts_with(']');
    rest.text.remove_prefix(std::min(end + 1, rest.text.size()));
    if (item.find("...") != std::string_view::npos)
      rest.fail("Python left out terms when it printed this; write a line for each term of op.to_list() instead");
    if (!item.empty()) take(rest, item);
  }
}

/// NumPy prints eight decimals at most, so a number with eight has probably lost more.
bool has_eight_decimals(std::string_view number) {
  for (std::size_t point = number.find('.'); point != std::string_view::npos; point = number.find('.', point + 1))
    if (std::min(number.find_first_not_of("0123456789", point + 1), number.size()) == point + 9) return true;
  return false;
}

/// Walks through printed Python, which may break its lines between any two items.
class PrintedPairs {
 public:
  PrintedPairs(Lines lines, Line first) : lines_(lines), rest_(first) {}

  [[nodiscard]] const Line& line() const { return rest_; }

  bool at_end() {
    rest_.text = trimmed(rest_.text);
    if (rest_.text.empty() || rest_.text.starts_with('#')) {
      const auto next = lines_.next('#');
      if (!next) return true;
      rest_ = *next;
    }
    return false;
  }

  /// Takes the next character if it is one of `choices`.
  bool take(std::string_view choices) {
    if (at_end() || choices.find(rest_.text.front()) == std::string_view::npos) return false;
    rest_.text.remove_prefix(1);
    return true;
  }

  void expect(std::string_view choices) {
    if (take(choices)) return;
    if (at_end()) rest_.fail("the list ends early, so the file may have been cut short");
    rest_.fail("{} does not go on as a list such as [('XIZ', (0.5+0j)), ('ZZI', 2)]", excerpt(rest_.text));
  }

  /// The text up to one of `ends`, or to the end of the line.
  std::string_view until(std::string_view ends) {
    const std::string_view text = rest_.text.substr(0, rest_.text.find_first_of(ends));
    rest_.text.remove_prefix(text.size());
    return text;
  }

  /// NumPy 2 prints its type around a number, as in np.complex128(0.5+0j).
  Complex coefficient() {
    if (!at_end() && rest_.text.starts_with("np.")) until("(");
    const bool bracketed = take("(");
    const std::string_view number = trimmed(until(",)]"));
    if (number.empty()) rest_.fail("a label has no coefficient");
    const Complex value = read_coefficient(rest_, number);
    if (bracketed) expect(")");
    return value;
  }

 private:
  Lines lines_;
  Line rest_;
};

}  // namespace

PauliList parse_printed_operator(Lines lines, Line first, const OperatorFormat& format) {
  Line rest = first;
  PauliList list;
  for_each_printed_item(lines, rest, [&](const Line& line, std::string_view item) {
    const bool quoted = item.size() >= 2 && item.find_first_of("'\"") == 0 && item.back() == item.front();
    list.add_label(line, quoted ? item.substr(1, item.size() - 2) : item, 1, format.order.value_or(QubitOrder::qiskit));
  });
  std::size_t count = 0;
  bool rounded = false;
  for_each_printed_item(lines, rest, [&](const Line& line, std::string_view item) {
    if (count < list.terms.size()) list.terms[count].coefficient = read_coefficient(line, item);
    rounded |= has_eight_decimals(item);
    ++count;
  });
  if (count != list.terms.size()) rest.fail("there are {} labels, but {} coeffs", list.terms.size(), count);
  if (trimmed(rest.text) != ")" || lines.next('#'))
    rest.fail("the file must end here, with the ) of its SparsePauliOp");
  if (rounded && format.on_warning)
    format.on_warning(
        fmt::format("{}: a printed SparsePauliOp keeps only eight decimals; for all of them, write a "
                    "line for each term of op.to_list()",
                    rest.file));
  return list;
}

PauliList parse_printed_pairs(Lines lines, Line first, std::optional<QubitOrder> order) {
  PauliList list;
  PrintedPairs in(lines, first);
  in.expect("[");
  while (!in.take("]")) {
    in.expect("([");
    in.expect("'\"");
    const std::string_view label = in.until("'\"");
    in.expect("'\"");
    in.expect(",");
    const Complex coefficient = in.coefficient();
    list.add_label(in.line(), label, coefficient, order);
    in.expect(")]");
    if (in.take("]")) break;
    in.expect(",");
  }
  if (!in.at_end()) in.line().fail("the file must end here, with the ] of its list");
  return list;
}

}  // namespace ketsweep::detail
