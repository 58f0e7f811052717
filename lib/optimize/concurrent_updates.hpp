#pragma once

#include "optimize/cost_function.hpp"
#include "optimize/face_maps.hpp"
#include "optimize/lbfgs.hpp"
#include "optimize/merit.hpp"
#include "optimize/optimizer.hpp"
#include "optimize/precision.hpp"

namespace ketsweep::detail {

/// Concurrent updates: L-BFGS changes all slices at once, on the merit that remains.
class ConcurrentUpdates final : public Optimizer, private ConstrainedFunction {
 public:
  explicit ConcurrentUpdates(CostFunction& cost);

  Outcome iterate(Fields& parameters, double value) override;
  void note_new_model() override { lbfgs_.forget_last_point(); }
  void serialize(Archive& archive) override { lbfgs_.serialize(archive); }
  [[nodiscard]] std::vector<std::string> column_names() const override { return {"step_length", "trials"}; }
  std::vector<double> first_columns(const Fields& /*fields*/, double /*value*/) override { return {0, 0}; }

 private:
  double value(const Point& x) override;
  void project(Point& x) const override;
  void restrict(const Point& x, const Point& descent, Point& change) const override;

  void bend(const Point& x, const Point& descent, const Point& step, Point& change) const override;
  [[nodiscard]] const CoupledLimits::Steps* ties_at(const Point& end) const override;
  /// One gradient and one search.
  Advance advance(Fields& parameters, double value);

  CostFunction& cost_;
  const ControlSet& controls_;
  const Parametrization& parametrization_;
  Merit merit_;
  Precision precision_;
  Lbfgs lbfgs_;
  CoupledLimits::Steps ties_;
  std::optional<FaceMaps> face_;  ///< of this iteration
};

}  // namespace ketsweep::detail
