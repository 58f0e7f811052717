#include "ketsweep/spin_operator.hpp"

#include <algorithm>
#include <utility>

#include "core/failure.hpp"
#include "hilbert/letter_names.hpp"
#include "hilbert/term_parser.hpp"

namespace ketsweep {
namespace {

SpinOperator letter_on(int site, char letter) {
  return SpinOperator(std::vector{SpinOperator::Term{1, {{site, letter}}}});
}

}  // namespace

SpinOperator::SpinOperator(std::vector<Term> terms) : SpinOperator(std::move(terms), {}) {}

SpinOperator::SpinOperator(std::vector<Term> terms, std::vector<std::string> names)
    : terms_(std::move(terms)), names_(std::move(names)) {
  for (const std::string_view name : names_) {
    const std::string_view stem = name.substr(0, name.size() - (name.ends_with('\'') ? 1 : 0));
    if (!detail::is_letter_name(stem) || (stem != name && detail::is_built_in(stem)))
      detail::refuse("\"{}\" is no letter: a letter is a capital and any lower-case letters after it", name);
  }
  for (const Term& term : terms_)
    for (const Factor& factor : term.factors)
      if (detail::spin_letters.find(factor.letter) == std::string_view::npos &&
          static_cast<unsigned char>(factor.letter) - detail::first_code >= names_.size())
        detail::refuse("'{}' is not one of the letters I X Y Z N P M", factor.letter);
}

SpinOperator::SpinOperator(std::string_view text) : SpinOperator(detail::parse_terms(text)) {}

std::string SpinOperator::name_of(char letter) const { return detail::name_of(letter, names_); }

SpinOperator SpinOperator::adjoint() const {
  SpinOperator mirrored = *this;
  detail::take_adjoint(mirrored.terms_, mirrored.names_);
  return mirrored;
}

std::vector<SpinOperator::Term> SpinOperator::adopted(const SpinOperator& other) {
  std::vector<Term> terms = other.terms_;
  if (other.names_.empty()) return terms;
  for (Term& term : terms)
    for (Factor& factor : term.factors) factor.letter = detail::code_of(other.name_of(factor.letter), names_);
  return terms;
}

SpinOperator& SpinOperator::operator+=(const SpinOperator& other) {
  if (this == &other) return *this *= 2;
  for (Term& term : adopted(other)) terms_.push_back(std::move(term));
  return *this;
}

SpinOperator& SpinOperator::operator-=(const SpinOperator& other) { return *this += -other; }

SpinOperator& SpinOperator::operator*=(const SpinOperator& other) {
  terms_ = detail::products_of(terms_, adopted(other));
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

SpinOperator letter(std::string_view name, int site) {
  std::vector<std::string> names;
  const char code = detail::code_of(name, names);
  return {{{1, {{site, code}}}}, std::move(names)};
}

}  // namespace ketsweep
