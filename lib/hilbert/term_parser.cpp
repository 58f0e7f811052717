#include "hilbert/term_parser.hpp"

#include <algorithm>
#include <cctype>
#include <charconv>

#include "core/failure.hpp"

namespace ketsweep::detail {
namespace {

using Term = SpinOperator::Term;

class Scanner {
 public:
  explicit Scanner(std::string_view text) : text_(text), rest_(text) {}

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

  template <class T>
  std::optional<T> number() {
    T value{};
    const auto [end, status] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), value);
    if (status == std::errc::result_out_of_range) fail("a finite number within range");
    if (status != std::errc{}) return std::nullopt;
    rest_.remove_prefix(static_cast<std::size_t>(end - rest_.data()));
    return value;
  }

  /// An unsigned real or imaginary number.
  std::optional<Complex> monomial() {
    if (at_end()) return std::nullopt;
    const bool digits = at_digit() || rest_.front() == '.';
    if (rest_.starts_with("nan") || rest_.starts_with("inf")) fail("a finite number");
    const std::optional<double> size = digits ? number<double>() : std::nullopt;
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

  std::optional<Complex> coefficient() {
    if (take("(") == 0) return monomial();
    const auto value = complex();
    if (!value || take(")") == 0) fail("a complex number such as (1+2j); sums of operators take no brackets");
    return value;
  }

  [[noreturn]] void fail(std::string_view expected) const {
    constexpr std::size_t shown = 60;
    const std::string place = rest_.empty() ? "its end" : fmt::format("\"{}\"", rest_.substr(0, shown / 3));
    refuse("cannot read \"{}{}\" at {}: expected {}", text_.substr(0, shown), text_.size() > shown ? "..." : "", place,
           expected);
  }

 private:
  std::string_view text_;
  std::string_view rest_;
};

Term read_term(Scanner& in, bool with_sites) {
  const auto coefficient = in.coefficient();
  Term term{coefficient.value_or(1), {}};
  while (true) {
    const bool times = (coefficient || !term.factors.empty()) && in.take("*") != 0;
    const char letter = in.take("IXYZNPM");
    if (letter == 0) {
      if (times || (term.factors.empty() && !(coefficient && with_sites))) in.fail("one of the letters I X Y Z N P M");
      return term;
    }
    // In a pattern, a minus after a letter starts the next word, as in "XX-2 ZZ".
    const auto site = with_sites || in.at_digit() ? in.number<int>() : std::nullopt;
    if (with_sites && !site) in.fail("a site after the letter, as in X0; a word without sites is { op = \"X\" }");
    if (!with_sites && site) in.fail("letters alone, since a pattern takes its sites from `on`");
    term.factors.push_back({site.value_or(static_cast<int>(term.factors.size())), letter});
  }
}

std::vector<Term> read_sum(std::string_view text, bool with_sites) {
  Scanner in(text);
  std::vector<Term> terms;
  do {
    const double sign = in.sign();
    if (sign == 0 && !terms.empty()) in.fail("one of the letters I X Y Z N P M, or + or - before the next term");
    terms.push_back(read_term(in, with_sites));
    if (sign < 0) terms.back().coefficient *= -1;
  } while (!in.at_end());
  return terms;
}

}  // namespace

std::vector<Term> parse_terms(std::string_view text) { return read_sum(text, true); }

std::vector<Term> parse_pattern(std::string_view text) {
  auto words = read_sum(text, false);
  const auto differs = [&](const Term& word) { return word.factors.size() != words.front().factors.size(); };
  if (std::any_of(words.begin(), words.end(), differs))
    refuse("the words of the pattern \"{}\" differ in length; write a list with one pattern for each length", text);
  return words;
}

std::optional<Complex> parse_complex(std::string_view text) {
  Scanner in(text);
  const bool bracket = in.take("(") != 0;
  const auto value = in.complex();
  return (!bracket || in.take(")") != 0) && in.at_end() ? value : std::nullopt;
}

}  // namespace ketsweep::detail
