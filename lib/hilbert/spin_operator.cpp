#include "ketsweep/spin_operator.hpp"

#include <utility>

#include "core/failure.hpp"
#include "hilbert/letter_names.hpp"
#include "hilbert/term_parser.hpp"

namespace ketsweep {

SpinOperator::SpinOperator(std::vector<Term> terms) : terms_(std::move(terms)) {
  for (const Term& term : terms_) {
    for (const Factor& factor : term.factors) {
      const std::string_view name = factor.letter;
      const std::string_view stem = name.substr(0, name.size() - (name.ends_with('\'') ? 1 : 0));
      if (!detail::is_letter_name(stem) || (stem != name && detail::is_built_in(stem)))
        detail::refuse("\"{}\" is no letter: a letter is a capital and any lower-case letters after it", name);
    }
  }
}

SpinOperator::SpinOperator(std::string_view text) : SpinOperator(detail::parse_terms(text)) {}

SpinOperator SpinOperator::adjoint() const {
  SpinOperator mirrored = *this;
  detail::take_adjoint(mirrored.terms_);
  return mirrored;
}

SpinOperator& SpinOperator::operator+=(const SpinOperator& other) {
  if (this == &other) return *this *= 2;
  terms_.insert(terms_.end(), other.terms_.begin(), other.terms_.end());
  return *this;
}

SpinOperator& SpinOperator::operator-=(const SpinOperator& other) { return *this += -other; }

SpinOperator& SpinOperator::operator*=(const SpinOperator& other) {
  terms_ = detail::products_of(terms_, other.terms_);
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
SpinOperator X(int site) { return letter("X", site); }
SpinOperator Y(int site) { return letter("Y", site); }
SpinOperator Z(int site) { return letter("Z", site); }
SpinOperator N(int site) { return letter("N", site); }
SpinOperator P(int site) { return letter("P", site); }
SpinOperator M(int site) { return letter("M", site); }

SpinOperator letter(std::string_view name, int site) {
  return SpinOperator(std::vector{SpinOperator::Term{1, {{site, std::string(name)}}}});
}

}  // namespace ketsweep
