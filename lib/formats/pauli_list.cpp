#include "formats/pauli_list.hpp"

#include "formats/cells.hpp"
#include "formats/memory_check.hpp"
#include "hilbert/term_parser.hpp"

namespace ketsweep::detail {
namespace {

constexpr std::size_t max_label_length = 1 << 20;

enum class TermForm { openfermion, terms, labels, numbers };

/// As in "[X0 Y1]", "[]" or "[1^ 0]", but not in "energy [MHz]".
bool has_openfermion_term(std::string_view text) {
  const std::size_t open = text.find('[');
  if (open == std::string_view::npos) return false;
  const std::string_view inside = trimmed(text.substr(open + 1));
  return inside.starts_with(']') || inside.find_first_of("0123456789") < 2;
}

/// A letter with its site, as in X0 or Z-1, in a line that begins as terms do, and not as a title.
bool has_sited_letter(std::string_view text) {
  constexpr std::string_view letters = "IXYZNPM";
  const std::size_t at = text.find_first_of(letters);
  if (at == std::string_view::npos || text.substr(0, at).find_first_of("abcdfghklmnopqrstuvwxyz") < at) return false;
  const std::string_view site = text.substr(at + 1);
  return site.find_first_of("0123456789") == (site.starts_with('-') ? 1U : 0U);
}

bool is_number_row(std::string_view text) {
  std::vector<std::string_view> cells;
  return std::any_of(separators.begin(), separators.end(), [&](char separator) {
    return split_cells(text, separator, cells) && !cells.empty() && parse_cell(cells.back(), CellKind::complex);
  });
}

/// By the first line that tells, since titles, a header or a constant term may come before it.
TermForm term_form_of(Lines lines) {
  constexpr int telling_lines = 100;
  int number_rows = 0;
  bool labelled = false;
  for (int count = 0; count < telling_lines && number_rows < 3; ++count) {
    const auto line = lines.next('#');
    if (!line) break;
    const std::string_view text = line->uncommented();
    if (has_openfermion_term(text) && !has_label(text.substr(0, text.find('[')))) return TermForm::openfermion;
    if (has_sited_letter(text)) return TermForm::terms;
    if (has_label(text)) {
      if (labelled) break;
      labelled = true;  // or it is a title, such as "X gate"
      number_rows = 0;
    } else if (is_number_row(text)) {
      ++number_rows;
    }
  }
  return number_rows > (labelled ? 1 : 0) ? TermForm::numbers : TermForm::labels;
}

}  // namespace

void PauliList::add_label(const Line& line, std::string_view label, Complex coefficient,
                          std::optional<QubitOrder> order) {
  if (label.empty() || label.size() > max_label_length || label.find_first_not_of("IXYZ") != std::string_view::npos)
    line.fail("the label {} must be 1 to {} of the letters I X Y Z", excerpt(label), max_label_length);
  if (!order)
    line.fail(R"(the label {} does not say which end is qubit 0; set order = "qiskit" if it is the rightmost )"
              R"(letter, or order = "left" if it is the leftmost)",
              excerpt(label));
  if (qubits != 0 && label.size() != qubits)
    line.fail("the label {} has {} letters, but the first one has {}", excerpt(label), label.size(), qubits);
  qubits = label.size();
  auto& factors = terms.emplace_back(SpinOperator::Term{coefficient, {}}).factors;
  for (std::size_t site = 0; site < label.size(); ++site) {
    const char letter = label[order == QubitOrder::left ? site : label.size() - 1 - site];
    if (letter != 'I') factors.push_back({static_cast<int>(site), {letter}});
  }
}

Complex read_coefficient(const Line& line, std::string_view text) {
  text = trimmed(text);
  if (text.empty() || text == "+" || text == "-") return text == "-" ? -1 : 1;
  if (const auto real = parse_saved_real(text)) return *real;
  // Two real numbers may be meant as the two parts, so they must not pass as their sum.
  const std::string_view inner = text.substr(std::min(text.find_first_not_of("+-( "), text.size()));
  const bool single = parse_real(inner.substr(0, inner.find(')'))).has_value();
  std::optional<Complex> value;
  try {
    if (single || text.find_first_of("ij") != std::string_view::npos) value = parse_complex(text);
  } catch (const InvalidInput&) {
    value.reset();
  }
  if (!value || !std::isfinite(std::abs(*value)))
    line.fail("the coefficient {} must be a finite number such as -0.5 or (0.5+2j)", excerpt(text));
  return *value;
}

std::optional<PauliList> parse_pauli_list(std::string_view text, std::string_view file, const OperatorFormat& format) {
  const Lines all(text, file);
  Lines after_first = all;
  const auto first = after_first.next('#');
  if (!first) all.refuse_empty("a matrix or a list of Pauli terms");
  // The least that a term takes, for each line or each pair.
  const auto labels = all.count('#') + std::count(text.begin(), text.end(), '\'') / 2;
  require_free_memory(80 * static_cast<double>(labels), file);
  if (first->text.starts_with("SparsePauliOp(")) return parse_printed_operator(after_first, *first, format);
  if (first->text == "[" || (first->text.starts_with('[') && trimmed(first->text.substr(1)).find_first_of("([") == 0))
    return parse_printed_pairs(after_first, *first, format.order);

  const bool headed = first->text == "QubitOperator:";
  if (!headed && first->text.ends_with("Operator:"))
    first->fail("holds a {} but must hold a QubitOperator; transform it first, as by jordan_wigner()", first->text);
  const bool is_zero = first->text == "0" && after_first.count('#') == 0;
  const TermForm form = headed || is_zero ? TermForm::openfermion : term_form_of(all);
  if (form == TermForm::numbers) return std::nullopt;
  if (form == TermForm::labels) return parse_label_table(all, format.order);
  if (format.order == QubitOrder::qiskit)
    first->fail(R"(these terms name their qubits, so order = "qiskit" has no meaning; remove it)");
  return form == TermForm::terms ? parse_term_lines(all) : parse_openfermion(headed ? after_first : all, file);
}

}  // namespace ketsweep::detail
