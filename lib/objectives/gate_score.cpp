#include "objectives/gate_score.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "linalg/algebra.hpp"

namespace ketsweep::detail {
namespace {

/// The figures of M = S†·ψ, for the subspace's states S. Each is convex in M, as is the best over a family.
class GateScore final : public Functional {
 public:
  GateScore(GateGoal goal, double weight, const Model& model)
      : goal_(std::make_shared<const GateGoal>(std::move(goal))),
        weight_(weight),
        model_(model),
        portion_(goal_->family.target.rows, model.distribution.columns) {}

  [[nodiscard]] std::shared_ptr<Functional> copy_on(Workspace& /*workspace*/) const override {
    return std::make_shared<GateScore>(*this);
  }
  [[nodiscard]] Interval range() const override { return weighted_range(weight_, {0, 1}); }

  [[nodiscard]] TermValue figures(const Vector& state) const { return goal_->figures({{block_of(state)}}); }

  double value(const Vector& state) override {
    return weight_ * std::min(1.0, value_by(goal_->measure, *figures(state).gate));
  }

  void add_tangent(const Vector& state, double factor, Vector& costate) override {
    const GateEvolution evolution{{block_of(state)}};
    add_columns(tangent_at(evolution.parts[0], goal_->fit_to(evolution).gate).first, factor, costate);
  }

  // Re<tangent|ψ> is a constant less weight·‖tangent/weight − ψ‖²/2, whatever the weight.
  std::optional<Residual> residual(const Vector& state, Vector& target) override {
    const DenseMatrix matrix = block_of(state);
    GateFit fit = goal_->shared ? goal_->shared->fit() : goal_->family.nearest(matrix, true);
    // A change of the shared gate turns each member's matrix as it turns that gate.
    for (std::size_t i = 0; goal_->shared && i < fit.free_moves.size(); ++i)
      fit.free_moves[i] = product(product(fit.free_moves[i], adjoint(fit.gate)), matrix);
    const auto [tangent, curvature] = tangent_at(matrix, fit.gate);
    set_zero(target);
    add_columns(curvature > 0 ? tangent : fit.gate, curvature > 0 ? 1 / curvature : 1, target);
    Residual residual{curvature, true, {}, goal_->shared != nullptr};
    for (const DenseMatrix& move : fit.free_moves) add_columns(move, 1, residual.free_moves.emplace_back(state.size()));
    return residual;
  }

  /// On every rank, whichever columns it holds.
  [[nodiscard]] DenseMatrix block_of(const Vector& state) const {
    const SumsOverRanks within_columns(model_.space.communicator());
    const std::size_t n = portion_.count;
    const auto overlaps =
        goal_->subspace ? column_overlaps(*goal_->subspace, state, model_.space.size()) : std::vector<Complex>{};
    DenseMatrix matrix(n, n, true);
    for (std::size_t j = 0; j < portion_.end - portion_.first; ++j)
      for (std::size_t i = 0; i < n; ++i)
        matrix.set(i, portion_.first + j, goal_->subspace ? overlaps[i * portion_.held + j] : state[j * n + i]);
    model_.distribution.columns.join(matrix.real);
    model_.distribution.columns.join(matrix.imaginary);
    return matrix;
  }

  /// out += factor·S·V, for the gate that all members are measured against.
  void add_target(Vector& out, Complex factor) const {
    add_columns(goal_->shared ? goal_->shared->fit().gate : goal_->family.target, factor, out);
  }

  /// out += factor·S·matrix, in this rank's columns.
  void add_columns(const DenseMatrix& matrix, Complex factor, Vector& out) const {
    const std::size_t size = model_.space.size();
    const Vector* const states = goal_->subspace.get();
    parallel_for(portion_.end - portion_.first, out.size(), [&](std::size_t j, std::size_t) {
      for (std::size_t k = 0; k < portion_.count; ++k) {
        const Complex amplitude = factor * matrix(k, portion_.first + j);
        if (states == nullptr) out[j * size + k] += amplitude;
        for (std::size_t i = 0; states != nullptr && i < size; ++i)
          out[j * size + i] += amplitude * (*states)[k * size + i];
      }
    });
  }

 private:
  [[nodiscard]] double count() const { return static_cast<double>(portion_.count); }

  /// The derivative by M, and how the value curves in a move of the columns.
  [[nodiscard]] std::pair<DenseMatrix, double> tangent_at(const DenseMatrix& matrix, const DenseMatrix& gate) const {
    const Complex z = trace_overlap(gate, matrix);
    const double n = count();
    if (goal_->measure == Measure::trace)
      return {mixture(std::polar(weight_ / n, std::arg(z)), gate, 0, matrix), weight_ / n};
    if (goal_->measure == Measure::process)
      return {mixture(2 * weight_ / (n * n) * z, gate, 0, matrix), 2 * weight_ / (n * n) * std::abs(z)};
    // It curves by |z| within the subspace and by |z| + 1 out of it.
    const double factor = 2 * weight_ / (n * (n + 1));
    return {mixture(factor * z, gate, factor, matrix), factor * (std::abs(z) + (goal_->subspace ? 0.5 : 0))};
  }

  std::shared_ptr<const GateGoal> goal_;
  double weight_;
  const Model& model_;
  Portion portion_;
};

}  // namespace

void add_gate_score(GateGoal goal, const TermContext& context, PreparedTerm& term) {
  if (context.model.members.size() > 1)
    goal.share([alone = GateScore(goal, 1, context.model)](
                   const Vector& state) { return GateEvolution{{alone.block_of(state)}}; },
               context, term);
  const auto score = std::make_shared<GateScore>(std::move(goal), context.term.weight, context.model);
  const auto add_target = [score](Vector& out, Complex factor) { score->add_target(out, factor); };
  term.phased_target = Columns{term.initial.count, add_target, term.initial.held};
  term.functionals.push_back(score);
  term.read_gate = [score](const Vector& state) { return score->figures(state); };
}

}  // namespace ketsweep::detail
