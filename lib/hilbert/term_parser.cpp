#include "hilbert/term_parser.hpp"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>
#include <iterator>
#include <numbers>
#include <utility>

#include "core/failure.hpp"
#include "core/typed_text.hpp"
#include "hilbert/letter_names.hpp"

namespace ketsweep::detail {
namespace {

using Term = SpinOperator::Term;

/// Up to so many bytes, without cutting a character of UTF-8 in two.
std::string_view start_of(std::string_view text, std::size_t bytes) {
  while (bytes > 0 && bytes < text.size() && (static_cast<unsigned char>(text[bytes]) & 0xC0) == 0x80) --bytes;
  return text.substr(0, bytes);
}

class Scanner {
 public:
  explicit Scanner(std::string_view text) : text_(with_plain_minus(std::string(text))), rest_(text_) {}
  Scanner(const Scanner&) = delete;
  Scanner& operator=(const Scanner&) = delete;

  bool at_end() {
    while (!rest_.empty() && std::isspace(static_cast<unsigned char>(rest_.front())) != 0) rest_.remove_prefix(1);
    return rest_.empty();
  }

  [[nodiscard]] bool at_digit() const {
    return !rest_.empty() && std::isdigit(static_cast<unsigned char>(rest_.front())) != 0;
  }

  /// Takes the next character if it is one of `choices`, and returns it; otherwise 0.
  char take(std::string_view choices) {
    if (at_end() || choices.find(rest_.front()) == std::string_view::npos) return 0;
    const char taken = rest_.front();
    rest_.remove_prefix(1);
    return taken;
  }

  /// The product of a run of signs; 0 if there is none.
  double sign() {
    double product = 0;
    while (const char taken = take("+-")) product = (product == 0 ? 1 : product) * (taken == '-' ? -1 : 1);
    return product;
  }

  std::optional<int> integer() {
    int value = 0;
    const auto [end, status] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), value);
    if (status == std::errc::result_out_of_range) fail("a finite number within range");
    if (status != std::errc{}) return std::nullopt;
    rest_.remove_prefix(static_cast<std::size_t>(end - rest_.data()));
    return value;
  }

  std::optional<double> real() {
    std::string_view after = rest_;
    const std::optional<double> value = take_real(after);
    if (value && std::isinf(*value)) fail("a finite number within range");
    rest_ = after;
    return value;
  }

  /// An unsigned real or imaginary number.
  std::optional<Complex> monomial() {
    if (at_end()) return std::nullopt;
    const bool digits = at_digit() || rest_.front() == '.';
    if (rest_.starts_with("nan") || rest_.starts_with("inf")) fail("a finite number");
    const std::optional<double> size = digits ? real() : std::nullopt;
    if (take("ij") != 0) return Complex(0, size.value_or(1));
    return size;
  }

  /// A signed monomial, or the sum of two.
  std::optional<Complex> complex() {
    const double first_sign = sign();
    const auto first = monomial();
    if (!first) return std::nullopt;
    const Complex value = first_sign < 0 ? -*first : *first;
    const double second_sign = sign();
    if (second_sign == 0) return value;
    const auto second = monomial();
    return second ? std::optional(value + second_sign * *second) : std::nullopt;
  }

  /// Whether this comes next.
  bool sees(std::string_view word) { return !at_end() && rest_.starts_with(word); }
  bool take_word(std::string_view word) {
    if (!sees(word)) return false;
    rest_.remove_prefix(word.size());
    return true;
  }

  /// A capital and the lower-case letters after it; empty if something else comes next.
  std::string_view take_letter() {
    if (at_end() || !is_letter_name(rest_.substr(0, 1))) return {};
    const std::string_view name = rest_.substr(0, rest_.find_first_not_of("abcdefghijklmnopqrstuvwxyz", 1));
    rest_.remove_prefix(name.size());
    return name;
  }

  [[nodiscard]] std::string_view rest() const { return rest_; }

  [[noreturn]] void fail(std::string_view expected) const { stop(fmt::format("expected {}", expected)); }

  [[noreturn]] void stop(std::string_view reason) const {
    constexpr std::size_t shown = 60;
    const std::string place = rest_.empty() ? "its end" : fmt::format("\"{}\"", start_of(rest_, shown / 3));
    refuse("cannot read \"{}{}\" at {}: {}", start_of(text_, shown), text_.size() > shown ? "..." : "", place, reason);
  }

 private:
  std::string text_;
  std::string_view rest_;
};

/// Where the letters of a text stand.
enum class Siting { written, in_a_row, together };

