#include "objectives/level_score.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "linalg/algebra.hpp"
#include "symmetry/sector_states.hpp"

namespace ketsweep::detail {

namespace {

/// The part of a level's projector in the working space: Σ |v><v| over some vectors, or a diagonal.
struct Projector {
  Projector(const LowestLevel& level, const Space& space) {
    for (std::size_t j = 0; j < level.vectors.size(); ++j)
      StateSource(level, j, space).write(vectors.emplace_back(space.size()));
    if (level.rows.empty()) return;
    std::vector<double> shares(space.size());
    for (const std::size_t row : level.rows) {
      const Basis::Limb index = level.space.first() + row;
      const Basis::Index state = level.space.basis() != nullptr ? (*level.space.basis())[row] : Basis::Index(&index, 1);
      if (space.sector() != nullptr) {
        add_shares_of_rows(state, *space.sector(), space, shares);
      } else if (const std::size_t place =
                     space.basis() != nullptr ? space.basis()->find(state) : state[0] - space.first();
                 place < shares.size()) {
        shares[place] = 1;
      }
    }
    for (std::size_t row = 0; row < shares.size(); ++row)
      if (shares[row] > 0) diagonal.emplace_back(row, shares[row]);
  }

  std::vector<Vector> vectors;
  std::vector<std::pair<std::size_t, double>> diagonal;
};

class LevelScore final : public Functional {
 public:
  LevelScore(std::shared_ptr<const Projector> projector, double weight, const Model& model, Workspace& workspace)
      : projector_(std::move(projector)), weight_(weight), model_(model), workspace_(workspace) {}

  [[nodiscard]] std::shared_ptr<Functional> copy_on(Workspace& workspace) const override {
    return std::make_shared<LevelScore>(projector_, weight_, model_, workspace);
  }
  [[nodiscard]] Interval range() const override { return weighted_range(weight_, {0, 1}); }
  [[nodiscard]] bool is_fidelity() const override { return weight_ > 0; }

  double value(const Vector& state) override {
    auto image = workspace_.borrow(state.size());
    project(state, *image);
    return weight_ * std::min(dot(state, *image).real(), 1.0);
  }

  // Under a negative weight 1 − P takes the place of −P: it is convex, and differs by a constant on unit vectors.
  void add_tangent(const Vector& state, double factor, Vector& costate) override {
    auto image = workspace_.borrow(state.size());
    project(state, *image);
    add(costate, 2 * factor * weight_, *image);
    if (weight_ < 0 && !model_.relaxation.acts()) add(costate, -2 * factor * weight_, state);
  }

  // The target is the level's nearest state, and a move towards any other state of the level is free.
  std::optional<Residual> residual(const Vector& state, Vector& target) override {
    project(state, target);
    const double length = norm(target);
    if (length > 0) assign(target, 1 / length, target);
    Residual residual{2 * weight_ * length, true};
    if (projector_->vectors.size() + projector_->diagonal.size() > LowestLevel::most_vectors) return residual;
    for (const Complex phase : {Complex(1, 0), Complex(0, 1)}) {
      for (const Vector& other : projector_->vectors)
        assign(residual.free_moves.emplace_back(state.size()), phase, other);
      for (const auto& [row, share] : projector_->diagonal)
        if (share > 1 - 1e-9) residual.free_moves.emplace_back(state.size())[row] = phase;
    }
    return residual;
  }

 private:
  void project(const Vector& state, Vector& image) const {
    const SumsOverRanks within_column(model_.space.communicator());
    set_zero(image);
    for (const Vector& other : projector_->vectors) add(image, dot(other, state), other);
    for (const auto& [row, share] : projector_->diagonal) image[row] = share * state[row];
  }

  std::shared_ptr<const Projector> projector_;
  double weight_;
  const Model& model_;
  Workspace& workspace_;
};

}  // namespace

std::shared_ptr<Functional> level_score(const LowestLevel& level, const TermContext& context) {
  const auto projector = std::make_shared<const Projector>(level, context.space());
  if (!context.model.has_densities())
    return std::make_shared<LevelScore>(projector, context.term.weight, context.model, context.workspace);
  const std::size_t size = context.space().size();
  std::vector<Matrix::Entry> entries;
  for (const auto& [row, share] : projector->diagonal) entries.push_back({row, row, share});
  for (std::size_t i = 0; !projector->vectors.empty() && i < size * size; ++i) {
    Complex entry;
    for (const Vector& state : projector->vectors) entry += state[i / size] * std::conj(state[i % size]);
    entries.push_back({i / size, i % size, entry});
  }
  return context.linear(context.density_of(Matrix(size, size, std::move(entries))), {0, 1});
}

}  // namespace ketsweep::detail
