#include "ketsweep/spin_operator.hpp"

#include <utility>

#include "core/failure.hpp"
#include "hilbert/term_parser.hpp"

namespace ketsweep {
namespace {

SpinOperator letter_on(int site, char letter) {
  return SpinOperator(std::vector{SpinOperator::Term{1, {{site, letter}}}});
}

}  // namespace

SpinOperator::SpinOperator(std::vector<Term> terms) : terms_(std::move(terms)) {
  for (const Term& term : terms_)
    for (const Factor& factor : term.factors)
      if (std::string_view("IXYZNPM").find(factor.letter) == std::string_view::npos)
        detail::refuse("'{}' is not one of the letters I X Y Z N P M", factor.letter);
}

SpinOperator::SpinOperator(std::string_view text) : terms_(detail::parse_terms(text)) {}

SpinOperator& SpinOperator::operator+=(const SpinOperator& other) {
  if (this == &other) return *this *= 2;
  terms_.insert(terms_.end(), other.terms_.begin(), other.terms_.end());
  return *this;
}

SpinOperator& SpinOperator::operator-=(const SpinOperator& other) { return *this += -other; }

SpinOperator& SpinOperator::operator*=(const SpinOperator& other) {
  std::vector<Term> products;
  for (const Term& left : terms_) {
    for (const Term& right : other.terms_) {
      Term& product = products.emplace_back(Term{left.coefficient * right.coefficient, left.factors});
      product.factors.insert(product.factors.end(), right.factors.begin(), right.factors.end());
    }
  }
  terms_ = std::move(products);
  return *this;
}

SpinOperator& SpinOperator::operator*=(Complex factor) {
  for (Term& term : terms_) term.coefficient *= factor;
  return *this;
}

SpinOperator operator+(SpinOperator left, const SpinOperator& right) { return std::move(left += right); }
SpinOperator operator-(SpinOperator left, const SpinOperator& right) { return std::move(left -= right); }
SpinOperator operator-(SpinOperator op) { return std::move(op *= -1); }
SpinOperator operator*(SpinOperator left, const SpinOperator& right) { return std::move(left *= right); }
SpinOperator operator*(Complex factor, SpinOperator op) { return std::move(op *= factor); }
SpinOperator operator*(SpinOperator op, Complex factor) { return std::move(op *= factor); }

SpinOperator identity() { return SpinOperator(std::vector{SpinOperator::Term{1, {}}}); }
SpinOperator X(int site) { return letter_on(site, 'X'); }
SpinOperator Y(int site) { return letter_on(site, 'Y'); }
SpinOperator Z(int site) { return letter_on(site, 'Z'); }
SpinOperator N(int site) { return letter_on(site, 'N'); }
SpinOperator P(int site) { return letter_on(site, 'P'); }
SpinOperator M(int site) { return letter_on(site, 'M'); }

}  // namespace ketsweep