/// Recursive descent, by the grammar
///   sum = product {sign product} [sign "h.c."],  product = power {["*" | "/"] power},  power = atom ["'"] ["^"
///   digits], atom = number | "pi" | "sqrt(" sum ")" | letter [site] | "(" sum ")".
class TermParser {
 public:
  TermParser(std::string_view text, Siting siting) : in_(text), text_(text), siting_(siting) {}

  PatternWords read() {
    Sum all = sum(0);
    if (!in_.at_end()) in_.fail("a letter, or + or - before the next term");
    return {SpinOperator(std::move(all.terms)), static_cast<std::size_t>(all.length)};
  }

 private:
  struct Sum {
    std::vector<Term> terms;
    int length = 0;  ///< of the words of a pattern

    [[nodiscard]] bool is_number() const { return length == 0 && terms.size() == 1 && terms[0].factors.empty(); }
    [[nodiscard]] double letters() const {
      double count = 0;
      for (const Term& term : terms) count += static_cast<double>(term.factors.size());
      return count;
    }
  };

  static Sum number(Complex value) { return {{Term{value, {}}}}; }

  /// Counts terms and letters before they are made.
  void spend(double terms, double letters) {
    terms_made_ += terms;
    letters_made_ += letters;
    if (terms_made_ > most_expanded_terms || letters_made_ > most_expanded_letters)
      in_.stop(fmt::format("multiplied out, it passes the limit of {} terms or of {} letters", most_expanded_terms,
                           most_expanded_letters));
  }

  void multiply(Sum& left, const Sum& right) {
    const auto m = static_cast<double>(left.terms.size());
    const auto n = static_cast<double>(right.terms.size());
    spend(m * n, n * left.letters() + m * right.letters());
    left.terms = products_of(left.terms, right.terms);
  }

  Sum sum(int depth) {
    if (depth > most_parentheses)
      in_.stop(fmt::format("the limit is {} parentheses within each other", most_parentheses));
    Sum total;
    for (double sign = in_.sign(); sign != 0 || total.terms.empty(); sign = in_.sign()) {
      if (!total.terms.empty() && in_.take_word("h.c.")) return with_adjoint(std::move(total), sign);
      Sum next = product(depth);
      if (next.length > 0 && total.length > 0 && next.length != total.length)
        refuse("the words of the pattern \"{}\" differ in length; write a list with one pattern for each length",
               text_);
      if (sign < 0)
        for (Term& term : next.terms) term.coefficient *= -1;
      if (total.is_number() && next.is_number()) {
        total.terms[0].coefficient += next.terms[0].coefficient;
      } else {
        std::move(next.terms.begin(), next.terms.end(), std::back_inserter(total.terms));
      }
      total.length = std::max(total.length, next.length);
    }
    return total;
  }

  Sum with_adjoint(Sum total, double sign) {
    if (!in_.at_end() && !in_.sees(")"))
      in_.stop("h.c. must end its sum; put that in parentheses, as in (Ad0 A1 + h.c.) + N0");
    spend(static_cast<double>(total.terms.size()), total.letters());
    std::vector<Term> mirrored = total.terms;
    take_adjoint(mirrored);
    for (Term& term : mirrored) total.terms.push_back({sign * term.coefficient, std::move(term.factors)});
    return total;
  }

  Sum product(int depth) {
    Complex scalar = 1;
    std::optional<Sum> total;
    for (char operation = '*', last = 0; operation != 0;) {
      // The sign of the first factor is that of the sum.
      const bool negated = last != 0 && operation != ' ' && in_.sign() < 0;
      Sum next = power(depth);
      if (negated) scalar = -scalar;
      if (operation == '/') {
        if (!next.is_number() || next.terms[0].coefficient == 0.0) in_.stop("only a number other than 0 can divide");
        scalar /= next.terms[0].coefficient;
      } else if (next.is_number()) {
        if (last == '/' && operation == ' ')
          in_.stop("a number after a divisor is ambiguous; write / (2 pi), or use *");
        scalar *= next.terms[0].coefficient;
      } else {
        total ? append(*total, std::move(next)) : void(total = std::move(next));
      }
      last = std::exchange(operation, in_.take("*/"));
      if (operation == 0 && at_silent_factor()) operation = ' ';
    }
    if (!total) return number(scalar);
    for (Term& term : total->terms) term.coefficient *= scalar;
    return std::move(*total);
  }

  /// Digits need a * before them, since "X0 2" and "2 3" are more likely slips than products.
  bool at_silent_factor() {
    return in_.sees("(") || in_.sees("pi") || in_.sees("sqrt") || is_letter_name(in_.rest().substr(0, 1));
  }

