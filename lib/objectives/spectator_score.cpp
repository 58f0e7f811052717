// A gate on state vectors whose spectators are traced out. With these in the state s at first, by the chance p_s, and
// in s' at the end, the gate's states have the Kraus operator K[a, i] = √p_s·<a, s'|U|i, s>.
#include <cmath>

#include "objectives/gate_score.hpp"

namespace ketsweep::detail {
namespace {

class KrausOperators {
 public:
  KrausOperators(std::size_t states, const TermContext& context)
      : states_(states),
        size_(context.space().size()),
        sharing_(context.model.distribution.columns),
        frame_(context.term.goal.frame),
        portion_(frame_->inputs.size(), sharing_) {
    Vector one(size_);
    for (std::size_t output = 0; output < frame_->outputs.size(); ++output) {
      context.source_of(frame_->outputs[output], ".subspace")->write(one);
      for (std::size_t row = 0; row < size_; ++row)
        if (one[row] != 0.0) outputs_.push_back({row, output, one[row]});
    }
  }

  /// Each as one column, on every rank.
  [[nodiscard]] DenseMatrix of(const Vector& state) const {
    DenseMatrix kraus(states_ * states_, frame_->chances.size() * frame_->outputs.size() / states_, true);
    for_entries([&](std::size_t amplitude, std::size_t entry, Complex factor) {
      kraus.set(entry, 0, kraus(entry, 0) + std::conj(factor) * state[amplitude]);
    });
    sharing_.join(kraus.real);
    sharing_.join(kraus.imaginary);
    return kraus;
  }

  /// The transpose of that.
  void add_back(const DenseMatrix& slopes, Vector& costate) const {
    for_entries([&](std::size_t amplitude, std::size_t entry, Complex factor) {
      costate[amplitude] += factor * slopes(entry, 0);
    });
  }

  /// As PreparedTerm::read_channel: Σ K[a, i]·conj(K[b, j]).
  [[nodiscard]] std::vector<DenseMatrix> channel(const DenseMatrix& kraus) const {
    const std::size_t d = states_;
    const DenseMatrix sums = product(kraus, adjoint(kraus));
    std::vector<DenseMatrix> images(d * d, DenseMatrix(d, d, true));
    for (std::size_t left = 0; left < d * d; ++left)
      for (std::size_t right = 0; right < d * d; ++right)
        images[right / d * d + left / d].set(left % d, right % d, sums(left, right));
    return images;
  }

 private:
  /// Calls visit(the place of an amplitude on this rank, that of an entry which it adds to, the conjugate of its
  /// factor).
  template <class Visit>
  void for_entries(const Visit& visit) const {
    const std::size_t d = states_;
    for (std::size_t input = portion_.first; input < portion_.end; ++input) {
      const double root = std::sqrt(frame_->chances[input / d]);
      const std::size_t first = input / d * frame_->outputs.size() * d + input % d * d;
      for (const auto& [row, output, value] : outputs_)
        visit((input - portion_.first) * size_ + row, first + output / d * d * d + output % d, root * value);
    }
  }

  std::size_t states_;
  std::size_t size_;
  Communicator sharing_;
  std::shared_ptr<const SpectatorFrame> frame_;
  Portion portion_;
  std::vector<Matrix::Entry> outputs_;  ///< as columns
};

/// For any one gate V the value is a sum of squares of the amplitudes, so the best over a family is convex.
class SpectatorScore final : public Functional {
 public:
  SpectatorScore(GateGoal goal, std::shared_ptr<const KrausOperators> kraus, double weight)
      : goal_(std::make_shared<const GateGoal>(std::move(goal))), kraus_(std::move(kraus)), weight_(weight) {}

  [[nodiscard]] std::shared_ptr<Functional> copy_on(Workspace& /*workspace*/) const override {
    return std::make_shared<SpectatorScore>(*this);
  }
  [[nodiscard]] Interval range() const override { return weighted_range(weight_, {0, 1}); }
  [[nodiscard]] TermValue figures(const Vector& state) const {
    return goal_->figures({kraus_->channel(kraus_->of(state))});
  }

  double value(const Vector& state) override {
    return weight_ * std::min(1.0, value_by(goal_->measure, *figures(state).gate));
  }

  // The process fidelity is Σ |Tr V†K|²/d², and the average one Σ (|Tr V†K|² + Tr K†K)/(d·(d + 1)).
  void add_tangent(const Vector& state, double factor, Vector& costate) override {
    const DenseMatrix kraus = kraus_->of(state);
    DenseMatrix gate = goal_->fit_to({kraus_->channel(kraus)}).gate;
    const auto d = static_cast<double>(gate.rows);
    const bool is_average = goal_->measure == Measure::average;
    factor *= 2 * weight_ / (d * (is_average ? d + 1 : d));
    regrouped(gate, kraus.rows);
    kraus_->add_back(mixture(factor, product(gate, product(adjoint(gate), kraus)), is_average ? factor : 0, kraus),
                     costate);
  }

 private:
  std::shared_ptr<const GateGoal> goal_;
  std::shared_ptr<const KrausOperators> kraus_;
  double weight_;
};

}  // namespace

void add_spectator_score(GateGoal goal, const TermContext& context, PreparedTerm& term) {
  const auto kraus = std::make_shared<const KrausOperators>(goal.family.target.rows, context);
  term.read_channel = [kraus](const Vector& state) { return kraus->channel(kraus->of(state)); };
  goal.share([read = term.read_channel](const Vector& state) { return GateEvolution{read(state)}; }, context, term);
  const auto score = std::make_shared<SpectatorScore>(std::move(goal), kraus, context.term.weight);
  term.functionals.push_back(score);
  term.read_gate = [score](const Vector& state) { return score->figures(state); };
}

}  // namespace ketsweep::detail
