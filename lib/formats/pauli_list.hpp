#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "formats/lines.hpp"
#include "ketsweep/files.hpp"

namespace ketsweep::detail {

struct PauliList {
  std::vector<SpinOperator::Term> terms{};
  std::size_t qubits = 0;  ///< the length of its labels; 0 if the terms name their sites

  /// Refuses a label with no order.
  void add_label(const Line& line, std::string_view label, Complex coefficient, std::optional<QubitOrder> order);
};

/// A sum of terms in any of the forms below. Nothing if the text is a table of numbers.
std::optional<PauliList> parse_pauli_list(std::string_view text, std::string_view file, const OperatorFormat& format);

/// The terms of a QubitOperator, from the line after its heading.
PauliList parse_openfermion(Lines lines, std::string_view file);

/// The terms of a problem file, such as "0.5 X0 Y1 - Z2", over any number of lines.
PauliList parse_term_lines(Lines lines);

/// A label and its coefficient on each line, perhaps below titles and a header.
PauliList parse_label_table(Lines lines, std::optional<QubitOrder> order);

/// What Qiskit prints for a SparsePauliOp, and for its to_list(). `first` is the first line, and `lines` follow it.
PauliList parse_printed_operator(Lines lines, Line first, const OperatorFormat& format);
PauliList parse_printed_pairs(Lines lines, Line first, std::optional<QubitOrder> order);

/// Whether one of the line's words or cells is a label, such as XIZ or -iXY.
bool has_label(std::string_view text);

/// A number as Python writes it. Nothing, or a sign alone, stands for ±1.
Complex read_coefficient(const Line& line, std::string_view text);

}  // namespace ketsweep::detail
