#include <algorithm>
#include "engines/conjugation/conjugation_draft.hpp"
#include "engines/damped_engine.hpp"
#include "engines/dense/eigenbases.hpp"
#include "engines/kinds.hpp"

namespace ketsweep::detail {

// A draft for small density matrices under weak relaxation, which is split off from products with each step's unitary.
namespace {

class ConjugationSimulator final : public DampedSimulator, public EigenbasesHolder {
 public:
  ConjugationSimulator(const DampedEngine& engine, const Model& model, const Bench& bench, const DampingSplit& split)
      : DampedSimulator(engine, model, bench), split_(split), eigenbases_(model) {}

  [[nodiscard]] std::uint64_t applications() const override {
    return VectorSimulator::applications() + eigenbases_.applications();
  }
  [[nodiscard]] const Eigenbases& eigenbases() const override { return eigenbases_; }

 private:
  void add_kernels(const EnsembleMember& member) override { add_generator(member.family); }
  void add_member(const EnsembleMember& member) override {
    add_stepper(
        std::make_unique<ConjugationDraft>(eigenbases_.add(member, last_generator()), damping(), split_, workspace()));
  }

  const DampingSplit& split_;
  Eigenbases eigenbases_;
};

class ConjugationEngine final : public DampedEngine {
 public:
  static Offer offer(const Request& request) {
    if (request.model.space.working_dimension() > largest_conjugated ||
        !request.model.distribution.densities.is_alone())
      return {};
    if (pieces_for(request) == 0) return {.obstacle = too_strong};
    auto engine = std::make_shared<ConjugationEngine>(request);
    const bool pays = request.exact_path == Path::sparse &&
                      request.exact_nanoseconds >= least_speed_up / 2 * engine->nanoseconds(*request.load);
    return {request.options.draft.value_or(pays) ? std::move(engine) : nullptr};
  }

  explicit ConjugationEngine(const Request& request)
      : DampedEngine(request), split_{{pieces_for(request), 2 * pieces_for(request)}} {
    // Unitary steps are multiplied together before they meet the density matrices, if the damping can wait that long.
    constexpr double most_damping_in_stride = 0.05;
    constexpr std::size_t fewest_strides = 20;
    const double damping = request.load->scales.decay * model().dt();
    for (const std::size_t stride : {4, 8})
      if (static_cast<double>(stride) * damping <= most_damping_in_stride &&
          stride * fewest_strides <= model().steps() && model().grid->has_equal_steps() &&
          !model().relaxation.is_steered() && std::ranges::none_of(model().terms, &ObjectiveTerm::running))
        split_ = {{1, 1, 2}, {stride, stride / 4}};
    // Far from the target the relaxation counts for little, and a still longer stride leaves only the unitary steps.
    constexpr std::size_t longest_stride = 32;
    if (4 * split_.stride(0) == longest_stride && longest_stride * damping <= 2 * most_damping_in_stride &&
        longest_stride * fewest_strides <= 2 * model().steps()) {
      split_.pieces.insert(split_.pieces.begin(), 1);
      split_.strides.insert(split_.strides.begin(), longest_stride);
    }
    // Each member packs its matrices twice, and has a frame for each step of a stride.
    const double own =
        2 * column_bytes() + static_cast<double>(split_.stride(0) + 8) * model().column_size() * sizeof(Complex);
    claim_with_snapshots({.description = "dense unitary steps, with the relaxation split off",
                          .tolerance = draft_tolerance,
                          .grades = grades_of(split_, *request.load),
                          .batch = split_.strides.empty() ? 1 : 16 * std::min<std::size_t>(split_.stride(0), 8),
                          .side_by_side = members_side_by_side(model())},
                         work_spaces(model()) * column_bytes() * (3 + states_within_step) +
                             static_cast<double>(model().members_here()) * own + Eigenbases::bytes(model()));
  }

  // A diagonalisation, and three products for each matrix.
  [[nodiscard]] double nanoseconds(const Load& /*load*/) const override {
    const double size = model().space.working_dimension();
    return static_cast<double>(model().steps()) *
           (size * size * (30 + size) +
            static_cast<double>(split_.pieces.front()) * (3000 + all_columns(model()) * size * size * (10 + size)));
  }

  [[nodiscard]] std::unique_ptr<Simulator> build(const Bench& bench) const override {
    return std::make_unique<ConjugationSimulator>(*this, model(), bench, split_);
  }

 private:
  DampingSplit split_;
};

}  // namespace

const EngineKind& conjugation_engine() {
  static const EngineKind kind{"conjugation", {Evolution::densities}, std::nullopt, ConjugationEngine::offer};
  return kind;
}

}  // namespace ketsweep::detail
