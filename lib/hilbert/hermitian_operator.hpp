#pragma once

#include <optional>
#include <string>
#include <vector>

#include "hilbert/space.hpp"
#include "hilbert/words.hpp"
#include "ketsweep/operator.hpp"

namespace ketsweep::detail {

/// An operator that fits its space, as the sum of three Hermitian parts.
struct HermitianOperator {
  struct Own {
    double coefficient;
    MatrixFree op;
  };

  Words words{};
  std::optional<Matrix> matrix{};
  std::vector<Own> own{};  ///< the caller's; only a product can show whether they are Hermitian

  [[nodiscard]] bool only_words() const { return !matrix && own.empty(); }
};

/// Refuses sites and sizes that do not fit, and numbers that are not finite. The operator may be part of a larger sum.
void check_fit(const Operator& op, const Space& space);

/// As check_fit(), and refuses a sum that is not Hermitian.
HermitianOperator resolve(const Operator& op, const Space& space);

std::string describe(const HermitianOperator& op);

}  // namespace ketsweep::detail
