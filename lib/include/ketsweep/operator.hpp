#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "ketsweep/matrix.hpp"
#include "ketsweep/spin_operator.hpp"

namespace ketsweep {

namespace detail {
struct ProjectorForm;
}

/// `neighbours` are each site of System::lattice and the next one along each axis.
enum class On { each, chain, ring, pairs, neighbours };
/// Placements given one by one: the sites of each.
using SiteLists = std::vector<std::vector<int>>;
/// All pairs i < j at a distance of at most `radius`.
struct Within {
  double radius = 0;
};

/// Words without sites, such as "XX + YY", summed over placements on the system's sites.
struct Pattern {
  std::string op{};
  std::variant<On, SiteLists, Within> on = On::each;
  std::variant<Complex, std::vector<Complex>> coeff = Complex(1);  ///< one number, or one per placement
  double decay = 0;                                                ///< divides by distance^decay
};

struct Interval {
  double lower = 0;
  double upper = 0;
};

/// The caller's own Hermitian operator A. It is called from one thread at a time, and may use threads itself.
struct MatrixFree {
  std::size_t dimension = 0;
  /// y += c·A·x
  std::function<void(Complex c, std::span<const Complex> x, std::span<Complex> y)> add_product{};
  /// An interval that holds every eigenvalue; estimated if absent.
  std::optional<Interval> bounds{};
};

/// A type with the members of MatrixFree as const methods; bounds() is optional.
template <class T>
concept MatrixFreeType = requires(const T& op, Complex c, std::span<const Complex> x, std::span<Complex> y) {
  op.dimension();
  op.add_product(c, x, y);
};

/// For the library's own use: projector() makes one.
struct Projector {
  std::shared_ptr<const detail::ProjectorForm> form{};
};

/// A sum of operators in any of the forms above. Each form converts to it.
class Operator {
 public:
  struct Summand {
    Complex coefficient;
    std::variant<SpinOperator, Pattern, Matrix, MatrixFree, Projector> form;
  };

  /// The zero operator.
  Operator() = default;
  Operator(SpinOperator op);
  Operator(const char* terms);
  Operator(const std::string& terms);
  Operator(Pattern pattern);
  Operator(Matrix matrix);
  Operator(MatrixFree op);
  Operator(Projector projector);
  template <EigenMatrix T>
  Operator(const T& matrix) : Operator(Matrix(matrix)) {}
  template <MatrixFreeType T>
  Operator(T op) : Operator(wrap(std::make_shared<const T>(std::move(op)))) {}

  [[nodiscard]] const std::vector<Summand>& summands() const { return summands_; }

  Operator& operator+=(const Operator& other);
  Operator& operator-=(const Operator& other);
  Operator& operator*=(Complex factor);

 private:
  template <class T>
  static MatrixFree wrap(std::shared_ptr<const T> op) {
    MatrixFree wrapped{static_cast<std::size_t>(op->dimension()),
                       [op](Complex c, std::span<const Complex> x, std::span<Complex> y) { op->add_product(c, x, y); }};
    if constexpr (requires { op->bounds(); }) {
      const auto [lower, upper] = op->bounds();
      wrapped.bounds = Interval{lower, upper};
    }
    return wrapped;
  }

  std::vector<Summand> summands_;
};

Operator operator+(Operator left, const Operator& right);
Operator operator-(Operator left, const Operator& right);
Operator operator-(Operator op);
Operator operator*(Complex factor, Operator op);
Operator operator*(Operator op, Complex factor);

}  // namespace ketsweep
