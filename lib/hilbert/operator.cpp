#include "ketsweep/operator.hpp"

#include <utility>

namespace ketsweep {

Operator::Operator(SpinOperator op) : summands_{{1, std::move(op)}} {}
Operator::Operator(const char* terms) : Operator(SpinOperator(terms)) {}
Operator::Operator(const std::string& terms) : Operator(SpinOperator(terms)) {}
Operator::Operator(Pattern pattern) : summands_{{1, std::move(pattern)}} {}
Operator::Operator(Matrix matrix) : summands_{{1, std::move(matrix)}} {}
Operator::Operator(MatrixFree op) : summands_{{1, std::move(op)}} {}
Operator::Operator(Projector projector) : summands_{{1, std::move(projector)}} {}

Operator& Operator::operator+=(const Operator& other) {
  if (this == &other) return *this *= 2;
  summands_.insert(summands_.end(), other.summands_.begin(), other.summands_.end());
  return *this;
}

Operator& Operator::operator-=(const Operator& other) { return *this += -other; }

Operator& Operator::operator*=(Complex factor) {
  for (Summand& summand : summands_) summand.coefficient *= factor;
  return *this;
}

Operator operator+(Operator left, const Operator& right) { return std::move(left += right); }
Operator operator-(Operator left, const Operator& right) { return std::move(left -= right); }
Operator operator-(Operator op) { return std::move(op *= -1); }
Operator operator*(Complex factor, Operator op) { return std::move(op *= factor); }
Operator operator*(Operator op, Complex factor) { return std::move(op *= factor); }

}  // namespace ketsweep
