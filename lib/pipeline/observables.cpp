#include "pipeline/observables.hpp"

#include "core/communicator.hpp"

namespace ketsweep::detail {

Observables::Observables(std::vector<HermitianOperator> operators, bool all_inputs)
    : parts_(std::move(operators)), all_inputs_(all_inputs) {
  parts_.emplace(parts_.begin());
}

std::unique_ptr<Observables> Observables::copy() const {
  return std::make_unique<Observables>(std::vector(parts_.begin() + 1, parts_.end()), all_inputs_);
}

// For a density matrix, Tr(Q·ρ) is <1|Q|ρ> over the columns of both matrices.
void Observables::add(const Vector& state, std::span<const double> weights, const Model& model, Workspace& workspace,
                      std::span<double> sums) {
  if (model.invariant) {
    for (std::size_t m = 0; m < size(); ++m) {
      if (m == coordinates_.size()) coordinates_.push_back(model.invariant->coordinates_of(operators()[m].words));
      for (const auto& [place, value] : coordinates_[m]) sums[m] += weights[0] * value * state.doubles()[place];
    }
    return;
  }
  const SumsOverRanks within_columns(model.space.communicator());
  if (!sum_) sum_.emplace(parts_, model.space, workspace_);
  const std::size_t rows = model.space.size();
  const auto height = static_cast<std::size_t>(model.column_size());
  const auto weight_of = [&](std::size_t column) { return column < weights.size() ? weights[column] : 0; };
  std::vector<double> own(size());
  const bool has_densities = model.has_densities();
  const DensityShare share = model.density_share();
  const bool is_one_vector = state.size() == rows && !has_densities;
  Workspace::Loan weighted = is_one_vector ? Workspace::Loan() : workspace.borrow(state.size());
  for (std::size_t i = 0; i < weighted->size(); ++i)
    (*weighted)[i] = weight_of(i / height) *
                     (has_densities ? Complex(i % rows == share.first + i % height / rows ? 1 : 0) : state[i]);
  sum_->contract(is_one_vector ? state : *weighted, state, own);
  share.ranks.join(own);
  for (std::size_t m = 0; m < own.size(); ++m) sums[m] += (is_one_vector ? weight_of(0) : 1) * own[m];
}

}  // namespace ketsweep::detail
