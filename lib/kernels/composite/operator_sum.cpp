#include "kernels/composite/operator_sum.hpp"

#include "kernels/composite/callback_kernel.hpp"
#include "kernels/distributed/distributed_kernel.hpp"
#include "kernels/distributed/distributed_levels.hpp"
#include "kernels/sparse/entries.hpp"
#include "kernels/sparse/row_kernel.hpp"
#include "kernels/sparse/row_sources.hpp"
#include "kernels/spin/spin_kernel.hpp"

namespace ketsweep::detail {

OperatorSum::OperatorSum(std::span<const HermitianOperator> parts, const Space& space, Workspace& workspace) {
  std::vector<const Words*> words;
  std::vector<const Matrix*> matrices;
  std::vector<Matrix> held;
  held.reserve(parts.size());
  bool any_words = false;
  bool any_matrix = false;
  bool any_own = false;
  for (const HermitianOperator& part : parts) {
    words.push_back(&part.words);
    matrices.push_back(part.matrix ? &held.emplace_back(projected(*part.matrix, space)) : nullptr);
    any_words |= !part.words.empty();
    any_matrix |= part.matrix.has_value();
    any_own |= !part.own.empty();
  }
  if (any_words || (space.sites() > 0 && !any_matrix && !any_own)) {
    if (space.is_reduced()) {
      kernels_.push_back(std::make_unique<RowKernel>(rows_of_words(words, space)));
    } else if (space.has_levels() && space.communicator().is_alone()) {
      kernels_.push_back(std::make_unique<LevelKernel>(words, space));
    } else if (space.has_levels()) {
      kernels_.push_back(std::make_unique<DistributedLevelKernel>(words, space));
    } else if (!space.communicator().is_alone()) {
      kernels_.push_back(std::make_unique<DistributedKernel>(words, space));
    } else {
      kernels_.push_back(std::make_unique<SpinKernel>(words, space.spins()));
    }
  }
  if (any_matrix || (kernels_.empty() && !any_own))
    kernels_.push_back(std::make_unique<RowKernel>(rows_of_matrices(matrices, space.size())));
  for (std::size_t part = 0; part < parts.size(); ++part)
    for (const auto& own : parts[part].own)
      kernels_.push_back(
          std::make_unique<CallbackKernel>(HermitianOperator::Own{own.coefficient, own.in(space)}, part, workspace));

  std::vector<double> first_alone(parts.size());
  first_alone.front() = 1;
  set(first_alone, 0);
}

void OperatorSum::set(std::span<const double> weights, double offset) {
  for (const auto& kernel : kernels_) kernel->set(weights, std::exchange(offset, 0));
}

void OperatorSum::apply(const Product& product) {
  Product next = product;
  for (const auto& kernel : kernels_) {
    kernel->apply(next);
    next.addend = product.y;
    next.addend_factor = 1;
  }
}

void OperatorSum::contract(const Vector& left, const Vector& right, std::span<double> sums) {
  for (const auto& kernel : kernels_) kernel->contract(left, right, sums);
}

}  // namespace ketsweep::detail
