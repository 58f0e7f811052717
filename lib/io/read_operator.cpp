#include "formats/contents.hpp"
#include "hilbert/term_parser.hpp"
#include "io/data_files.hpp"
#include "io/readers.hpp"
#include "io/schema.hpp"

namespace ketsweep::detail {
namespace {

decltype(Pattern::on) read_placements(const Setting& on) {
  if (on.is_table()) {
    Within near;
    read_table(on, {{"within", [&](const Setting& s) { near.radius = s.number(); }, Presence::required}});
    return near;
  }
  if (on.is_text())
    return choose<On>(on, {{"each", On::each},
                           {"chain", On::chain},
                           {"ring", On::ring},
                           {"pairs", On::pairs},
                           {"neighbours", On::neighbours}});
  SiteLists lists =
      on.each(R"("each", "chain", "ring", "pairs", "neighbours", { within = r } or a list of sites)",
              [](const Setting& item) { return item.is_list() ? item.integers() : std::vector{item.integer()}; });
  if (lists.empty()) on.must_be("a list with at least one site");
  return lists;
}

Operator read_pattern(const Setting& table) {
  Pattern pattern;
  const auto read_words = [&](const Setting& s) {
    pattern.op = s.text("words in quotes, such as \"XX + YY\"");
    s.blamed_for([&] { parse_pattern(pattern.op); });
  };
  const auto read_coefficients = [&](const Setting& s) {
    if (s.is_list()) {
      pattern.coeff = s.complex_numbers();
    } else {
      pattern.coeff = s.complex();
    }
  };
  read_table(table, {{"op", read_words},
                     {"on", [&](const Setting& s) { pattern.on = read_placements(s); }},
                     {"coeff", read_coefficients},
                     {"decay", [&](const Setting& s) { pattern.decay = s.number(); }}});
  return pattern;
}

Operator read_projector(const Setting& table) {
  Operator op;
  read_table(table, {{"projector", [&](const Setting& s) { op = projector(read_state(s)); }},
                     {"coeff", [&](const Setting& s) { op *= s.complex(); }}});
  return op;
}

Operator read_matrix(const Setting& table) {
  Operator op;
  read_table(table, {{"matrix", [&](const Setting& s) { op = read_rows(s); }},
                     {"coeff", [&](const Setting& s) { op *= s.complex(); }}});
  return op;
}

QubitOrder read_qubit_order(const Setting& s) {
  return choose<QubitOrder>(s, {{"qiskit", QubitOrder::qiskit}, {"left", QubitOrder::left}});
}

Operator read_operator_file(const Setting& table) {
  Operator op;
  OperatorFormat format{.on_warning = table.files->warn()};
  const auto* spins = std::get_if<Sites>(&table.files->problem().system.size);
  const auto parse = [&](DataFile file) {
    return operator_in(std::move(file), format, spins != nullptr && spins->levels == Sites{}.levels ? spins->count : 0);
  };
  read_table(table, {{"order", [&](const Setting& s) { format.order = read_qubit_order(s); }},
                     {"file", [&](const Setting& s) { op = s.files->read(s, parse); }},
                     {"coeff", [&](const Setting& s) { op *= s.complex(); }}});
  return op;
}

}  // namespace

Matrix read_matrix_file(const Setting& path) { return path.files->read(path, matrix_in); }

Matrix read_rows(const Setting& list) {
  const auto rows = list.each("a list of rows", &Setting::complex_numbers);
  return list.blamed_for([&] { return Matrix(rows); });
}

Operator read_operator(const Setting& setting) {
  if (setting.is_list()) {
    Operator sum;
    for (const Operator& part : setting.each("a list", read_operator)) sum += part;
    return sum;
  }
  if (setting.is_table()) {
    const std::string_view form =
        form_of(setting, {"op", "matrix", "file", "projector"}, {"on", "coeff", "decay", "order"});
    if (form == "file") return read_operator_file(setting);
    if (form == "projector") return read_projector(setting);
    return form == "op" ? read_pattern(setting) : read_matrix(setting);
  }
  const std::string& terms = setting.text(R"(an operator, such as "0.5 X0 X1" or { op = "ZZ", on = "chain" })");
  return setting.blamed_for([&] { return Operator(terms); });
}

}  // namespace ketsweep::detail
