#include "relaxation/damping.hpp"

#include <array>

#include "kernels/composite/operator_sum.hpp"
#include "kernels/sparse/entries.hpp"
#include "kernels/spectral/extent.hpp"
#include "linalg/algebra.hpp"

namespace ketsweep::detail {
namespace {

class LossDamping final : public Damping {
 public:
  LossDamping(std::shared_ptr<const HermitianOperator> loss, double largest, const Space& space, Workspace& workspace)
      : loss_(std::move(loss)), largest_(largest), space_(space), op_(*loss_, space, workspace) {}

  [[nodiscard]] std::shared_ptr<Damping> copy_on(Workspace& workspace) const override {
    return std::make_shared<LossDamping>(loss_, largest_, space_, workspace);
  }

  void apply(const DampedSum& sum) override {
    std::array<const Vector*, 4> terms{sum.x};
    std::array<Complex, 4> factors{sum.shift};
    std::size_t count = 1;
    for (const auto& [term, factor] :
         {std::pair(sum.image, Complex(0, -sum.turn)), {sum.addend, 1}, {sum.source, sum.source_factor}}) {
      if (term == nullptr) continue;
      terms[count] = term;
      factors[count++] = factor;
    }
    combine(std::span(terms).first(count), std::array{Combination{sum.out, false, 1, factors.data()}});
    op_.apply({sum.x, sum.out, -sum.damp / 2, sum.out, 1});
  }

  [[nodiscard]] NumericalRange range() const override { return {{-largest_ / 2, 0}}; }
  [[nodiscard]] bool on_densities() const override { return false; }

 private:
  std::shared_ptr<const HermitianOperator> loss_;
  double largest_;
  Space space_;
  OperatorSum op_;
};

/// By the triangle inequality for words, and for a matrix by the largest sum of a row of its two parts.
double norm_bound(const HermitianParts& jump) {
  double bound = 0;
  for (const auto& [word, coefficient] : jump.words({0, 1})) bound += std::abs(coefficient) * size_of(word);
  if (!jump.real.matrix) return bound;
  std::vector<double> sums(jump.real.matrix->rows());
  for (const HermitianOperator* part : {&jump.real, &jump.imaginary})
    for (const auto& [row, column, value] : part->matrix->entries()) sums[row] += std::abs(value);
  return bound + std::ranges::max(sums);
}

}  // namespace

std::shared_ptr<Damping> make_damping(const Model& model, Workspace& workspace) {
  if (model.has_densities()) return make_jump_damping(model);
  const auto loss = std::make_shared<HermitianOperator>();
  std::vector<Matrix::Entry> entries;
  for (const HermitianOperator& op : model.relaxation.decay_operators(model.space)) {
    for (const auto& [word, coefficient] : op.words) add_word(loss->words, word, coefficient);
    if (op.matrix) entries.insert(entries.end(), op.matrix->entries().begin(), op.matrix->entries().end());
  }
  if (!entries.empty())
    loss->matrix.emplace(model.space.whole().size(), model.space.whole().size(), std::move(entries));
  return std::make_shared<LossDamping>(loss, fastest_decay(model), model.space, workspace);
}

Matrix jump_matrix(const HermitianParts& jump, const Space& space) {
  std::vector<Matrix::Entry> entries = entries_of(jump.real, space).entries();
  for (const Matrix imaginary = entries_of(jump.imaginary, space);
       const auto& [row, column, value] : imaginary.entries())
    entries.push_back({row, column, Complex(0, 1) * value});
  return {space.size(), space.size(), std::move(entries)};
}

// The space holds all that a jump makes of it, so L†L on it is the product of L's own matrices.
Matrix decay_matrix(const Model& model) {
  std::vector<Matrix::Entry> entries;
  const auto take = [&](const Matrix& part) {
    entries.insert(entries.end(), part.entries().begin(), part.entries().end());
  };
  for (const HermitianParts* jump : model.relaxation.jumps())
    take(adjoint_times_itself(jump_matrix(*jump, model.space)));
  if (const HermitianOperator* loss = model.relaxation.loss()) take(entries_of(*loss, model.space));
  return {model.space.size(), model.space.size(), std::move(entries)};
}

double fastest_decay(const Model& model) {
  const SumsOverRanks alone({});
  const HermitianOperator* loss = model.relaxation.loss();
  double rate = loss != nullptr ? size_of(extent_of(*loss, model.space).bounds) : 0;
  for (const HermitianParts* jump : model.relaxation.jumps()) rate += std::pow(norm_bound(*jump), 2);
  return rate;
}

}  // namespace ketsweep::detail