  void append(Sum& left, Sum right) {
    for (Term& term : right.terms)
      for (SpinOperator::Factor& factor : term.factors) factor.site += left.length;
    left.length += right.length;
    if (left.terms.size() > 1 || right.terms.size() > 1) return multiply(left, right);
    Term& word = left.terms[0];
    word.coefficient *= right.terms[0].coefficient;
    word.factors.insert(word.factors.end(), right.terms[0].factors.begin(), right.terms[0].factors.end());
  }

  Sum power(int depth) {
    Sum base = atom(depth);
    if (in_.take("'") != 0) take_adjoint(base.terms);
    if (in_.take("^") == 0) return base;
    const auto exponent = !in_.at_end() && in_.at_digit() ? in_.integer() : std::nullopt;
    if (!exponent || *exponent > highest_power || in_.rest().starts_with('.'))
      in_.fail(fmt::format("a whole power from 0 to {}", highest_power));
    if (*exponent == 0) return {number(1).terms, base.length};
    Sum result = base;
    for (int done = 1; done < *exponent; ++done) multiply(result, base);
    return result;
  }

  Sum parenthesised(int depth) {
    if (in_.take("(") == 0) in_.fail("(");
    Sum inner = sum(depth + 1);
    if (in_.take(")") == 0) in_.fail("a letter, + or - before the next term, or )");
    return inner;
  }

  Sum atom(int depth) {
    if (in_.sees("(")) return parenthesised(depth);
    if (in_.take_word("pi")) return number(std::numbers::pi);
    if (in_.take_word("sqrt")) {
      const Sum inner = parenthesised(depth);
      if (!inner.is_number() || inner.terms[0].coefficient.imag() != 0 || inner.terms[0].coefficient.real() < 0)
        in_.stop("sqrt takes a real number that is not negative");
      return number(std::sqrt(inner.terms[0].coefficient.real()));
    }
    if (const auto value = in_.monomial()) return number(*value);
    const std::string_view name = in_.take_letter();
    if (name.empty()) in_.fail("a number, a parenthesis, or one of the letters, such as X, N, A, Ad or Sz");
    return {{Term{1, {{site_of_letter(depth), std::string(name)}}}}, siting_ == Siting::in_a_row ? 1 : 0};
  }

  int site_of_letter(int depth) {
    if (siting_ == Siting::written) {
      const auto site = in_.integer();
      if (!site) in_.fail("a site after the letter, as in X0; a word without sites is { op = \"X\" }");
      return *site;
    }
    // "XX-2 ZZ" and "(N-1)" subtract, but "X-1" is likely to mean the last site.
    const std::string_view rest = in_.rest();
    const bool counts_back = siting_ == Siting::in_a_row && depth == 0 && rest.size() > 1 && rest.front() == '-' &&
                             rest.find_first_not_of("0123456789", 1) == std::string_view::npos;
    if (in_.at_digit() || counts_back)
      in_.fail(siting_ == Siting::in_a_row ? "letters alone, since a pattern takes its sites from `on`"
                                           : "letters alone, since all of them are on one site");
    return 0;
  }

  Scanner in_;
  std::string_view text_;
  Siting siting_;
  double terms_made_ = 0;
  double letters_made_ = 0;
};

}  // namespace

std::vector<Term> products_of(const std::vector<Term>& left, const std::vector<Term>& right) {
  std::vector<Term> products;
  products.reserve(left.size() * right.size());
  for (const Term& first : left) {
    for (const Term& second : right) {
      Term& product = products.emplace_back(Term{first.coefficient * second.coefficient, first.factors});
      product.factors.insert(product.factors.end(), second.factors.begin(), second.factors.end());
    }
  }
  return products;
}

void take_adjoint(std::vector<Term>& terms) {
  for (Term& term : terms) {
    term.coefficient = std::conj(term.coefficient);
    std::reverse(term.factors.begin(), term.factors.end());
    for (SpinOperator::Factor& factor : term.factors) factor.letter = adjoint_name(factor.letter);
  }
}

SpinOperator parse_terms(std::string_view text) { return TermParser(text, Siting::written).read().words; }

PatternWords parse_pattern(std::string_view text) {
  PatternWords pattern = TermParser(text, Siting::in_a_row).read();
  if (pattern.length == 0) refuse("the pattern \"{}\" has none of the letters, such as X or N, to place", text);
  return pattern;
}

SpinOperator parse_one_site(std::string_view text) { return TermParser(text, Siting::together).read().words; }

std::optional<Complex> parse_complex(std::string_view text) {
  Scanner in(text);
  const bool bracket = in.take("(") != 0;
  const auto value = in.complex();
  return (!bracket || in.take(")") != 0) && in.at_end() ? value : std::nullopt;
}

}  // namespace ketsweep::detail
