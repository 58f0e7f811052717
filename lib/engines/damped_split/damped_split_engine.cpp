#include <algorithm>
#include "engines/budget.hpp"
#include "engines/damped_engine.hpp"
#include "engines/damped_split/wrapped_draft.hpp"
#include "engines/kinds.hpp"

namespace ketsweep::detail {

// A draft under weak relaxation, which is split off from the steps of a draft for closed systems.
namespace {

class DampedSplitEngine final : public DampedEngine {
 public:
  static Offer offer(const Request& request) {
    const Model& model = request.model;
    const bool has_densities = model.has_densities();
    if ((has_densities && model.space.working_dimension() <= largest_conjugated) ||
        !request.options.draft.value_or(request.exact_path == Path::sparse))
      return {};
    if (pieces_for(request) == 0) return {.obstacle = too_strong};
    auto closed = std::make_shared<const Model>(relaxing_by(model, {}));
    // A splitting always pays on a density matrix, which has many columns to share its tables.
    const Options options{.method = Method::lbfgs,
                          .draft = has_densities && !model.space.is_reduced() ? true : request.options.draft};
    const double exact = sparse_engine_for({*closed, options, request.task})->nanoseconds(*request.load);
    const Offers offers = offers_for({*closed, options, request.task, request.load, exact, Path::sparse});
    for (const Rung& rung : offers.rungs)
      if (auto unitary = std::dynamic_pointer_cast<const UnitaryDraft>(rung.engine))
        return {std::make_shared<DampedSplitEngine>(request, std::move(closed), std::move(unitary))};
    return {.obstacle = offers.obstacle};
  }

  DampedSplitEngine(const Request& request, std::shared_ptr<const Model> closed,
                    std::shared_ptr<const UnitaryDraft> unitary)
      : DampedEngine(request), closed_(std::move(closed)), unitary_(std::move(unitary)) {
    constexpr std::size_t most_grades = 4;
    constexpr double work_vectors = 4 + states_within_step;
    const Claims& inner = unitary_->claims();
    split_.pieces.assign(std::min(inner.grades.size(), most_grades), pieces_for(request));
    if (split_.pieces.size() > 1) split_.pieces.back() *= 2;
    std::vector<Grade> grades = grades_of(split_, *request.load);
    for (std::size_t i = 0; i < grades.size(); ++i)
      grades[i] = {inner.grades[i].description + ", " + grades[i].description, inner.grades[i].precision};
    claim_with_snapshots({.description = inner.description + "; with the relaxation split off",
                          .tolerance = draft_tolerance,
                          .grades = std::move(grades),
                          .side_by_side = members_side_by_side(model())},
                         work_spaces(model()) * column_bytes() * work_vectors + inner.bytes);
  }

  // A density matrix is turned from both sides.
  [[nodiscard]] double nanoseconds(const Load& load) const override {
    return 2 * unitary_->nanoseconds(load) * all_columns(model()) * model().column_size() /
           (all_columns(*closed_) * closed_->column_size());
  }

  [[nodiscard]] std::unique_ptr<Simulator> build(const Bench& bench) const override {
    return std::make_unique<Built>(*this, bench);
  }

 private:
  class Built final : public DampedSimulator {
   public:
    Built(const DampedSplitEngine& engine, const Bench& bench)
        : DampedSimulator(engine, engine.model(), bench), own_(engine) {}

   private:
    void add_kernels(const EnsembleMember& member) override {
      add_stepper(std::make_unique<WrappedDraft>(own_.unitary_->stepper_for(member.family, workspace()), damping(),
                                                 own_.split_, model().density_share(), workspace()));
    }

    const DampedSplitEngine& own_;
  };

  std::shared_ptr<const Model> closed_;  ///< which the unitary draft refers to
  std::shared_ptr<const UnitaryDraft> unitary_;
  DampingSplit split_;
};

}  // namespace

const EngineKind& damped_split_engine() {
  static const EngineKind kind{"damped split",
                               {Evolution::lossy, Evolution::densities, Evolution::sampled},
                               std::nullopt,
                               DampedSplitEngine::offer};
  return kind;
}

}  // namespace ketsweep::detail
