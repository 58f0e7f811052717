#pragma once

#include <string>
#include <vector>

#include "core/archive.hpp"
#include "ketsweep/problem.hpp"
#include "optimize/cost_function.hpp"

namespace ketsweep::detail {

/// Whether an iteration changed the pulse, and if not, why.
enum class Advance {
  moved,
  stationary,    ///< the gradient within the bounds is too small for any gain to show above rounding
  search_failed  ///< the gradient promised a gain that no step along it gave
};

/// For an iteration that did not move. `steepest` is the largest entry of the gradient within the bounds, as a share of
/// the largest that it could be. A true gradient of 1e-5 guarantees a gain of 1e-11, far above rounding.
inline Advance standstill(double steepest) { return steepest > 1e-5 ? Advance::search_failed : Advance::stationary; }

/// What one iteration came to.
struct Outcome {
  double value = 0;  ///< of the new fields, from the last propagation, which was at full tolerance
  Advance advance = Advance::moved;
  std::vector<double> columns{};  ///< for the history
  bool draft = false;             ///< the value is that of a cheaper model
};

/// Thrown when a rule with no safeguard has sent a field beyond anything that can be propagated.
struct Runaway {};

/// A method that improves a pulse, one iteration at a time.
class Optimizer {
 public:
  virtual ~Optimizer() = default;

  /// Iteration 0: measures the parameters that it starts from.
  virtual Outcome begin(CostFunction& cost, const Fields& parameters) {
    const double value = cost.value(parameters);
    return {value, Advance::moved, first_columns(cost.parametrization().apply(parameters), value)};
  }
  /// The next iteration is on another model than the last, so their gradients cannot be compared.
  virtual void note_new_model() {}
  /// Improves the parameters of the Parametrization, whose value is `value`.
  virtual Outcome iterate(Fields& parameters, double value) = 0;
  /// All that the next iteration depends on.
  virtual void serialize(Archive& archive) = 0;

  [[nodiscard]] virtual std::vector<std::string> column_names() const = 0;
  /// The columns of iteration 0.
  virtual std::vector<double> first_columns(const Fields& fields, double value) = 0;
  /// Whether no iteration lowers the value by more than rounding.
  [[nodiscard]] virtual bool monotone() const { return true; }
};

}  // namespace ketsweep::detail
