#include <algorithm>
#include "engines/budget.hpp"
#include "engines/lanczos/lanczos_stepper.hpp"
#include "engines/vector_simulator.hpp"
#include "optimize/methods.hpp"

namespace ketsweep::detail {

// Short Lanczos steps in single precision, in a reduced space. As a draft, its grades tighten their tolerance. Under a
// cut in energy, which is off by far more than they are, they are the engine of the run too.
namespace {

// With fewer rows the small eigenproblems of Lanczos steps take the time that their products save.
constexpr double least_rows = 256;
constexpr double passes_in_step = 16;
// The value jumps where a step takes one more product, but most of a step's error leaves the overlap as it is.
constexpr double jump_per_tolerance = 1e-2;

class LanczosEngine final : public UnitaryDraft {
 public:
  static Offer offer(const Request& request) {
    const Space& space = request.model.space;
    if (!space.is_reduced()) return {};
    if (!request.model.only_words()) return {.obstacle = "stored matrices have no cheaper form"};
    const bool pays = request.exact_path == Path::sparse && space.dimension() >= least_dimension &&
                      space.working_dimension() >= least_rows;
    return {request.options.draft.value_or(pays) ? std::make_shared<LanczosEngine>(request, std::vector{3e-3, 1e-4})
                                                 : nullptr};
  }

  /// Whoever names a part of the numerics gets the series.
  static Offer offer_on_cut(const Request& request) {
    const Options& options = request.options;
    if (!request.model.is_cut() || options.path != Path::automatic || options.propagator != Propagator::automatic ||
        options.gradient != Gradient::automatic || takes_newton_steps(options))
      return {};
    // Near its best a value feels the square of a state's error.
    const double tolerance = std::clamp(std::sqrt(options.target_error.value_or(0)) / 100, 1e-5, 3e-4);
    return {std::make_shared<LanczosEngine>(request, std::vector{tolerance})};
  }

  LanczosEngine(const Request& request, std::vector<double> tolerances)
      : UnitaryDraft(request.model), tolerances_(std::move(tolerances)) {
    std::vector<Grade> grades;
    grades.reserve(tolerances_.size());
    for (const double tolerance : tolerances_)
      grades.push_back(
          {fmt::format("a tolerance of {:g}", tolerance), std::max(single_rounding, jump_per_tolerance * tolerance)});
    // It takes the columns one at a time.
    const double rows = model().space.working_dimension();
    const auto work = [&](double size) { return 1 + LanczosStepper::work_vectors * rows / size; };
    claim({.description = "Lanczos steps in single precision",
           .bytes = peak_bytes(model(), undoing_bytes(request, work)),
           .tolerance = draft_tolerance,
           .grades = std::move(grades),
           .batch = batch_for(passes_in_step * rows),
           .side_by_side = members_side_by_side(model())});
  }

  [[nodiscard]] double nanoseconds(const Load& load) const override {
    constexpr double speed_up_over_series = 4;
    return products_in_gradient(model(), load) * all_columns(model()) * product_nanoseconds(model()) /
           speed_up_over_series;
  }

  [[nodiscard]] double accuracy(double angle, double error, double range) const override {
    return Engine::accuracy(angle + tolerances_.back(), error, range);
  }

  [[nodiscard]] std::unique_ptr<Stepper> stepper_for(const Family& family, Workspace& workspace) const override {
    auto stepper = std::make_unique<LanczosStepper>(model().parts_for(family, model().operators), model().space,
                                                    tolerances_, model().time.duration, workspace);
    if (model().is_cut()) kept_rows_ = stepper->stored_rows();
    return stepper;
  }

 private:
  std::vector<double> tolerances_;
  /// A ladder goes to and fro between cuts, and storing their entries takes as long as a pass.
  mutable std::shared_ptr<const StoredRows> kept_rows_;
};

}  // namespace

const EngineKind& lanczos_engine() {
  static const EngineKind kind{"lanczos", {Evolution::unitary}, std::nullopt, LanczosEngine::offer};
  return kind;
}

const EngineKind& cut_engine() {
  static const EngineKind kind{"cut", {Evolution::unitary}, Path::sparse, LanczosEngine::offer_on_cut};
  return kind;
}

}  // namespace ketsweep::detail
