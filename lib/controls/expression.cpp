#include "controls/expression.hpp"

#include <fmt/ranges.h>
#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "core/failure.hpp"
#include "core/typed_text.hpp"

namespace ketsweep::detail {

/// By recursive descent:
///   sum = product {(+ | −) product};  product = signed {(* | /) signed};  signed = (+ | −) signed | atom [^ signed]
class Expression::Parser {
 public:
  Parser(std::string_view text, const Names& names, double duration, std::vector<Node>& nodes)
      : text_(with_plain_signs(text, names)), names_(names), duration_(duration), nodes_(nodes) {}

  static bool is_digit(char c) { return c >= '0' && c <= '9'; }
  /// Any byte beyond ASCII counts as a letter, so that a control may be called φ.
  static bool is_letter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || static_cast<unsigned char>(c) > 127;
  }
  static void refuse_built_in(std::string_view name, std::string_view noun) {
    if (name == "t" || name == "T" || name == "pi")
      refuse("\"{}\" has a meaning of its own in a formula; give {} another name", name, noun);
  }

  void parse() {
    sum(0);
    if (peek() != '\0' || place_ < text_.size()) fail("an operator such as * or + is expected");
  }

 private:
  /// A typeset minus is a sign, except in the name of a control such as Ω−.
  static std::string with_plain_signs(std::string_view text, const Names& names) {
    std::string plain;
    while (!text.empty()) {
      const auto end = std::ranges::find_if_not(text, [](char c) { return is_letter(c) || is_digit(c); });
      const std::string word(text.begin(), std::max(end, text.begin() + 1));
      const bool is_name = std::ranges::count(names.variables, word) + std::ranges::count(names.parameters, word) > 0;
      plain += is_name ? word : with_plain_minus(word);
      text.remove_prefix(word.size());
    }
    return plain;
  }

  [[nodiscard]] std::string_view rest() const { return std::string_view(text_).substr(place_); }

  [[noreturn]] void fail(std::string_view cause) const {
    if (place_ >= text_.size()) refuse("at the end of the formula: {}", cause);
    refuse("at character {} of the formula: {}", place_ + 1, cause);
  }

  char peek() {
    place_ = std::min(text_.find_first_not_of(" \t\r\n", place_), text_.size());
    return place_ < text_.size() ? text_[place_] : '\0';
  }

  bool take(std::string_view sign) {
    peek();
    if (!rest().starts_with(sign)) return false;
    place_ += sign.size();
    return true;
  }

  std::size_t push(Node node) {
    if (nodes_.size() == most_nodes) refuse("the formula has more than {} numbers, names and operators", most_nodes);
    nodes_.push_back(node);
    return nodes_.size() - 1;
  }

  std::size_t join(Operation operation, std::size_t left, std::size_t right) {
    return push({operation, left, right, 0, nodes_[left].varies || nodes_[right].varies});
  }

  std::size_t sum(int depth) {
    std::size_t left = product(depth);
    for (bool plus = false; (plus = take("+")) || take("-");)
      left = join(plus ? Operation::add : Operation::subtract, left, product(depth));
    return left;
  }

  std::size_t product(int depth) {
    std::size_t left = with_sign(depth);
    for (bool times = false; (times = take("*")) || take("/");)
      left = join(times ? Operation::multiply : Operation::divide, left, with_sign(depth));
    return left;
  }

  std::size_t with_sign(int depth) {
    if (depth > most_depth) refuse("the formula is nested too deeply: the limit is {} levels", most_depth);
    if (take("+")) return with_sign(depth + 1);
    if (take("-")) {
      const std::size_t operand = with_sign(depth + 1);
      return join(Operation::negate, operand, operand);
    }
    const std::size_t base = atom(depth);
    return take("^") || take("**") ? join(Operation::raise, base, with_sign(depth + 1)) : base;
  }

  std::size_t in_parentheses(int depth) {
    const std::size_t inner = sum(depth + 1);
    if (!take(")")) fail("a closing parenthesis is expected, or an operator such as * or +");
    return inner;
  }

  std::size_t atom(int depth) {
    if (take("(")) return in_parentheses(depth);
    if (is_digit(peek()) || peek() == '.') return number();
    if (!is_letter(peek())) fail("a number, a name or a parenthesis is expected");
    const std::size_t start = place_;
    while (place_ < text_.size() && (is_letter(text_[place_]) || is_digit(text_[place_]))) ++place_;
    const std::string name = text_.substr(start, place_ - start);
    return take("(") ? call(name, depth) : variable(name);
  }

  std::size_t number() {
    std::string_view after = rest();
    const std::optional<double> value = take_real(after);
    if (!value || std::isinf(*value)) fail("this is no number, or it is out of range");
    place_ = text_.size() - after.size();
    return push({.operation = Operation::number, .number = *value});
  }

  std::size_t call(std::string_view name, int depth) {
    constexpr std::array<std::string_view, 7> functions{"sin", "cos", "tan", "tanh", "exp", "log", "sqrt"};
    const auto place = std::ranges::find(functions, name) - functions.begin();
    if (place == std::ssize(functions))
      refuse("\"{}\" is not one of the functions {}; a product needs its *", name, fmt::join(functions, ", "));
    const std::size_t operand = in_parentheses(depth);
    return join(static_cast<Operation>(static_cast<int>(Operation::sin) + place), operand, operand);
  }

