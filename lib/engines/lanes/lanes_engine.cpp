#include <algorithm>
#include <cmath>
#include "core/communicator.hpp"
#include "engines/budget.hpp"
#include "engines/dense/dense_stepper.hpp"
#include "engines/dense/jacobian.hpp"
#include "engines/lanes/bundled_members.hpp"
#include "engines/vector_simulator.hpp"
#include "optimize/methods.hpp"
#include "pipeline/lockstep.hpp"
#include "pipeline/pipeline.hpp"

namespace ketsweep::detail {

// Ensembles of closed systems with a few levels, whose members cross the whole pulse side by side in SIMD lanes.
namespace {

/// A pass that stops on the way, as for a trace, diagonalises the steps of one member after another.
class LanesSimulator final : public VectorSimulator, public Lockstep {
 public:
  LanesSimulator(const Model& model, const Bench& bench)
      : VectorSimulator(model, bench, false), size_(model.space.size()), matrices_(stored_operators(model)) {}

  void forward(EnsembleDynamics& ensemble, const Fields& fields) override {
    const BundledMembers& bundled = begin_pass(ensemble, fields, 1);
    evolutions_.resize(ensemble.members().size(), DenseMatrix(size_, size_, true));
    parallel_for(bundled.bundles(), work(), [&](std::size_t number, std::size_t worker) {
      BundledMatrix evolution(size_);
      Abreast angle{};
      evolve_bundle(bundled.bundle(number, storage_[worker].coefficients), evolution, angle);
      for (std::size_t lane = 0; lane < bundled.members_of(number).size(); ++lane) {
        const Complex phase = std::polar(1.0, -angle[lane]);
        for (std::size_t i = 0; i < size_ * size_; ++i)
          evolutions_[bundled.place_of(number, lane)].set(i, 0, phase * evolution(lane, i, 0));
      }
    });
    for (std::size_t i = 0; i < evolutions_.size(); ++i)
      for (const auto& trajectory : ensemble.members()[i].trajectories)
        on_vectors(*trajectory).cross_all(evolutions_[i]);
  }

  std::vector<double> backward(EnsembleDynamics& ensemble, const Fields& fields) override {
    const BundledMembers& bundled = begin_pass(ensemble, fields, 3);
    std::vector<BundledMatrix> responses(bundled.bundles(), BundledMatrix(size_));
    for (std::size_t i = 0; i < ensemble.members().size(); ++i) {
      DenseMatrix response(size_, size_, true);
      for (AdjointTrajectory* trajectory : ensemble.members()[i].adjoints) {
        trajectory->start_backward({}, false);
        on_vectors(*trajectory).add_response(response);
      }
      responses[i / bundle_size].set(i % bundle_size, response);
    }
    std::vector<double> sum(bundled.sum_size());
    ordered_sum(bundled.bundles(), 3 * work(), sum, [&](std::size_t number, std::size_t worker, double* partial) {
      auto& [coefficients, slopes] = storage_[worker];
      const Bundle bundle = bundled.bundle(number, coefficients);
      slopes.resize(coefficients.size());
      differentiate_bundle(bundle, responses[number], slopes);
      bundled.add_slopes(number, slopes, partial);
    });
    return bundled.by_fields(std::move(sum));
  }

  std::unique_ptr<LeastSquares> least_squares(Pipeline& pipeline) override {
    return make_least_squares(pipeline, [this, &pipeline](const Fields& fields, const Tangents& tangents) {
      write_tangents(pipeline.ensemble(), fields, tangents);
    });
  }

  [[nodiscard]] std::uint64_t applications() const override {
    std::uint64_t count = applications_ + VectorSimulator::applications();
    for (const DensePropagator& propagator : propagators_) count += propagator.applications();
    return count;
  }

 private:
  /// Of one thread.
  struct Storage {
    std::vector<Abreast> coefficients;
    std::vector<Abreast> slopes;
  };

  void add_kernels(const EnsembleMember& member) override {
    add_stepper(std::make_unique<DenseStepper>(propagators_.emplace_back(model().parts_for(member.family, matrices_),
                                                                         add_generator(member.family), 0, scratch_)));
  }
  std::unique_ptr<Trajectory> trajectory_of(const PreparedTerm& term) override {
    return undoing_trajectory(parts_of(term));
  }

  /// Of a forward pass, as parallel_for counts it.
  [[nodiscard]] std::size_t work() const { return model().members_here() * model().steps() * size_ * size_; }

  /// For one that takes about so many forward passes. Each of those multiplies n matrices of n columns on a step.
  const BundledMembers& begin_pass(EnsembleDynamics& ensemble, const Fields& fields, std::size_t passes) {
    if (!bundled_) bundled_.emplace(model(), matrices_, ensemble.members());
    bundled_->announce(fields);
    storage_.resize(worker_count());
    applications_ += passes * ensemble.members().size() * fields.size() * size_ * size_;
    return *bundled_;
  }

