#pragma once

#include <complex>
#include <string>
#include <string_view>
#include <vector>

namespace ketsweep {

using Complex = std::complex<double>;

/// A sum of products of one-site operators, on sites of any size. It stays symbolic: no matrix is ever formed.
class SpinOperator {
 public:
  struct Factor {
    int site;            ///< negative counts from the end
    std::string letter;  ///< as letter() takes it. A final ' marks the adjoint of one of System::letters
  };
  struct Term {
    Complex coefficient;
    std::vector<Factor> factors;  ///< multiplied as matrices, in this order
  };

  /// The zero operator.
  SpinOperator() = default;
  explicit SpinOperator(std::vector<Term> terms);
  /// Reads terms with their sites, such as "0.5 X0 X1 - Z3" or "N0 (N0 - 1) / 2 + (Ad0 A1 + h.c.)".
  explicit SpinOperator(std::string_view text);

  [[nodiscard]] const std::vector<Term>& terms() const { return terms_; }
  [[nodiscard]] SpinOperator adjoint() const;

  SpinOperator& operator+=(const SpinOperator& other);
  SpinOperator& operator-=(const SpinOperator& other);
  SpinOperator& operator*=(const SpinOperator& other);
  SpinOperator& operator*=(Complex factor);

 private:
  std::vector<Term> terms_;
};

SpinOperator operator+(SpinOperator left, const SpinOperator& right);
SpinOperator operator-(SpinOperator left, const SpinOperator& right);
SpinOperator operator-(SpinOperator op);
SpinOperator operator*(SpinOperator left, const SpinOperator& right);
SpinOperator operator*(Complex factor, SpinOperator op);
SpinOperator operator*(SpinOperator op, Complex factor);

SpinOperator identity();
SpinOperator X(int site);
SpinOperator Y(int site);
SpinOperator Z(int site);
SpinOperator N(int site);  ///< |1><1|, or on more levels the number operator
SpinOperator P(int site);  ///< |0><1|
SpinOperator M(int site);  ///< |1><0|
/// Any letter on a site: "A", "Ad", "Sx", "Sy", "Sz", "Sp", "Sm", the fermions' "C" and "Cd", one of those above, or
/// one of System::letters.
SpinOperator letter(std::string_view name, int site);

}  // namespace ketsweep
