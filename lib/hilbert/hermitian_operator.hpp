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
  /// A part that is known only by its products: the caller's, or the projector on a state.
  struct Own {
    /// For vectors of that space. The caller's own takes only the whole one.
    [[nodiscard]] MatrixFree in(const Space& space) const;

    double coefficient;
    MatrixFree op;  ///< of a projector, only its bounds
    std::shared_ptr<const ProjectorForm> projector{};
  };

  Words words{};
  std::optional<Matrix> matrix{};
  std::vector<Own> own{};  ///< only a product can show whether the caller's are Hermitian

  [[nodiscard]] bool only_words() const { return !matrix && own.empty(); }
  /// Whether a part is the caller's own.
  [[nodiscard]] bool calls_back() const;
};

/// Refuses an operator with a part that is known only by its products.
void require_entries(const HermitianOperator& op);
/// Refuses sites and sizes that do not fit, and numbers that are not finite. The operator may be part of a larger sum.
void check_fit(const Operator& op, const Space& space);

/// As check_fit(), and refuses a sum that is not Hermitian.
HermitianOperator resolve(const Operator& op, const Space& space);

/// Any operator L, as real + i·imaginary.
struct HermitianParts {
  HermitianOperator real;
  HermitianOperator imaginary;

  /// The words of real + factor·imaginary: those of L for a factor of i, and of L† for −i.
  [[nodiscard]] Words words(Complex factor) const;
  /// The same for the part that is a matrix.
  [[nodiscard]] std::optional<Matrix> matrix(Complex factor) const;
};

/// As check_fit(), and refuses the caller's own operators, which have no adjoint.
HermitianParts resolve_parts(const Operator& op, const Space& space);

std::string describe(const HermitianOperator& op);

}  // namespace ketsweep::detail
