#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>
#include "ketsweep/operator.hpp"

namespace ketsweep::detail {

/// A formula in the time, some variables and some parameters, with exact derivatives by the variables. It is data, and
/// can run nothing.
class Expression {
 public:
  static constexpr std::size_t most_characters = 10'000;
  static constexpr std::size_t most_nodes = 1000;
  static constexpr int most_depth = 64;

  /// What it may use, beside t, T and pi.
  struct Names {
    std::vector<std::string> variables{};
    std::vector<std::string> parameters{};
    std::string_view noun = "control";  ///< for a variable, in messages
  };
  struct Point {
    double time;
    std::span<const double> variables;
    std::span<const double> parameters{};
  };

  /// Refuses text that is no formula, or past a limit.
  Expression(std::string_view text, const Names& names, double duration);
  /// Refuses what a formula could not read as one name, or has a meaning for.
  static void check_name(const std::string& name);

  [[nodiscard]] double value(const Point& point) const;
  /// Adds factor·∂value/∂variable to `derivatives`, by one pass back through the nodes.
  void differentiate(const Point& point, double factor, std::span<double> derivatives) const;
  /// Whether it has no feature between two points that a few others could miss. They share their parameters. Interval
  /// arithmetic bounds how far the argument of each function moves, so no carrier can alias.
  [[nodiscard]] bool is_smooth(const Point& first, const Point& second) const;

  [[nodiscard]] bool depends_on_time() const;
  /// If the time stands only in sines, cosines and tangents of fixed angular frequencies: those. Otherwise nothing.
  [[nodiscard]] std::optional<std::vector<double>> carriers() const;
  [[nodiscard]] bool names(std::size_t variable) const;

 private:
  enum class Operation : std::uint8_t {
    number,
    time,
    variable,
    parameter,
    add,
    subtract,
    multiply,
    divide,
    raise,
    negate,
    sin,
    cos,
    tan,
    tanh,
    exp,
    log,
    sqrt
  };
  /// Its operands come before it.
  struct Node {
    Operation operation;
    std::size_t left = 0;  ///< an operand, or the number of a variable or a parameter
    std::size_t right = 0;
    double number = 0;
    bool varies = false;  ///< with a variable
  };
  class Parser;

  /// Writes the value of every node.
  void evaluate(const Point& point, double* values) const;

  std::vector<Node> nodes_;
};

}  // namespace ketsweep::detail
