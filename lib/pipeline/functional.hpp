#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include <memory>

#include "kernels/composite/operator_sum.hpp"
#include "linalg/workspace.hpp"

namespace ketsweep::detail {

/// Columns of unit norm that can be written out again and again.
struct Columns {
  std::size_t count;
  std::function<void(Vector& out, Complex factor)> add_to;

  std::size_t held = count;  ///< by this rank. Where ranks share them, zero columns make up the same number on each

  void write(Vector& out) const;
};

/// How a functional falls short of its best value: as a sum of squares.
struct Residual {
  double weight;
  bool free_phase;                   ///< a common phase of the columns changes nothing
  std::vector<Vector> free_moves{};  ///< nor do these small changes of the columns, to first order
  bool moves_together = false;       ///< those are free only if all members of the ensemble make them alike
};

/// A weighted number that is measured on the columns at one time.
class Functional {
 public:
  virtual ~Functional() = default;

  /// A copy that another thread can use, with this workspace.
  [[nodiscard]] virtual std::shared_ptr<Functional> copy_on(Workspace& workspace) const = 0;
  /// The values that unitaries can give it.
  [[nodiscard]] virtual Interval range() const = 0;
  /// Whether it is a fidelity to be raised, whose logarithm is then a better guide than itself.
  [[nodiscard]] virtual bool is_fidelity() const { return false; }
  virtual double value(const Vector& state) = 0;
  /// costate += factor·S, where value(ψ') ≥ value(state) + Re<S|ψ' − state> for all columns ψ' of unit norm.
  /// So S gives the gradient, and a step that gains on S gains on the value. Under a loss, and for a term that is not
  /// convex, only the first need hold.
  virtual void add_tangent(const Vector& state, double factor, Vector& costate) = 0;
  /// Where the error is a sum of squares, writes the `target` with the phase that is nearest to the state. Then for all
  /// columns ψ' of unit norm, value(ψ') ≥ value(state) + weight·(‖target − state‖² − ‖target − ψ'‖²)/2.
  virtual std::optional<Residual> residual(const Vector& /*state*/, Vector& /*target*/) { return {}; }

  /// The one for a member of the ensemble with these parameters, if they bear on it. Otherwise null.
  [[nodiscard]] virtual std::shared_ptr<Functional> with_parameters(std::span<const double> /*parameters*/) const {
    return nullptr;
  }
  /// Where its range does not bound that: how fast the last value changed with the state.
  [[nodiscard]] virtual double steepness() const { return 0; }

  // The value of a mixture of states is a function of some means over them. Most values are such a mean themselves.

  [[nodiscard]] virtual std::size_t mean_count() const { return 1; }
  /// Adds `factor` times what this state has of each.
  virtual void add_means(const Vector& state, double factor, std::span<double> means) {
    means[0] += factor * value(state);
  }
  /// The value, and its derivatives by the means.
  [[nodiscard]] virtual double of_means(std::span<const double> means, std::span<double> slopes) const {
    slopes[0] = 1;
    return means[0];
  }
};

/// A function of z = <target|state>, summed over the columns.
class Overlap final : public Functional {
 public:
  enum class Form { real_part, modulus, squared };

  /// Under relaxation the columns keep no norm, and `damped` is the range of the value.
  Overlap(Columns target, Form form, double weight, Workspace& workspace, std::optional<Interval> damped = {})
      : target_(std::move(target)), form_(form), weight_(weight), workspace_(workspace), damped_(damped) {}

  [[nodiscard]] std::shared_ptr<Functional> copy_on(Workspace& workspace) const override {
    return std::make_shared<Overlap>(target_, form_, weight_, workspace, damped_);
  }
  [[nodiscard]] Interval range() const override;
  Complex overlap(const Vector& state);
  double value(const Vector& state) override;
  void add_tangent(const Vector& state, double factor, Vector& costate) override;
  std::optional<Residual> residual(const Vector& state, Vector& target) override;

  [[nodiscard]] const Columns& target() const { return target_; }
  [[nodiscard]] double value_at(Complex z) const;
  /// The value changes by Re(conj(slope)·dz).
  [[nodiscard]] Complex slope_at(Complex z) const;
  /// The value's second derivative through z alone, along two changes of z.
  [[nodiscard]] double bend_at(Complex z, Complex first, Complex second) const;
  [[nodiscard]] bool is_linear() const { return form_ == Form::real_part; }
  [[nodiscard]] bool is_fidelity() const override { return weight_ > 0 && range().lower == 0 && range().upper > 0; }

 private:
  Columns target_;
  Form form_;
  double weight_;
  Workspace& workspace_;
  std::optional<Interval> damped_;
};

/// Σ_j weights[j]·<ψ_j|Q|ψ_j>
class Expectation final : public Functional {
 public:
  /// `spectrum` holds the extreme eigenvalues of Q, or zeros where the columns keep no norm.
  Expectation(const HermitianOperator& op, const Space& space, Interval spectrum, std::vector<double> weights,
              Interval range, Workspace& workspace)
      : given_(op),
        space_(space),
        op_(op, space, workspace),
        spectrum_(spectrum),
        weights_(std::move(weights)),
        range_(range),
        workspace_(workspace) {}

  [[nodiscard]] std::shared_ptr<Functional> copy_on(Workspace& workspace) const override {
    return std::make_shared<Expectation>(given_, space_, spectrum_, weights_, range_, workspace);
  }
  [[nodiscard]] Interval range() const override { return range_; }
  double value(const Vector& state) override;
  void add_tangent(const Vector& state, double factor, Vector& costate) override;

 private:
  Workspace::Loan weighted_image(const Vector& state, bool shifted);

  HermitianOperator given_;
  Space space_;
  OperatorSum op_;
  Interval spectrum_;
  std::vector<double> weights_;
  Interval range_;
  Workspace& workspace_;
};

}  // namespace ketsweep::detail
