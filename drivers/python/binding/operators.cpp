#include <set>

#include "arrays.hpp"
#include "pickling.hpp"
#include "user_function.hpp"

namespace ketsweep::python {
namespace {

/// A coefficient, and the sites with their letters.
using SpinTerms = std::vector<std::pair<Complex, std::vector<std::pair<int, std::string>>>>;

SpinOperator from_terms(const SpinTerms& given) {
  SpinOperator sum;
  for (const auto& [coefficient, factors] : given) {
    SpinOperator term = coefficient * identity();
    for (const auto& [site, name] : factors) term *= letter(name, site);
    sum += term;
  }
  return sum;
}

SpinOperator from_sum(const std::vector<SpinOperator>& summands) {
  SpinOperator sum;
  for (const SpinOperator& summand : summands) sum += summand;
  return sum;
}

SpinTerms to_terms(const SpinOperator& op) {
  SpinTerms terms;
  for (const auto& [coefficient, factors] : op.terms()) {
    terms.push_back({coefficient, {}});
    for (const auto& [site, letter] : factors) terms.back().second.emplace_back(site, letter);
  }
  return terms;
}

Matrix from_entries(std::pair<std::size_t, std::size_t> shape, const Array<std::uint64_t>& rows,
                    const Array<std::uint64_t>& columns, const Array<Complex>& values) {
  if (rows.size() != values.size() || columns.size() != values.size())
    throw InvalidInput("a sparse matrix needs one row and one column for each of its values");
  std::vector<Matrix::Entry> entries(values.size());
  for (std::size_t i = 0; i < entries.size(); ++i) entries[i] = {rows(i), columns(i), values(i)};
  return {shape.first, shape.second, std::move(entries)};
}

nb::tuple to_entries(const Matrix& matrix) {
  std::vector<std::int64_t> rows;
  std::vector<std::int64_t> columns;
  std::vector<Complex> values;
  for (const auto& [row, column, value] : matrix.entries()) {
    rows.push_back(static_cast<std::int64_t>(row));
    columns.push_back(static_cast<std::int64_t>(column));
    values.push_back(value);
  }
  return nb::make_tuple(matrix.rows(), to_numpy(std::move(rows)), to_numpy(std::move(columns)),
                        to_numpy(std::move(values)));
}

Operator from_product(std::size_t dimension, nb::callable product, std::optional<std::pair<double, double>> bounds) {
  MatrixFree op{dimension, UserProduct{UserFunction(std::move(product))}};
  if (bounds) op.bounds = Interval{bounds->first, bounds->second};
  return op;
}

/// What it tells of its system: the dimension of a matrix in it, the sites that it names, and whether it has a pattern
/// on a lattice, whose sites depend on the number of spins.
nb::tuple size_of(const Operator& op) {
  std::optional<std::size_t> dimension;
  std::set<int> sites;
  bool lattice = false;
  for (const Operator::Summand& summand : op.summands()) {
    if (const auto* matrix = std::get_if<Matrix>(&summand.form)) dimension = dimension.value_or(matrix->rows());
    if (const auto* own = std::get_if<MatrixFree>(&summand.form)) dimension = dimension.value_or(own->dimension);
    if (const auto* spins = std::get_if<SpinOperator>(&summand.form))
      for (const SpinOperator::Term& term : spins->terms())
        for (const SpinOperator::Factor& factor : term.factors) sites.insert(factor.site);
    if (const auto* pattern = std::get_if<Pattern>(&summand.form)) {
      lattice = lattice || !std::holds_alternative<SiteLists>(pattern->on);
      if (const auto* lists = std::get_if<SiteLists>(&pattern->on))
        for (const std::vector<int>& placement : *lists) sites.insert(placement.begin(), placement.end());
    }
  }
  return nb::make_tuple(dimension, std::vector<int>(sites.begin(), sites.end()), lattice);
}

}  // namespace

void bind_operators(nb::module_& module) {
  nb::class_<SpinOperator>(module, "SpinOperator")
      .def_static("from_text", [](const std::string& text) { return SpinOperator(text); })
      .def_static("from_terms", from_terms)
      .def_static("from_sum", from_sum)
      .def("terms", to_terms)
      .def("adjoint", &SpinOperator::adjoint)
      .def("times", [](const SpinOperator& left, const SpinOperator& right) { return left * right; })
      .def("scaled", [](const SpinOperator& op, Complex factor) { return factor * op; });

  nb::class_<Matrix>(module, "Matrix")
      .def_static("from_entries", from_entries)
      .def("entries", to_entries)
      .def("columns", &Matrix::columns);

  nb::enum_<On>(module, "On")
      .value("each", On::each)
      .value("chain", On::chain)
      .value("ring", On::ring)
      .value("pairs", On::pairs)
      .value("neighbours", On::neighbours);

  nb::class_<Within>(module, "Within").def(nb::init<double>());
  picklable<Operator>(nb::class_<Operator>(module, "Operator"))
      .def(nb::init<>())
      .def_static("from_spins", [](const SpinOperator& op) { return Operator(op); })
      .def_static("from_matrix", [](const Matrix& matrix) { return Operator(matrix); })
      .def_static("from_pattern",
                  [](std::string op, decltype(Pattern::on) on, decltype(Pattern::coeff) coeff, double decay) {
                    return Operator(Pattern{std::move(op), std::move(on), std::move(coeff), decay});
                  })
      .def_static("from_product", from_product)
      .def("size", size_of)
      .def("plus", [](const Operator& left, const Operator& right) { return left + right; })
      .def("scaled", [](const Operator& op, Complex factor) { return factor * op; });
}

}  // namespace ketsweep::python
