#include "engines/budget.hpp"
#include "engines/formulas.hpp"
#include "engines/series/sparse_propagator.hpp"
#include "engines/vector_simulator.hpp"

namespace ketsweep::detail {

// The sparse path of a closed system: a series of products with H, for states of any size.
namespace {

class SeriesSimulator final : public VectorSimulator {
 public:
  SeriesSimulator(const Model& model, const Bench& bench, const Formulas& formulas, Propagator kind)
      : VectorSimulator(model, bench, members_side_by_side(model)), formulas_(formulas), kind_(kind) {}

 private:
  void add_kernels(const EnsembleMember& member) override {
    propagators_.emplace_back(add_generator(member.family), kind_, workspace());
  }

  std::unique_ptr<Trajectory> trajectory_of(const PreparedTerm& term) override {
    add_stepper(formulas_.stepper(propagators_.back(), bench().load, workspace()));
    return undoing_trajectory(
        parts_of(term, formulas_.second_derivative(propagators_.back(), bench().load, workspace())));
  }

  const Formulas& formulas_;
  Propagator kind_;
  std::deque<SparsePropagator> propagators_;
};

class SeriesEngine final : public Engine {
 public:
  // Chebyshev's series needs the fewest vectors, and no inner products.
  explicit SeriesEngine(const Request& request)
      : Engine(request.model),
        formulas_(request, Gradient::gauss_legendre, Hessian::approximate),
        kind_(request.options.propagator == Propagator::automatic ? Propagator::chebyshev
                                                                  : request.options.propagator) {
    const auto work = [&](double size) {
      return work_vectors(kind_, size, model().only_words()) + formulas_.work_vectors(size);
    };
    claim({.description = kind_ == Propagator::krylov   ? "krylov"
                          : kind_ == Propagator::taylor ? "taylor"
                                                        : "chebyshev",
           .bytes = peak_bytes(model(), undoing_bytes(request, work)),
           .tolerance = request.options.tolerance,
           .batch = members_side_by_side(model()) ? parallel_batch : 1,
           .side_by_side = members_side_by_side(model()),
           .has_hessians = true});
  }

  [[nodiscard]] double nanoseconds(const Load& load) const override {
    const auto terms = static_cast<double>(model().terms.size());
    return 4000 * static_cast<double>(model().steps()) * terms +
           products_in_gradient(model(), load) * (250 * terms + all_columns(model()) * product_nanoseconds(model()));
  }

  [[nodiscard]] std::unique_ptr<Simulator> build(const Bench& bench) const override {
    return std::make_unique<SeriesSimulator>(model(), bench, formulas_, kind_);
  }

 private:
  Formulas formulas_;
  Propagator kind_;
};

}  // namespace

const EngineKind& series_engine() {
  static const EngineKind kind{"series", {Evolution::unitary}, Path::sparse, [](const Request& request) {
                                 return Offer{std::make_shared<SeriesEngine>(request)};
                               }};
  return kind;
}

}  // namespace ketsweep::detail
