// The dense path under carriers: where H repeats within a slice, only one period is stepped through.

#include <algorithm>
#include <cmath>
#include "engines/budget.hpp"
#include "engines/dense/dense_stepper.hpp"
#include "engines/dense/eigenbases.hpp"
#include "engines/floquet/floquet_stepper.hpp"
#include "engines/floquet/floquet_tangents.hpp"
#include "engines/kinds.hpp"
#include "engines/vector_simulator.hpp"
#include "pipeline/pipeline.hpp"

namespace ketsweep::detail {
namespace {

class FloquetSimulator final : public VectorSimulator {
 public:
  FloquetSimulator(const Model& model, const Bench& bench)
      : VectorSimulator(model, bench, members_side_by_side(model)), eigenbases_(model) {}

  [[nodiscard]] std::uint64_t applications() const override { return eigenbases_.applications(); }

  std::unique_ptr<LeastSquares> least_squares(Pipeline& pipeline) override {
    return make_least_squares(
        pipeline, [this, &ensemble = pipeline.ensemble()](const Fields& fields, const Tangents& tangents) {
          ensemble.for_each(fields.size(), [&](MemberDynamics& member) {
            const std::size_t place = &member - ensemble.members().data();
            for (std::size_t term = 0; term < member.trajectories.size(); ++term)
              write_folded_tangents(model(), fields, member,
                                    dynamic_cast<FloquetStepper&>(on_vectors(*member.trajectories[term]).stepper()),
                                    eigenbases_.propagators()[place], tangents[place][term]);
          });
        });
  }

 private:
  void add_kernels(const EnsembleMember& member) override { add_generator(member.family); }
  void add_member(const EnsembleMember& member) override { eigenbases_.add(member, last_generator()); }

  std::unique_ptr<Trajectory> trajectory_of(const PreparedTerm& term) override {
    add_stepper(std::make_unique<FloquetStepper>(std::make_unique<DenseStepper>(eigenbases_.propagators().back()),
                                                 *model().grid, model().space.size()));
    return undoing_trajectory(parts_of(term));
  }

  Eigenbases eigenbases_;
};

class FloquetEngine final : public Engine {
 public:
  /// It does all that the dense engine does on the steps that are left.
  explicit FloquetEngine(const Request& request, std::shared_ptr<const Engine> dense)
      : Engine(request.model), dense_(std::move(dense)) {
    constexpr double work_matrices = 48;
    const auto folds = static_cast<double>(model().grid->folds().size());
    const auto steppers = static_cast<double>(model().members_here() * model().terms.size());
    Claims own = dense_->claims();
    own.description = "powers of the propagator of one period";
    own.bytes += pulse_bytes(model()) + (2 * folds * steppers + work_matrices * work_spaces(model())) *
                                            std::pow(model().space.working_dimension(), 2) * sizeof(Complex);
    own.has_hessians = false;
    // A power multiplies the rounding of its period.
    for (const auto [first, end, repeats] : model().grid->folds())
      own.tolerance += rounding * static_cast<double>((end - first) * repeats);
    claim(std::move(own));
  }

  [[nodiscard]] double nanoseconds(const Load& load) const override { return dense_->nanoseconds(load); }

  [[nodiscard]] std::optional<Jacobian> jacobian() const override { return dense_->jacobian(); }

  [[nodiscard]] double accuracy(double angle, double error, double range) const override {
    return Engine::accuracy(std::max(angle, claims().tolerance), error, range);
  }

  [[nodiscard]] std::unique_ptr<Simulator> build(const Bench& bench) const override {
    return std::make_unique<FloquetSimulator>(model(), bench);
  }

 private:
  std::shared_ptr<const Engine> dense_;
};

Offer offer_floquet(const Request& request) {
  Offer offer = dense_engine().offer(request);
  if (offer.engine) offer.engine = std::make_shared<FloquetEngine>(request, offer.engine);
  return offer;
}

}  // namespace

const EngineKind& floquet_engine() {
  static const EngineKind kind{"floquet", {Evolution::unitary}, Path::dense, offer_floquet, false, true};
  return kind;
}

}  // namespace ketsweep::detail
