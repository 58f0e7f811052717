#include <algorithm>
#include <cmath>
#include "engines/budget.hpp"
#include "engines/damped_series/damped_series_engine.hpp"
#include "engines/dense/dense_propagator.hpp"
#include "engines/generator_matrices.hpp"
#include "engines/superoperator/panels.hpp"
#include "engines/superoperator/superoperator_series.hpp"
#include "kernels/sparse/entries.hpp"

namespace ketsweep::detail {

// The sparse path for density matrices that are so small that their generator can be stored.
namespace {

class SuperoperatorSimulator final : public DampedSimulator {
 public:
  SuperoperatorSimulator(const DampedSeriesEngine& engine, const Model& model, const Bench& bench)
      : DampedSimulator(engine, model, bench), most_terms_(engine.most_terms()) {}

 private:
  void add_kernels(const EnsembleMember& member) override {
    if (std::exchange(family_, member.family) != member.family) {
      const std::vector<Matrix> parts = generator_matrices(model(), model().parts_for(member.family, matrices_));
      tables_ = std::make_shared<const PanelLiouvillian::Tables>(PanelLiouvillian::Tables{
          StoredSum(parts, model().space.size(), false), StoredSum(parts, model().space.size(), true)});
    }
    auto stored = std::make_unique<PanelLiouvillian>(
        tables_, liouvillian_of(add_generator(member.family), damping(), workspace()));
    add_stepper(
        std::make_unique<SuperoperatorSeries>(std::move(stored), model().space.size(), most_terms_, workspace()));
  }

  std::size_t most_terms_;
  std::vector<Matrix> matrices_ = stored_operators(model());
  std::optional<Family> family_;
  std::shared_ptr<const PanelLiouvillian::Tables> tables_;
};

/// A bound on the entries of the generator's parts, for the family that has most.
double superoperator_entries(const Model& model) {
  const auto numbers_in = [](const Matrix& matrix) { return static_cast<double>(matrix.entries().size()); };
  const double both_sides = 2 * model.space.working_dimension();
  const auto of_family =
      sum_for_families(model, [&](const HermitianOperator& op) { return numbers_in(entries_of(op, model.space)); });
  double most = 0;
  for (const auto members : by_family(model.members)) most = std::max(most, of_family(members.front().family));
  double count = both_sides * most;
  for (const Relaxation& one : model.relaxation.by_rates()) {
    count += both_sides * numbers_in(decay_matrix(one, model.space));
    for (const HermitianParts* jump : one.jumps()) count += std::pow(numbers_in(jump_matrix(*jump, model.space)), 2);
  }
  return count;
}

class SuperoperatorEngine final : public DampedSeriesEngine {
 public:
  static Offer offer(const Request& request) {
    // Beyond these the tables leave the cache.
    constexpr double largest_dimension = 128;
    constexpr double most_entries = 0x1p20;
    if (request.model.space.working_dimension() > largest_dimension || request.model.has_own_operators() ||
        !request.model.distribution.densities.is_alone())
      return {};
    const double entries = superoperator_entries(request.model);
    return {entries <= most_entries ? std::make_shared<SuperoperatorEngine>(request, entries) : nullptr};
  }

  SuperoperatorEngine(const Request& request, double entries)
      : DampedSeriesEngine(request, work_spaces(request.model), members_side_by_side(request.model)),
        entries_(entries) {
    constexpr double bytes_while_built = 3 * sizeof(Matrix::Entry);
    // Each of the two tables holds about half of the entries.
    constexpr double bytes_in_tables = 1.5 * (sizeof(StoredSum::Item) + sizeof(std::uint32_t));
    const auto families = static_cast<double>(std::min(by_family(model().members).size(), model().members_here()));
    Claims own = claims();
    own.description = "chebyshev, on the stored superoperator";
    own.bytes += entries * (bytes_while_built + families * bytes_in_tables +
                            std::max(families, work_spaces(model())) * 1.5 * sizeof(Complex));
    claim(std::move(own));
  }

  [[nodiscard]] std::unique_ptr<Simulator> build(const Bench& bench) const override {
    return std::make_unique<SuperoperatorSimulator>(*this, model(), bench);
  }

 private:
  [[nodiscard]] double term_nanoseconds() const override {
    double sum = 0;
    for (const ObjectiveTerm& term : model().terms) {
      const double panels = std::ceil(term.demand.columns_on_all_ranks / panel_width);
      sum += 200 + panels * (0.4 * entries_ + 2 * model().column_size());
    }
    return sum;
  }

  double entries_;
};

}  // namespace

const EngineKind& superoperator_engine() {
  static const EngineKind kind{"superoperator", {Evolution::densities}, Path::sparse, SuperoperatorEngine::offer};
  return kind;
}

}  // namespace ketsweep::detail
