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

/// D = steady + Σ rate·part
class SteeredDamping final : public Damping {
 public:
  struct Part {
    std::size_t coefficient;
    std::shared_ptr<Damping> damping;
    double rate = 0;
  };

  SteeredDamping(std::shared_ptr<Damping> steady, std::vector<Part> parts, Workspace& workspace)
      : steady_(std::move(steady)), parts_(std::move(parts)), workspace_(workspace) {}

  [[nodiscard]] std::shared_ptr<Damping> copy_on(Workspace& workspace) const override {
    std::vector<Part> parts = parts_;
    for (Part& part : parts) part.damping = part.damping->copy_on(workspace);
    return std::make_shared<SteeredDamping>(steady_->copy_on(workspace), std::move(parts), workspace);
  }

  void set_rates(std::span<const double> coefficients) override {
    for (Part& part : parts_) part.rate = coefficients[part.coefficient];
  }

  void contract(Complex factor, const Vector& left, const Vector& right, std::span<double> sums) override {
    auto image = workspace_.borrow(right.size());
    for (const Part& part : parts_) {
      part.damping->apply({&right, &*image, false, 1});
      sums[part.coefficient] += (std::conj(factor) * dot(left, *image)).real();
    }
  }

  void apply(const DampedSum& sum) override {
    steady_->apply(sum);
    for (const Part& part : parts_)
      if (part.rate != 0)
        part.damping->apply(
            {.x = sum.x, .out = sum.out, .adjoint = sum.adjoint, .damp = sum.damp * part.rate, .addend = sum.out});
  }

  // A Magnus step may give a rate that rises from 0 a small negative number.
  [[nodiscard]] NumericalRange range() const override {
    NumericalRange sum = steady_->range();
    Extent real{sum.real};
    for (const Part& part : parts_) {
      real.add(part.rate, {part.damping->range().real});
      sum.imaginary += std::abs(part.rate) * part.damping->range().imaginary;
    }
    return {real.bounds, sum.imaginary};
  }
  [[nodiscard]] bool on_densities() const override { return steady_->on_densities(); }

 private:
  std::shared_ptr<Damping> steady_;
  std::vector<Part> parts_;
  Workspace& workspace_;
};

/// With each rate that follows a formula at 1.
std::shared_ptr<Damping> steady_damping(const Relaxation& relaxation, const Model& model, Workspace& workspace) {
  if (model.has_densities()) return make_jump_damping(relaxation, model);
  const auto loss = std::make_shared<HermitianOperator>();
  std::vector<Matrix::Entry> entries;
  for (const HermitianOperator& op : relaxation.decay_operators(model.space)) {
    for (const auto& [word, coefficient] : op.words) add_word(loss->words, word, coefficient);
    if (op.matrix) entries.insert(entries.end(), op.matrix->entries().begin(), op.matrix->entries().end());
  }
  if (!entries.empty())
    loss->matrix.emplace(model.space.whole().size(), model.space.whole().size(), std::move(entries));
  double largest = 0;
  for (const RelaxationSource& source : relaxation.sources) largest += fastest_decay(source, model.space);
  return std::make_shared<LossDamping>(loss, largest, model.space, workspace);
}

}  // namespace

std::shared_ptr<Damping> make_damping(const Model& model, Workspace& workspace) {
  if (!model.relaxation.is_steered()) return steady_damping(model.relaxation, model, workspace);
  const std::vector<Relaxation> by_rates = model.relaxation.by_rates();
  std::vector<SteeredDamping::Part> parts;
  for (const Relaxation& one : std::span(by_rates).subspan(1))
    parts.push_back({one.sources.front().coefficient.value_or(0), steady_damping(one, model, workspace)});
  return std::make_shared<SteeredDamping>(steady_damping(by_rates.front(), model, workspace), std::move(parts),
                                          workspace);
}

Matrix jump_matrix(const HermitianParts& jump, const Space& space) {
  std::vector<Matrix::Entry> entries = entries_of(jump.real, space).entries();
  for (const Matrix imaginary = entries_of(jump.imaginary, space);
       const auto& [row, column, value] : imaginary.entries())
    entries.push_back({row, column, Complex(0, 1) * value});
  return {space.size(), space.size(), std::move(entries)};
}

// The space holds all that a jump makes of it, so L†L on it is the product of L's own matrices.
Matrix decay_matrix(const Relaxation& relaxation, const Space& space) {
  std::vector<Matrix::Entry> entries;
  const auto take = [&](const Matrix& part) {
    entries.insert(entries.end(), part.entries().begin(), part.entries().end());
  };
  for (const HermitianParts* jump : relaxation.jumps()) take(adjoint_times_itself(jump_matrix(*jump, space)));
  if (const HermitianOperator* loss = relaxation.loss()) take(entries_of(*loss, space));
  return {space.size(), space.size(), std::move(entries)};
}

double fastest_decay(const RelaxationSource& source, const Space& space) {
  const SumsOverRanks alone({});
  double rate = source.loss ? size_of(extent_of(*source.loss, space).bounds) : 0;
  for (const HermitianParts& jump : source.jumps) rate += std::pow(norm_bound(jump), 2);
  return rate;
}

double fastest_decay(const Model& model, const Fields& coefficients) {
  double sum = 0;
  for (const RelaxationSource& source : model.relaxation.sources) {
    double rate = source.coefficient ? 0 : 1;
    for (std::size_t k = 0; source.coefficient && k < coefficients.size(); ++k)
      rate = std::max(rate, coefficients[k][*source.coefficient]);
    sum += rate * fastest_decay(source, model.space);
  }
  return sum;
}

}  // namespace ketsweep::detail
