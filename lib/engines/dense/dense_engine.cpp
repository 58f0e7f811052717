#include <algorithm>
#include "core/parallel.hpp"
#include "engines/dense/dense_stepper.hpp"
#include "engines/dense/eigenbases.hpp"
#include "engines/dense/exact_hessian.hpp"
#include "engines/dense/jacobian.hpp"
#include "engines/formulas.hpp"
#include "engines/vector_simulator.hpp"
#include "kernels/spectral/spectrum.hpp"
#include "pipeline/borrower.hpp"

namespace ketsweep::detail {

// The dense path of a closed system: each step is diagonalised, which gives its exponential and exact derivatives.
namespace {

class DenseSimulator final : public VectorSimulator, public Borrower {
 public:
  DenseSimulator(const Model& model, const Bench& bench, const Formulas& formulas)
      : VectorSimulator(model, bench, members_side_by_side(model)), formulas_(formulas), eigenbases_(model) {}

  [[nodiscard]] std::uint64_t applications() const override {
    return VectorSimulator::applications() + eigenbases_.applications();
  }
  std::unique_ptr<LeastSquares> least_squares(Pipeline& pipeline) override {
    return make_least_squares(pipeline, eigenbasis_tangents(pipeline, eigenbases_.propagators()));
  }
  void borrow_from(const Simulator& other) override {
    if (const auto* holder = dynamic_cast<const EigenbasesHolder*>(&other))
      eigenbases_.copy_caches(holder->eigenbases());
  }

 private:
  void add_kernels(const EnsembleMember& member) override { add_generator(member.family); }
  void add_member(const EnsembleMember& member) override { eigenbases_.add(member, last_generator()); }

  std::unique_ptr<Trajectory> trajectory_of(const PreparedTerm& term) override {
    DensePropagator& propagator = eigenbases_.propagators().back();
    add_stepper(formulas_.gradient() == Gradient::exact ? std::make_unique<DenseStepper>(propagator)
                                                        : formulas_.stepper(propagator, bench().load, workspace()));
    return undoing_trajectory(parts_of(term, formulas_.hessian() == Hessian::exact
                                                 ? std::make_unique<ExactHessian>(propagator)
                                                 : formulas_.second_derivative(propagator, bench().load, workspace())));
  }

  const Formulas& formulas_;
  Eigenbases eigenbases_;
};

class DenseEngine final : public Engine {
 public:
  explicit DenseEngine(const Request& request)
      : Engine(request.model), formulas_(request, Gradient::exact, Hessian::exact) {
    constexpr double scratch_matrices = 2.5;
    const double size = model().space.working_dimension();
    const auto workers = static_cast<double>(std::min(worker_count(), model().steps()));
    const double matrices =
        diagonalizer_matrices * workers +
        (request.task == Task::value ? 0 : scratch_matrices * std::max(work_spaces(model()), workers));
    const double vectors = undoing_bytes(request, [&](double own) { return 4 + formulas_.work_vectors(own); });
    const bool side_by_side = members_side_by_side(model());
    claim({.description = "eigendecomposition",
           .bytes = peak_bytes(model(), vectors + Eigenbases::bytes(model()) + matrices * size * size * sizeof(Complex),
                               true),
           .tolerance = rounding,
           .batch = side_by_side                              ? parallel_batch
                    : formulas_.gradient() == Gradient::exact ? dense_batch(size)
                                                              : 1,
           .side_by_side = side_by_side,
           .has_hessians = true});
  }

  [[nodiscard]] double nanoseconds(const Load& /*load*/) const override {
    const double size = model().space.working_dimension();
    const double complexity = std::ranges::all_of(model().operators, is_real) ? 1 : 2;
    double each = complexity * size * size * ((size <= largest_side_by_side ? 11 : 28) + 0.3 * size);
    for (const ObjectiveTerm& term : model().terms)
      each += 800 + 0.04 * complexity * size * size * (14 * term.demand.columns + 2 * complexity * size);
    return each * static_cast<double>(model().steps());
  }

  [[nodiscard]] std::optional<Jacobian> jacobian() const override {
    return estimate_jacobian(model(), nanoseconds({}));
  }

  [[nodiscard]] std::unique_ptr<Simulator> build(const Bench& bench) const override {
    return std::make_unique<DenseSimulator>(model(), bench, formulas_);
  }

 private:
  Formulas formulas_;
};

Offer offer_dense(const Request& request) {
  const std::string obstacle = obstacle_to_dense(request.model, largest_diagonalized);
  return {obstacle.empty() ? std::make_shared<DenseEngine>(request) : nullptr, obstacle};
}

}  // namespace

const EngineKind& dense_engine() {
  static const EngineKind kind{"dense", {Evolution::unitary}, Path::dense, offer_dense};
  return kind;
}

}  // namespace ketsweep::detail