  std::size_t variable(std::string_view name) {
    const auto& [variables, parameters, noun] = names_;
    if (const auto found = std::ranges::find(variables, name); found != variables.end()) {
      refuse_built_in(name, fmt::format("the {}", noun));
      return push({.operation = Operation::variable,
                   .left = static_cast<std::size_t>(found - variables.begin()),
                   .varies = true});
    }
    if (const auto found = std::ranges::find(parameters, name); found != parameters.end())
      return push({Operation::parameter, static_cast<std::size_t>(found - parameters.begin())});
    if (name == "t") return push({Operation::time});
    if (name != "T" && name != "pi")
      refuse("\"{0}\" is not t, T, pi or a {1}; {2} are {3}{4}{5}", name, noun,
             noun == Names{}.noun ? "the controls" : "those", fmt::join(variables, ", "),
             parameters.empty() ? "" : ", and the parameters ", fmt::join(parameters, ", "));
    return push({.operation = Operation::number, .number = name == "T" ? duration_ : std::numbers::pi});
  }

  std::string text_;
  std::size_t place_ = 0;
  const Names& names_;
  double duration_;
  std::vector<Node>& nodes_;
};

void Expression::check_name(const std::string& name) {
  const auto fits = [](char c) { return Parser::is_letter(c) || Parser::is_digit(c); };
  if (name.empty() || Parser::is_digit(name.front()) || !std::ranges::all_of(name, fits))
    refuse("a formula cannot hold this name: it takes letters, digits and _, and begins with no digit");
  Parser::refuse_built_in(name, "it");
}

Expression::Expression(std::string_view text, const Names& names, double duration) {
  if (text.size() > most_characters) refuse("the formula has more than {} characters", most_characters);
  Parser(text, names, duration, nodes_).parse();
}

void Expression::evaluate(const Point& point, double* values) const {
  const auto value_of = [&](const Node& node) {
    if (node.operation == Operation::number) return node.number;
    if (node.operation == Operation::time) return point.time;
    if (node.operation == Operation::variable) return point.variables[node.left];
    if (node.operation == Operation::parameter) return point.parameters[node.left];
    const double a = values[node.left];
    const double b = values[node.right];
    switch (node.operation) {
      case Operation::add:
        return a + b;
      case Operation::subtract:
        return a - b;
      case Operation::multiply:
        return a * b;
      case Operation::divide:
        return a / b;
      case Operation::raise:
        return b == 2 ? a * a : std::pow(a, b);
      case Operation::negate:
        return -a;
      case Operation::sin:
        return std::sin(a);
      case Operation::cos:
        return std::cos(a);
      case Operation::tan:
        return std::tan(a);
      case Operation::tanh:
        return std::tanh(a);
      case Operation::exp:
        return std::exp(a);
      case Operation::log:
        return std::log(a);
      default:
        return std::sqrt(a);
    }
  };
  for (std::size_t i = 0; i < nodes_.size(); ++i) values[i] = value_of(nodes_[i]);
}

double Expression::value(const Point& point) const {
  std::array<double, most_nodes> values;
  evaluate(point, values.data());
  return values[nodes_.size() - 1];
}

void Expression::differentiate(const Point& point, double factor, std::span<double> derivatives) const {
  if (!nodes_.back().varies) return;
  std::array<double, most_nodes> values;
  std::array<double, most_nodes> slopes;  // of the whole, by each node
  evaluate(point, values.data());
  slopes[nodes_.size() - 1] = factor;
  // Each node has one parent, which sets its slope. A node that does not vary never passes one on.
  for (std::size_t i = nodes_.size(); i-- > 0;) {
    const Node& node = nodes_[i];
    if (!node.varies) continue;
    const double slope = slopes[i];
    if (node.operation == Operation::variable) {
      derivatives[node.left] += slope;
      continue;
    }
    const double a = values[node.left];
    const double b = values[node.right];
    const double own = values[i];
    const auto [by_left, by_right] = [&]() -> std::array<double, 2> {
      switch (node.operation) {
        case Operation::add:
          return {1, 1};
        case Operation::subtract:
          return {1, -1};
        case Operation::multiply:
          return {b, a};
        case Operation::divide:
          return {1 / b, -own / b};
        case Operation::raise:
          return {b == 0 ? 0 : b * (b == 2 ? a : std::pow(a, b - 1)),
                  nodes_[node.right].varies && own != 0 ? own * std::log(a) : 0};
        case Operation::negate:
          return {-1};
        case Operation::sin:
          return {std::cos(a)};
        case Operation::cos:
          return {-std::sin(a)};
        case Operation::tan:
          return {1 + own * own};
        case Operation::tanh:
          return {1 - own * own};
        case Operation::exp:
          return {own};
        case Operation::log:
          return {1 / a};
        default:
          return {0.5 / own};
      }
    }();
    slopes[node.right] = slope * by_right;
    slopes[node.left] = slope * by_left;
  }
}

bool Expression::depends_on_time() const {
  return std::ranges::any_of(nodes_, [](const Node& node) { return node.operation == Operation::time; });
}

bool Expression::names(std::size_t variable) const {
  return std::ranges::any_of(
      nodes_, [&](const Node& node) { return node.operation == Operation::variable && node.left == variable; });
}

}  // namespace ketsweep::detail
