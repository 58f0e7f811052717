// A formula of expectation values, such as a squeezing parameter or a variance.
#include "linalg/algebra.hpp"
#include "objectives/kinds.hpp"
#include "pipeline/formula_of_means.hpp"
#include "pipeline/term_context.hpp"

namespace ketsweep::detail {

namespace {

class FormulaScore final : public Functional {
 public:
  /// Each of the `parts` measures one of the formula's operators.
  FormulaScore(std::shared_ptr<const FormulaOfMeans> formula, std::vector<std::shared_ptr<Functional>> parts,
               const Model& model)
      : formula_(std::move(formula)),
        parts_(std::move(parts)),
        parameters_(model.parameters.values),
        keeps_norm_(!model.relaxation.acts()),
        slopes_(parts_.size()) {}

  [[nodiscard]] std::shared_ptr<Functional> copy_on(Workspace& workspace) const override {
    const auto copy = std::make_shared<FormulaScore>(*this);
    for (auto& part : copy->parts_) part = part->copy_on(workspace);
    return copy;
  }
  [[nodiscard]] std::shared_ptr<Functional> with_parameters(std::span<const double> parameters) const override {
    const auto copy = std::make_shared<FormulaScore>(*this);
    copy->parameters_.assign(parameters.begin(), parameters.end());
    return copy;
  }

  [[nodiscard]] Interval range() const override { return formula_->range(); }
  [[nodiscard]] double steepness() const override { return 2 * radius_of(formula_->extent_at(slopes_).bounds); }

  double value(const Vector& state) override {
    std::vector<double> means(parts_.size());
    add_means(state, 1, means);
    return of_means(means, slopes_);
  }

  // As for one observable, a shift by its lowest eigenvalue makes the part of first order convex.
  void add_tangent(const Vector& state, double factor, Vector& costate) override {
    value(state);
    for (std::size_t k = 0; k < parts_.size(); ++k)
      if (slopes_[k] != 0) parts_[k]->add_tangent(state, factor * slopes_[k], costate);
    if (keeps_norm_) add(costate, -2 * factor * formula_->extent_at(slopes_).bounds.lower, state);
  }

  [[nodiscard]] std::size_t mean_count() const override { return parts_.size(); }
  void add_means(const Vector& state, double factor, std::span<double> means) override {
    for (std::size_t k = 0; k < parts_.size(); ++k) means[k] += factor * parts_[k]->value(state);
  }
  [[nodiscard]] double of_means(std::span<const double> means, std::span<double> slopes) const override {
    return formula_->at(means, parameters_, slopes);
  }

 private:
  std::shared_ptr<const FormulaOfMeans> formula_;
  std::vector<std::shared_ptr<Functional>> parts_;
  std::vector<double> parameters_;
  bool keeps_norm_;
  std::vector<double> slopes_;  ///< of the last value
};

PreparedTerm prepare_formula(const Goal& goal, const TermContext& context) {
  const Model& model = context.model;
  const auto formula = std::make_shared<const FormulaOfMeans>(context.term, model);
  std::vector<std::shared_ptr<Functional>> parts;
  for (const HermitianOperator& op : formula->operators()) {
    if (model.has_densities()) {
      parts.push_back(std::make_shared<Overlap>(context.density_of(op), Overlap::Form::real_part, 1, context.workspace,
                                                Interval{}));
    } else {
      parts.push_back(
          std::make_shared<Expectation>(op, model.space, Interval{}, std::vector{1.0}, Interval{}, context.workspace));
    }
  }
  PreparedTerm term = context.from_one(goal.get<State>("initial"));
  term.functionals.push_back(std::make_shared<FormulaScore>(formula, std::move(parts), model));
  return term;
}

Demand formula_demand(const Goal& goal, const Space& space) {
  return {.stored = vectors_for(goal.get<State>("initial"), space), .is_convex = false, .has_best = false};
}

}  // namespace

const ObjectiveKind& formula_kind() {
  static const ObjectiveKind kind{
      .name = "formula",
      .keys = {{{"initial", State{}}},
               {{"expect", NamedOperators{}}},
               {{"formula", std::string()}},
               {{"best", 0.0}, false}},
      .describe = [](const Goal&) { return std::string("formula"); },
      .demand = formula_demand,
      .prepare = prepare_formula,
      .check = [](const ObjectiveTerm& term, const Model& model) { formula_of(term, model); }};
  return kind;
}

}  // namespace ketsweep::detail

namespace ketsweep {

Objective formula(State initial, std::map<std::string, Operator> expect, std::string text) {
  return Objective({&detail::formula_kind(),
                    {{"initial", std::move(initial)}, {"expect", std::move(expect)}, {"formula", std::move(text)}}});
}

}  // namespace ketsweep
