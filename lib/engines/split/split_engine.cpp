#include <cmath>
#include "engines/budget.hpp"
#include "engines/kinds.hpp"
#include "engines/split/split_stepper.hpp"
#include "engines/vector_simulator.hpp"

namespace ketsweep::detail {

// A draft on the whole space: each step is a product of the exponentials of the Hamiltonian's layers. Its grades double
// the stages of that product.
namespace {

// Angles in radians that the energy of one spin turns through in one stage. Beyond the first, a product has resonances
// that the Hamiltonian lacks. Beyond the second, more steps of second order do better than fourth order.
constexpr double longest_stage = 4;
constexpr double longest_at_fourth_order = 2;
constexpr int most_stages = 1 << 16;
constexpr std::size_t most_schemes = 7;
// A grade is worth having if its gradient takes at most this share of the exact one's time.
constexpr double dearest_grade = 0.6;
// The target, and the copies in single precision.
constexpr double split_work_vectors = 3;

class SplitEngine final : public UnitaryDraft {
 public:
  static Offer offer(const Request& request) {
    const Model& model = request.model;
    if (model.space.is_reduced() || !request.options.draft.value_or(model.space.dimension() >= least_dimension))
      return {};
    // The estimates are for the whole space, so that the grades do not depend on the number of ranks.
    std::optional<Splitting> first;
    for (const auto members : by_family(model.members)) {
      const std::vector<HermitianOperator> parts = model.parts_for(members.front().family, model.operators);
      std::optional<Splitting> own = Splitting::of(parts, model.space);
      if (!own) return {.obstacle = "no splitting fits this Hamiltonian"};
      if (!first)
        first = model.space.communicator().is_alone() ? std::move(own) : Splitting::of(parts, model.space.whole());
    }
    auto engine = std::make_shared<SplitEngine>(request, first.value());
    const bool pays = request.exact_nanoseconds >= least_speed_up * engine->typical_nanoseconds_;
    return {request.options.draft.value_or(pays) ? std::move(engine) : nullptr};
  }

  SplitEngine(const Request& request, const Splitting& layers) : UnitaryDraft(request.model) {
    for (const auto& row : request.load->coefficients)
      angle_ += extent_at(request.load->extents, row).strength * model().dt() / static_cast<double>(model().steps());
    int stages = 1;
    while (stages < most_stages && angle_ / stages > longest_stage) stages *= 2;
    batch_ = batch_for(model().space.dimension() * stages);
    // With one layer the product is exact but for its precision. Otherwise most iterations are spent on the third
    // grade; or on the second, where all the terms of a site with levels are exponentiated together.
    const bool is_one_layer = layers.layer_count() == 1;
    typical_nanoseconds_ =
        time_of(layers, scheme_with(is_one_layer ? 1 : (model().space.has_levels() ? 2 : 4) * stages));
    std::vector<Grade> grades;
    for (stages = is_one_layer ? 1 : stages; grades.size() < (is_one_layer ? 1 : most_schemes); stages *= 2) {
      if (grades.size() >= 3 && time_of(layers, scheme_with(stages)) > dearest_grade * request.exact_nanoseconds) break;
      schemes_.push_back(scheme_with(stages));
      grades.push_back({fmt::format("{} stage{} a step", stages, stages > 1 ? "s" : ""), single_rounding});
    }
    const double moving = undoing_bytes(request, [](double) { return split_work_vectors; });
    claim({.description = "split operator in single precision; " + layers.describe(),
           .bytes = peak_bytes(model(), moving + work_spaces(model()) * layers.bytes()),
           .tolerance = draft_tolerance,
           .grades = std::move(grades),
           .batch = batch_,
           .side_by_side = members_side_by_side(model())});
  }

  [[nodiscard]] double nanoseconds(const Load& /*load*/) const override { return typical_nanoseconds_; }

  [[nodiscard]] std::unique_ptr<Stepper> stepper_for(const Family& family, Workspace& workspace) const override {
    return std::make_unique<SplitStepper>(
        Splitting::of(model().parts_for(family, model().operators), model().space).value(), model().space, workspace,
        schemes_);
  }

 private:
  /// The most accurate product with that many stages in a step, a power of two.
  [[nodiscard]] Scheme scheme_with(int stages) const {
    if (stages == 1) return {Scheme::Formula::strang, 1};
    if (stages >= 4 && angle_ / (stages / 4.0) <= longest_at_fourth_order)
      return {Scheme::Formula::omelyan4, stages / 4};
    return {Scheme::Formula::omelyan2, stages / 2};
  }

  [[nodiscard]] double time_of(const Splitting& layers, Scheme scheme) const {
    const auto steps = static_cast<double>(model().steps());
    double time = 0;
    for (const ObjectiveTerm& term : model().terms) {
      const double runs = std::ceil(steps / static_cast<double>(term.running ? 1 : batch_));
      for (const bool derivative : {false, true})
        time += term.demand.columns_on_all_ranks * model().space.dimension() *
                (steps * layers.nanoseconds(scheme, derivative) + runs * layers.nanoseconds_per_run(derivative));
    }
    return time;
  }

  double angle_ = 0;  ///< that the energy of one spin turns through in a step, on average
  std::size_t batch_;
  double typical_nanoseconds_;
  std::vector<Scheme> schemes_;
};

}  // namespace

const EngineKind& split_engine() {
  static const EngineKind kind{"split", {Evolution::unitary}, std::nullopt, SplitEngine::offer};
  return kind;
}

}  // namespace ketsweep::detail
