#include "engines/formulas.hpp"

#include "optimize/methods.hpp"
#include "propagation/exact_stepper.hpp"
#include "propagation/finite_difference.hpp"
#include "propagation/series_derivative.hpp"

namespace ketsweep::detail {

Formulas::Formulas(const Request& request, Gradient usual_gradient, Hessian usual_hessian)
    : model_(request.model),
      task_(request.task),
      gradient_(request.options.gradient == Gradient::automatic ? usual_gradient : request.options.gradient),
      order_(request.options.order),
      takes_newton_steps_(task_ == Task::optimization && takes_newton_steps(request.options)) {
  const Options& options = request.options;
  if (task_ == Task::optimization && has_sweeps(options.method) && options.method != Method::krotov)
    hessian_ = options.hessian == Hessian::automatic ? usual_hessian : options.hessian;
  // An optimiser makes do with a rougher gradient, and so with fewer nodes. An accurate one that is short of memory
  // holds as few, and cuts the steps into more pieces.
  constexpr double vectors_for_five_nodes = 17;
  const bool is_short = vectors_for_five_nodes * sizeof(Complex) * model_.amplitudes() > model_.memory;
  nodes_ = task_ == Task::optimization || is_short ? NodeLimit{0x1p17, 3} : NodeLimit{0x1p20, 5};
}

double Formulas::work_vectors(double size) const {
  if (task_ == Task::value) return 0;
  return (takes_newton_steps_ ? 2 : 0) +
         (gradient_ == Gradient::gauss_legendre ? 2 * (order_ ? nodes_for(*order_) : nodes_.for_size(size))
          : gradient_ == Gradient::series       ? 3 + order_.value_or(SeriesDerivative::most_terms)
                                                : 4);
}

std::unique_ptr<Derivative> Formulas::derivative(SlicePropagator& propagator, const Load& load,
                                                 Workspace& workspace) const {
  switch (gradient_) {
    case Gradient::series:
      return std::make_unique<DirectSeries>(propagator, workspace, order_);
    case Gradient::first_order:
      return std::make_unique<DirectSeries>(propagator, workspace, 1);
    case Gradient::commutator:
      return std::make_unique<CommutatorSeries>(propagator, workspace, order_, model_.space.size());
    case Gradient::finite_difference:
      return std::make_unique<FiniteDifference>(propagator, load.extents, workspace);
    default:
      return std::make_unique<GaussLegendre>(propagator, model_, workspace, nodes_,
                                             order_ ? std::optional(nodes_for(*order_)) : std::nullopt);
  }
}

std::unique_ptr<Stepper> Formulas::stepper(SlicePropagator& propagator, const Load& load, Workspace& workspace) const {
  return std::make_unique<ExactStepper>(propagator, derivative(propagator, load, workspace));
}

std::unique_ptr<SecondDerivative> Formulas::second_derivative(SlicePropagator& propagator, const Load& load,
                                                              Workspace& workspace) const {
  if (!hessian_) return nullptr;
  if (hessian_ != Hessian::exact) return std::make_unique<ApproximateHessian>(propagator, workspace);
  return std::make_unique<DifferencedHessian>(
      propagator, std::make_unique<GaussLegendre>(propagator, model_, workspace, nodes_), load.scales, workspace);
}

}  // namespace ketsweep::detail
