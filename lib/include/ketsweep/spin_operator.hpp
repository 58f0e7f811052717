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
    int site;     ///< negative counts from the end
    char letter;  ///< one of I X Y Z N P M, or a code that name_of() turns into any other letter
  };
  struct Term {
    Complex coefficient;
    std::vector<Factor> factors;  ///< multiplied as matrices, in this order
  };

  /// The zero operator.
  SpinOperator() = default;
  explicit SpinOperator(std::vector<Term> terms);
  /// From the terms() and the names() of another.
  SpinOperator(std::vector<Term> terms, std::vector<std::string> names);
  /// Reads terms with their sites, such as "0.5 X0 X1 - Z3" or "N0 (N0 - 1) / 2 + (Ad0 A1 + h.c.)".
  explicit SpinOperator(std::string_view text);

  [[nodiscard]] const std::vector<Term>& terms() const { return terms_; }
  /// Its letters other than I X Y Z N P M. A final ' marks the adjoint of one of System::letters.
  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  [[nodiscard]] std::string name_of(char letter) const;
  [[nodiscard]] SpinOperator adjoint() const;

  SpinOperator& operator+=(const SpinOperator& other);
  SpinOperator& operator-=(const SpinOperator& other);
  SpinOperator& operator*=(const SpinOperator& other);
  SpinOperator& operator*=(Complex factor);

 private:
  /// The other's terms, with this one's codes.
  std::vector<Term> adopted(const SpinOperator& other);

  std::vector<Term> terms_;
  std::vector<std::string> names_;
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
/// Any letter on a site: "A", "Ad", "Sx", "Sy", "Sz", "Sp", "Sm", one of those above, or one of System::letters.
SpinOperator letter(std::string_view name, int site);

}  // namespace ketsweep
