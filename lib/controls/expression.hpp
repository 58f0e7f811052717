#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>
#include "ketsweep/operator.hpp"

namespace ketsweep::detail {

/// A drive's formula in the time and the controls, with exact derivatives. It is data, and can run nothing.
class Expression {
 public:
  static constexpr std::size_t most_characters = 10'000;
  static constexpr std::size_t most_nodes = 1000;
  static constexpr int most_depth = 64;

  /// `controls` are the names that it may use, beside t, T and pi. Refuses text that is no formula, or past a limit.
  Expression(std::string_view text, const std::vector<std::string>& controls, double duration);

  [[nodiscard]] double value(double time, std::span<const double> controls) const;
  /// Adds factor·∂value/∂control to `derivatives`, by one pass back through the nodes.
  void differentiate(double time, std::span<const double> controls, double factor, std::span<double> derivatives) const;

  /// Whether it has no feature between two times that a few points could miss, if the controls go from the first values
  /// to the second. Interval arithmetic bounds how far the argument of each function moves, so no carrier can alias.
  [[nodiscard]] bool is_smooth(Interval times, std::span<const double> first, std::span<const double> second) const;

  [[nodiscard]] bool depends_on_time() const;
  [[nodiscard]] bool names(std::size_t control) const;

 private:
  enum class Operation : std::uint8_t {
    number,
    time,
    control,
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
    std::size_t left = 0;  ///< an operand, or the number of a control
    std::size_t right = 0;
    double number = 0;
    bool varies = false;  ///< with a control
  };
  class Parser;

  /// Writes the value of every node.
  void evaluate(double time, std::span<const double> controls, double* values) const;

  std::vector<Node> nodes_;
};

}  // namespace ketsweep::detail