  void write_tangents(EnsembleDynamics& ensemble, const Fields& fields, const Tangents& tangents) {
    const BundledMembers& bundled = begin_pass(ensemble, fields, model().terms.size() * (1 + 2 * model().driven()));
    parallel_for(bundled.bundles(), 8 * work(), [&](std::size_t number, std::size_t worker) {
      const Bundle bundle = bundled.bundle(number, storage_[worker].coefficients);
      const std::size_t used = bundled.members_of(number).size();
      BundledMatrix frames(size_);
      std::vector<BundledMatrix> moves(model().driven(), frames);
      for (std::size_t term = 0; term < model().terms.size(); ++term) {
        for (std::size_t lane = 0; lane < bundle_size; ++lane)
          frames.set(lane, tangents[bundled.place_of(number, lane)][term].frame->end());
        move_bundle(bundle, frames, moves, [&](std::size_t step, std::size_t first, std::size_t end) {
          for (std::size_t lane = first; lane < std::min(end, used); ++lane) {
            const auto& [frame, output] = tangents[number * bundle_size + lane][term];
            frame->write(output.of_step(step), [&](std::size_t m, std::size_t row, std::size_t column) {
              const Complex move = moves[m](lane, row, column);
              return Complex(move.real() + move.imag(), move.imag() - move.real());
            });
          }
        });
      }
    });
    for (std::size_t k = fields.size(); k-- > 0;) ensemble.report_step(k);
  }

  std::size_t size_;
  std::vector<Matrix> matrices_;
  DenseScratch scratch_;
  std::deque<DensePropagator> propagators_;
  std::optional<BundledMembers> bundled_;
  std::vector<Storage> storage_;
  std::vector<DenseMatrix> evolutions_;
  std::uint64_t applications_ = 0;
};

class LanesEngine final : public Engine {
 public:
  static Offer offer(const Request& request) {
    constexpr std::size_t fewest_members = 3;
    const Model& model = request.model;
    const Options& options = request.options;
    const bool suits = model.members.size() >= fewest_members && model.space.working_dimension() > 1 &&
                       obstacle_to_dense(model, most_bundled_levels).empty() &&
                       std::ranges::none_of(model.terms, &ObjectiveTerm::running) &&
                       (options.gradient == Gradient::automatic || options.gradient == Gradient::exact) &&
                       !(request.task == Task::optimization && has_sweeps(options.method));
    return {suits ? std::make_shared<LanesEngine>(request) : nullptr};
  }

  explicit LanesEngine(const Request& request) : Engine(request.model) {
    const double size = model().space.working_dimension();
    const double course = static_cast<double>(model().steps() * model().driven()) * sizeof(Abreast);
    const double of_bundle = 6 * size * size * sizeof(Abreast) + (model().drives->size() > 0 ? course : 0) +
                             static_cast<double>(model().steps() * model().response->width()) * sizeof(double);
    const double moving = undoing_bytes(request, [](double) { return 4.0; }) + bundles() * of_bundle +
                          2 * course * std::min(bundles(), static_cast<double>(worker_count()));
    claim({.description = fmt::format("Cayley-Hamilton, for {} members at a time", bundle_size),
           .bytes = peak_bytes(model(), moving, true),
           .tolerance = rounding,
           .batch = parallel_batch});
  }

  [[nodiscard]] double nanoseconds(const Load& /*load*/) const override {
    constexpr double of_formulas = 100;
    constexpr double of_term = 1500;
    const double each = 4 * step_nanoseconds() + (model().drives->stated() > 0 ? of_formulas : 0);
    return each * static_cast<double>(model().steps()) + of_term * static_cast<double>(model().terms.size());
  }

  // Beside gradients as cheap as these, the recursion of L-BFGS itself counts.
  [[nodiscard]] std::optional<Jacobian> jacobian() const override {
    constexpr double of_parameter = 500;
    const double recursion = of_parameter * static_cast<double>(model().controls.size() * model().time.rows()) /
                             static_cast<double>(model().members.size());
    const auto products = static_cast<double>(model().terms.size() * (1 + 3 * model().driven()));
    return estimate_jacobian(model(), nanoseconds({}) + recursion, products * step_nanoseconds());
  }

  [[nodiscard]] std::unique_ptr<Simulator> build(const Bench& bench) const override {
    return std::make_unique<LanesSimulator>(model(), bench);
  }

 private:
  [[nodiscard]] double bundles() const { return std::ceil(static_cast<double>(model().members_here()) / bundle_size); }

  /// Of one member on the way forward, with its share of the lanes that stay empty.
  [[nodiscard]] double step_nanoseconds() const {
    const auto members = static_cast<double>(model().members.size());
    return (4 + 0.15 * std::pow(model().space.working_dimension(), 4)) * bundle_size *
           std::ceil(members / bundle_size) / members;
  }
};

}  // namespace

const EngineKind& lanes_engine() {
  static const EngineKind kind{"lanes", {Evolution::unitary}, Path::dense, LanesEngine::offer};
  return kind;
}

}  // namespace ketsweep::detail
