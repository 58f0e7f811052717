#include "hilbert/hermitian_operator.hpp"

#include <algorithm>
#include <set>

#include "core/failure.hpp"
#include "hilbert/alphabet.hpp"
#include "hilbert/pattern.hpp"
#include "hilbert/state_form.hpp"

namespace ketsweep::detail {
namespace {

// Relative to the largest coefficient: room for rounding, and for none of physics.
constexpr double hermitian_tolerance = 1e-12;
// Beyond this, products of two numbers overflow.
constexpr double largest_size = 1e100;

using Entries = std::vector<Matrix::Entry>;

void append(Entries& entries, const Matrix& matrix, Complex factor) {
  for (const auto& [row, column, value] : matrix.entries()) entries.push_back({row, column, factor * value});
}

void check_own(const MatrixFree& op, Complex coefficient, const Space& space) {
  if (static_cast<double>(op.dimension) != space.dimension())
    refuse("the matrix-free operator has dimension {}, but the system has {}", op.dimension, space.dimension());
  if (!op.add_product) refuse("the matrix-free operator has no add_product");
  if (coefficient.imag() != 0) refuse("a matrix-free operator times a complex number is not Hermitian");
  if (!op.bounds) return;
  require_finite({op.bounds->lower, op.bounds->upper}, "a spectral bound");
  if (op.bounds->lower > op.bounds->upper)
    refuse("the spectral bounds [{}, {}] are in the wrong order", op.bounds->lower, op.bounds->upper);
}

/// The projector on a few basis states is a sum of words, which every engine takes.
void add_projector(HermitianOperator& sum, const std::shared_ptr<const ProjectorForm>& form, Complex factor,
                   const Space& space) {
  constexpr std::size_t most_kets = 8;
  check_state(form->state, space);
  if (const auto kets = as_basis_states(form->state, space, most_kets)) {
    for (const auto& [ket, left] : *kets)
      for (const auto& [bra, right] : *kets) Alphabet(space).add(sum.words, ket, bra, factor * left * std::conj(right));
    return;
  }
  if (factor.imag() != 0) refuse("a projector times a complex number is not Hermitian");
  sum.own.push_back({factor.real(), {.bounds = Interval{0, 1}}, form});
}

/// The three parts, not yet known to be Hermitian.
HermitianOperator gather(const Operator& op, const Space& space) {
  HermitianOperator sum;
  Entries entries;
  Alphabet alphabet(space);
  for (const auto& summand : op.summands()) {
    const Complex factor = summand.coefficient;
    require_finite(factor, "a coefficient");
    const auto add_spins = [&](const SpinOperator& spins) { alphabet.add(sum.words, spins, factor); };
    const Overloaded add{
        add_spins,
        [&](const Pattern& pattern) {
          for (const Placement& placement : place(pattern, space)) add_spins(placement.op);
        },
        [&](const Matrix& matrix) {
          if (matrix.rows() != matrix.columns() || static_cast<double>(matrix.rows()) != space.dimension())
            refuse("the matrix is {} x {}, but the system's dimension is {}", matrix.rows(), matrix.columns(),
                   space.dimension());
          append(entries, matrix, factor);
        },
        [&](const MatrixFree& own) {
          check_own(own, factor, space);
          sum.own.push_back({factor.real(), own});
        },
        [&](const Projector& given) { add_projector(sum, given.form, factor, space); }};
    std::visit(add, summand.form);
  }
  if (!entries.empty()) sum.matrix.emplace(space.whole().size(), space.whole().size(), std::move(entries));
  return sum;
}

/// (A + sign·A†)/2
Words mirrored_part(const Words& sum, double sign) {
  Words part = sum;
  for (auto& term : part) term.second /= 2;
  for (const auto& [word, coefficient] : adjoint(sum)) part[word] += coefficient * (sign / 2);
  std::erase_if(part, [](const auto& term) { return term.second == 0.0; });
  return part;
}

Matrix mirrored_part(const Matrix& matrix, double sign) {
  Entries entries;
  append(entries, matrix, 0.5);
  for (const auto& [row, column, value] : matrix.entries())
    entries.push_back({column, row, sign / 2 * std::conj(value)});
  return {matrix.rows(), matrix.columns(), std::move(entries)};
}

void check_size(double largest) {
  if (largest > largest_size) refuse("a coefficient of {:.3g} is too large: the limit is {:g}", largest, largest_size);
}

double largest_term(const Words& sum) {
  double largest = 0;
  for (const auto& [word, coefficient] : sum) {
    require_finite(coefficient, "a coefficient");
    largest = std::max(largest, std::abs(coefficient) * size_of(word));
  }
  return largest;
}

/// A word that keeps the sum from being Hermitian.
std::optional<Word> offending_word(const Words& sum) {
  const double limit = hermitian_tolerance * largest_term(sum);
  const auto offends = [&](const auto& term) { return std::abs(term.second) * size_of(term.first) > limit; };
  const Words skew = mirrored_part(sum, -1);
  const Words canonical = in_canonical_letters(skew);
  if (std::none_of(canonical.begin(), canonical.end(), offends)) return std::nullopt;
  const auto named = std::find_if(skew.begin(), skew.end(),
                                  [&](const auto& term) { return offends(term) && sum.contains(term.first); });
  return named != skew.end() ? named->first : skew.begin()->first;
}

Matrix hermitian_part(const Matrix& matrix) {
  double largest = 0;
  for (const auto& entry : matrix.entries()) largest = std::max(largest, std::abs(entry.value));
  check_size(largest);
  const Matrix skew = mirrored_part(matrix, -1);
  for (const auto& [row, column, value] : skew.entries())
    if (std::abs(value) > hermitian_tolerance * largest)
      refuse("the operator is not Hermitian: entry ({0}, {1}) differs from the conjugate of ({1}, {0}) by {2:.3g}", row,
             column, 2 * std::abs(value));
  return mirrored_part(matrix, 1);
}

}  // namespace

MatrixFree HermitianOperator::Own::in(const Space& space) const {
  return projector ? projector->product_in(projector->state, space) : op;
}

bool HermitianOperator::calls_back() const {
  return std::ranges::any_of(own, [](const Own& part) { return !part.projector; });
}

void require_entries(const HermitianOperator& op) {
  if (op.own.empty()) return;
  refuse("{} cannot stand here; give its terms or its matrix",
         op.calls_back() ? "a matrix-free operator" : "the projector on more than a few basis states");
}

void check_fit(const Operator& op, const Space& space) { gather(op, space); }

HermitianOperator resolve(const Operator& op, const Space& space) {
  HermitianOperator sum = gather(op, space);
  check_size(largest_term(sum.words));
  // Most sums pass term by term, which saves four copies of what may be half a million terms.
  const bool plainly_hermitian = std::ranges::all_of(sum.words, [](const auto& term) {
    return term.second.imag() == 0 && term.second.real() != 0 && is_own_adjoint(term.first);
  });
  if (const auto word = plainly_hermitian ? std::nullopt : offending_word(sum.words)) {
    if (!sum.matrix)
      refuse(
          "the operator is not Hermitian: the term {} lacks its adjoint with the conjugate coefficient; a final + h.c. "
          "adds it",
          to_string(*word));
    // The matrix may supply the missing adjoint.
    Entries entries = sum.matrix->entries();
    append(entries, to_matrix(sum.words, space), 1);
    sum.matrix.emplace(space.whole().size(), space.whole().size(), std::move(entries));
    sum.words.clear();
  }
  if (!plainly_hermitian) sum.words = mirrored_part(sum.words, 1);
  if (sum.matrix) sum.matrix = hermitian_part(*sum.matrix);
  return sum;
}

Words HermitianParts::words(Complex factor) const {
  Words sum = real.words;
  for (const auto& [word, coefficient] : imaginary.words) add_word(sum, word, factor * coefficient);
  return sum;
}

std::optional<Matrix> HermitianParts::matrix(Complex factor) const {
  if (!real.matrix) return std::nullopt;
  Entries entries = real.matrix->entries();
  append(entries, imaginary.matrix.value(), factor);
  return Matrix(real.matrix->rows(), real.matrix->columns(), std::move(entries));
}

HermitianParts resolve_parts(const Operator& op, const Space& space) {
  const auto hermitian_part_of = [&](const Operator& given) {
    HermitianOperator sum = gather(given, space);
    check_size(largest_term(sum.words));
    sum.words = mirrored_part(sum.words, 1);
    if (sum.matrix) sum.matrix = mirrored_part(*sum.matrix, 1);
    return sum;
  };
  require_entries(gather(op, space));
  return {hermitian_part_of(op), hermitian_part_of(Complex(0, -1) * op)};
}

std::string describe(const HermitianOperator& op) {
  constexpr std::size_t most_shown = 12;
  // A long sum shows the first term of each form, whatever its sites.
  std::set<std::string> forms;
  std::vector<std::string> terms;
  for (const auto& [word, c] : op.words) {
    if (terms.size() == most_shown) break;
    if (op.words.size() <= most_shown ||
        forms.insert(to_string(on_own_sites({{word, c}}, sites_of({{word, c}})).begin()->first)).second)
      terms.push_back(to_string(c) + " " + to_string(word));
  }
  std::vector<std::string> parts;
  if (!terms.empty())
    parts.push_back(fmt::format("{} term{}: {}{}", op.words.size(), op.words.size() == 1 ? "" : "s",
                                fmt::join(terms, ", "), op.words.size() > terms.size() ? ", ..." : ""));
  if (op.matrix) parts.push_back(fmt::format("a matrix with {} entries", op.matrix->entries().size()));
  const auto of_caller = std::ranges::count(op.own, nullptr, &HermitianOperator::Own::projector);
  if (of_caller > 0) parts.push_back(fmt::format("{} matrix-free operator(s)", of_caller));
  if (of_caller < std::ssize(op.own)) parts.push_back(fmt::format("{} projector(s)", std::ssize(op.own) - of_caller));
  return parts.empty() ? "zero" : fmt::format("{}", fmt::join(parts, "; "));
}

}  // namespace ketsweep::detail
