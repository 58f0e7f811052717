// The part of an Expression that finds its carriers.

#include <algorithm>
#include <cmath>

#include "controls/expression.hpp"

namespace ketsweep::detail {

// Each node is a fixed slope times the time, plus a part in which the time stands only under carriers.
std::optional<std::vector<double>> Expression::carriers() const {
  const std::vector<double> zeros(std::ranges::max(nodes_, {}, &Node::left).left + 1);
  std::vector<double> values(nodes_.size());
  evaluate({0, zeros, zeros}, values.data());
  std::vector<double> slopes(nodes_.size());
  std::vector<bool> is_number(nodes_.size());
  std::vector<double> frequencies;
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    const auto [operation, left, right, number, varies] = nodes_[i];
    if (operation < Operation::add) {
      is_number[i] = operation == Operation::number;
      slopes[i] = operation == Operation::time ? 1 : 0;
      continue;
    }
    is_number[i] = is_number[left] && is_number[right];
    if (slopes[left] == 0 && slopes[right] == 0) continue;
    if (operation == Operation::add || operation == Operation::subtract) {
      slopes[i] = slopes[left] + (operation == Operation::add ? 1 : -1) * slopes[right];
    } else if (operation == Operation::negate) {
      slopes[i] = -slopes[left];
    } else if (operation == Operation::multiply && (is_number[left] || is_number[right])) {
      slopes[i] = is_number[left] ? values[left] * slopes[right] : slopes[left] * values[right];
    } else if (operation == Operation::divide && is_number[right]) {
      slopes[i] = slopes[left] / values[right];
    } else if (operation >= Operation::sin && operation <= Operation::tan && std::isfinite(slopes[left])) {
      frequencies.push_back(std::abs(slopes[left]));
    } else {
      return std::nullopt;
    }
  }
  return slopes.back() == 0 ? std::optional(frequencies) : std::nullopt;
}

}  // namespace ketsweep::detail
