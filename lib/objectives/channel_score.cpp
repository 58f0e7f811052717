// A gate under dissipators: process = Σ <i|V†·E(|i><j|)·V|j>/d², and average = (d·process + 1 − leakage)/(d + 1).
#include <numbers>

#include "objectives/gate_score.hpp"

namespace ketsweep::detail {
namespace {

/// factor·|i><j| + h.c. The d² of them are orthonormal.
struct HermitianInput {
  std::size_t i;
  std::size_t j;
  Complex factor;
};

/// The inputs of a gate on d states, and this rank's part of them.
class ChannelFrame {
 public:
  ChannelFrame(const Vector* subspace, std::size_t states, const Model& model)
      : states_(states),
        size_(model.space.size()),
        sharing_(model.distribution.columns),
        portion_(states * states, sharing_),
        blocks_(subspace != nullptr ? subspace->size() / (size_ * states) : 1, DenseMatrix(size_, states, true)) {
    for (std::size_t i = 0; i < states && subspace == nullptr; ++i) blocks_.front().set(i, i, 1);
    for (std::size_t i = 0; subspace != nullptr && i < subspace->size(); ++i)
      blocks_[i / (size_ * states)].set(i % (size_ * states), 0, (*subspace)[i]);
    for (std::size_t i = 0; i < states; ++i) inputs_.push_back({i, i, 0.5});
    for (std::size_t j = 0; j < states; ++j)
      for (std::size_t i = 0; i < j; ++i)
        for (const Complex factor : {Complex(1, 0), Complex(0, 1)})
          inputs_.push_back({i, j, factor / std::numbers::sqrt2});
  }

  [[nodiscard]] std::size_t states() const { return states_; }
  [[nodiscard]] const Portion& portion() const { return portion_; }

  /// out += S·(on_gate·V·B·V† + on_states·Tr B)·S† for each input B, summed over the blocks S.
  void add_images(const DenseMatrix* gate, double on_gate, double on_states, Vector& out) const {
    for (const DenseMatrix& block : blocks_) add_images(block, gate, on_gate, on_states, out);
  }

  void add_images(const DenseMatrix& block, const DenseMatrix* gate, double on_gate, double on_states,
                  Vector& out) const {
    Vector turned(size_ * states_);
    Vector plain(size_ * states_);
    block.write(plain);
    (gate != nullptr ? product(block, *gate) : block).write(turned);
    const auto column = [&](const Vector& all, std::size_t i) { return all.span().subspan(i * size_, size_); };
    for (std::size_t a = portion_.first; a < portion_.end; ++a) {
      const auto matrix = out.span().subspan((a - portion_.first) * size_ * size_, size_ * size_);
      const auto [i, j, factor] = inputs_[a];
      add_outer_product(matrix, on_gate * factor, column(turned, i), column(turned, j));
      for (std::size_t k = 0; k < states_ && i == j && on_states != 0; ++k)
        add_outer_product(matrix, on_states / 2, column(plain, k), column(plain, k));
    }
  }

  /// As PreparedTerm::read_channel.
  [[nodiscard]] std::vector<DenseMatrix> channel(const Vector& state) const {
    std::vector<DenseMatrix> images(inputs_.size(), DenseMatrix(states_, states_, true));
    DenseMatrix density(size_, size_, true);
    for (std::size_t a = portion_.first; a < portion_.end; ++a) {
      for (std::size_t k = 0; k < size_ * size_; ++k)
        density.set(k, 0, state[(a - portion_.first) * size_ * size_ + k]);
      DenseMatrix inside(states_, states_, true);
      for (const DenseMatrix& block : blocks_)
        inside = mixture(1, inside, 1, product(adjoint(block), product(density, block)));
      const auto [i, j, factor] = inputs_[a];
      images[j * states_ + i] = mixture(1, images[j * states_ + i], std::conj(factor), inside);
      images[i * states_ + j] = mixture(1, images[i * states_ + j], factor, inside);
    }
    for (DenseMatrix& image : images) {
      sharing_.join(image.real);
      sharing_.join(image.imaginary);
    }
    return images;
  }

 private:
  std::size_t states_;
  std::size_t size_;
  Communicator sharing_;
  Portion portion_;
  std::vector<DenseMatrix> blocks_;
  std::vector<HermitianInput> inputs_;
};

/// For any one gate the value is linear in the density matrices, so the best over a family is convex.
class ChannelScore final : public Functional {
 public:
  ChannelScore(GateGoal goal, double weight, const Model& model)
      : goal_(std::make_shared<const GateGoal>(std::move(goal))),
        weight_(weight),
        frame_(std::make_shared<const ChannelFrame>(goal_->subspace.get(), goal_->family.target.rows, model)) {}

  [[nodiscard]] std::shared_ptr<Functional> copy_on(Workspace& /*workspace*/) const override {
    return std::make_shared<ChannelScore>(*this);
  }
  [[nodiscard]] Interval range() const override { return {0, weight_}; }

  [[nodiscard]] TermValue figures(const Vector& state) const { return goal_->figures({frame_->channel(state)}); }

  double value(const Vector& state) override { return weight_ * value_by(goal_->measure, *figures(state).gate); }

  void add_tangent(const Vector& state, double factor, Vector& costate) override {
    add_target(goal_->fit_to({frame_->channel(state)}).gate, factor * weight_, costate);
  }

  /// The matrices whose overlap with the columns is the measure of this gate.
  void add_target(const DenseMatrix& gate, double factor, Vector& out) const {
    const auto d = static_cast<double>(frame_->states());
    const bool is_average = goal_->measure == Measure::average;
    factor /= d * (is_average ? d + 1 : d);
    frame_->add_images(&gate, factor, is_average ? factor : 0, out);
  }

  [[nodiscard]] const GateFamily& family() const { return goal_->family; }

 private:
  std::shared_ptr<const GateGoal> goal_;
  double weight_;
  std::shared_ptr<const ChannelFrame> frame_;
};

}  // namespace

Columns channel_inputs(const Vector* inputs, std::size_t states, const Model& model) {
  const auto frame = std::make_shared<const ChannelFrame>(inputs, states, model);
  return {frame->portion().count,
          [frame](Vector& out, Complex factor) { frame->add_images(nullptr, factor.real(), 0, out); },
          frame->portion().held};
}

void add_channel_score(GateGoal goal, const TermContext& context, PreparedTerm& term) {
  const ChannelFrame frame(goal.subspace.get(), goal.family.target.rows, context.model);
  term.read_channel = [frame](const Vector& state) { return frame.channel(state); };
  goal.share([read = term.read_channel](const Vector& state) { return GateEvolution{read(state)}; }, context, term);
  const auto score = std::make_shared<ChannelScore>(std::move(goal), context.term.weight, context.model);
  term.read_gate = [score](const Vector& state) { return score->figures(state); };
  const auto add_target = [score](Vector& out, Complex factor) {
    score->add_target(score->family().target, factor.real(), out);
  };
  term.functionals.push_back(score->family().is_single() ? context.linear({1, add_target, term.initial.held}, {0, 1})
                                                         : score);
}

}  // namespace ketsweep::detail
