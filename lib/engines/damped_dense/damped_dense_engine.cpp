#include <cmath>
#include "engines/budget.hpp"
#include "engines/damped_dense/damped_exponential.hpp"
#include "engines/damped_engine.hpp"
#include "engines/dense/dense_propagator.hpp"

namespace ketsweep::detail {

// The dense path under relaxation.
namespace {

class DampedDenseSimulator final : public DampedSimulator {
 public:
  using DampedSimulator::DampedSimulator;

 private:
  void add_kernels(const EnsembleMember& member) override {
    const auto generator =
        std::make_shared<const DampedGenerator>(model(), model().parts_for(member.family, matrices_));
    add_stepper(std::make_unique<DampedExponential>(generator, workspace()));
  }

  std::vector<Matrix> matrices_ = stored_operators(model());
};

class DampedDenseEngine final : public DampedEngine {
 public:
  // A density matrix has real coordinates, and a state vector complex ones.
  explicit DampedDenseEngine(const Request& request) : DampedEngine(request), parts_(model().has_densities() ? 1 : 2) {
    const double matrices =
        work_spaces(model()) * DampedExponential::work_matrices + static_cast<double>(model().members_here());
    const bool side_by_side = members_side_by_side(model());
    claim_with_snapshots({.description = "scaling and squaring",
                          .tolerance = rounding,
                          .batch = side_by_side ? parallel_batch : 1,
                          .side_by_side = side_by_side},
                         work_spaces(model()) * column_bytes() * states_within_step +
                             matrices * std::pow(model().column_size(), 2) * sizeof(double) * parts_);
  }

  // Six products for the series and one for each squaring; once for the value, and three times for the derivative.
  [[nodiscard]] double nanoseconds(const Load& load) const override {
    const double size = model().column_size();
    const double product = 150 + std::pow(size * parts_, 2) * (1 + size / 10);
    return static_cast<double>(model().steps() * model().terms.size()) * 4 * (7 + std::log2(1 + phase_of_step(load))) *
           product;
  }

  [[nodiscard]] std::unique_ptr<Simulator> build(const Bench& bench) const override {
    return std::make_unique<DampedDenseSimulator>(*this, model(), bench);
  }

 private:
  double parts_;
};

Offer offer_damped_dense(const Request& request) {
  const double largest = DampedExponential::largest_size;
  const std::string obstacle =
      obstacle_to_dense(request.model, request.model.has_densities() ? std::sqrt(largest) : largest);
  return {obstacle.empty() ? std::make_shared<DampedDenseEngine>(request) : nullptr, obstacle};
}

}  // namespace

const EngineKind& damped_dense_engine() {
  static const EngineKind kind{
      "damped dense", {Evolution::lossy, Evolution::densities}, Path::dense, offer_damped_dense};
  return kind;
}

}  // namespace ketsweep::detail
