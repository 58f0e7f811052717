#include "engines/mps/mps_engine.hpp"
#include <deque>
#include "core/memory.hpp"
#include "engines/budget.hpp"
#include "engines/kinds.hpp"
#include "engines/mps/chain_jumps.hpp"
#include "engines/mps/chain_trajectory.hpp"
#include "optimize/methods.hpp"

namespace ketsweep::detail {

// Matrix product states, for long chains whose entanglement stays small. On a model that is `on_chain` it is the engine
// of the run, at the grade of the model's resolution. On any other it is a draft.
namespace {

constexpr int most_draft_grades = 5;
// Bonds grow exponentially with the width, so beyond this one vectors are taken wherever they fit.
constexpr double widest_rival = 2.75;
// The states that one history may keep, and the fewest that a pass holds beside those.
constexpr double history_budget = 0x1p30;
constexpr double working_states = 10;
// For each stage of the grade. The states between further ones are computed again.
constexpr double most_sweeps_in_step = 4;

class ChainSimulator final : public Simulator {
 public:
  ChainSimulator(const Model& model, const Bench& bench, std::vector<ChainGrade> grades, std::size_t most_bond,
                 double budget, bool sweeps, std::uint64_t seed)
      : model_(model),
        load_(bench.load),
        chain_(model),
        grades_(std::move(grades)),
        most_bond_(most_bond),
        budget_(budget),
        sweeps_(sweeps),
        seed_(seed) {
    for (const ObjectiveTerm& term : model.terms) objectives_.emplace_back(term, model, chain_, most_bond, bench.warn);
  }

  std::vector<std::unique_ptr<Trajectory>> trajectories_of(const EnsembleMember& member) override {
    const MemberSteppers& own = members_.emplace_back(
        MemberSteppers{member.family, std::vector<std::shared_ptr<ChainStepper>>(grades_.size())});
    std::vector<std::unique_ptr<Trajectory>> trajectories;
    trajectories.reserve(objectives_.size());
    for (const ChainObjective& objective : objectives_) {
      const ChainParts parts{model_, chain_, objective, own.present, budget_, sweeps_, member.variation.parameters};
      trajectories.push_back(model_.samples > 0 ? chain_jumps(parts, load_.scales.energy, seed_)
                                                : chain_trajectory(parts));
    }
    return trajectories;
  }

  void use(std::size_t grade) override {
    for (MemberSteppers& own : members_) {
      if (!own.by_grade[grade])
        own.by_grade[grade] =
            std::make_shared<ChainStepper>(model_, chain_, own.family, load_, grades_[grade], most_bond_);
      own.present = own.by_grade[grade];
    }
  }

  [[nodiscard]] std::uint64_t applications() const override {
    std::uint64_t count = 0;
    for (const MemberSteppers& own : members_)
      for (const auto& stepper : own.by_grade) count += stepper ? stepper->sweeps() : 0;
    return count;
  }
  [[nodiscard]] std::uint64_t traffic() const override { return 0; }

 private:
  struct MemberSteppers {
    Family family;
    std::vector<std::shared_ptr<ChainStepper>> by_grade;
    std::shared_ptr<ChainStepper> present{};
  };

  const Model& model_;
  const Load& load_;
  Chain chain_;
  std::vector<ChainGrade> grades_;
  std::size_t most_bond_;
  double budget_;
  bool sweeps_;
  std::uint64_t seed_;
  std::deque<ChainObjective> objectives_;
  std::deque<MemberSteppers> members_;
};

/// The bytes of all the states of one edge, on this rank.
double edge_bytes(const Model& model, double bond) {
  double sum = 0;
  double before = 1;
  double after = model.space.dimension();
  for (const int levels : model.space.levels()) {
    after /= levels;
    sum += 160 + static_cast<double>(sizeof(Complex)) * levels * std::min({bond, before, after * levels}) *
                     std::min({bond, before * levels, after});
    before *= levels;
  }
  return sum * all_columns(model) * static_cast<double>(model.members_here());
}

double fewest_edges(const Model& model, Task task) {
  return working_states +
         (task == Task::value ? 0 : 2 * working_states + 6 * std::sqrt(static_cast<double>(model.steps())));
}

/// Fitted on one AVX-512 core, for a bond that most cuts reach.
double gradient_nanoseconds(const Model& model, const Load& load, ChainGrade grade) {
  double each = 0;
  for (const int levels : model.space.levels()) each += 4000 + 0.9 * levels * levels * std::pow(grade.bond(), 3);
  const auto is_far = [](const auto& term) {
    return term.first.size() > 1 && term.first.back().site > term.first.front().site + 1;
  };
  const bool has_far =
      std::ranges::any_of(model.words(), [&](const Words* words) { return std::ranges::any_of(*words, is_far); });
  const double sweeps =
      std::max(grade.sweeps(load.scales.energy * model.controls.dt()) * static_cast<double>(model.slices()),
               static_cast<double>(model.steps()));
  return (has_far ? 6 : 1) * each * sweeps * all_columns(model);
}

class ChainEngine final : public Engine {
 public:
  ChainEngine(const Request& request, std::vector<ChainGrade> grades)
      : Engine(request.model),
        grades_(std::move(grades)),
        most_bond_(model().on_chain() ? model().most_bond : largest_bond(model(), request.options, request.task)),
        sweeps_(request.task == Task::optimization && has_sweeps(request.options.method)),
        seed_(request.options.seed) {
    const auto bond_of = [&](ChainGrade grade) { return std::min(grade.bond(), static_cast<double>(most_bond_)); };
    std::vector<Grade> claimed;
    claimed.reserve(grades_.size());
    for (const ChainGrade grade : grades_)
      claimed.push_back({fmt::format("bonds up to {}", bond_of(grade)), grade.precision()});
    const double edge = edge_bytes(model(), bond_of(grades_.back()));
    const double histories = sweeps_ ? 3 : 1;
    const double all_kept =
        edge * most_sweeps_in_step * grades_.back().stages() * static_cast<double>(model().steps() + 1);
    const double kept =
        request.task == Task::value ? 0 : std::min({all_kept, history_budget, model().memory / (4 * histories)});
    budget_ = kept / static_cast<double>(model().members_here() * model().terms.size());
    claim({.description = "a product formula on matrix product states",
           .bytes = histories * (kept + fewest_edges(model(), request.task) * edge) + pulse_bytes(model()) + 0x1p22,
           .tolerance = rounding,
           .grades = std::move(claimed),
           .side_by_side = model().samples == 0,
           .snapshots = request.task == Task::value
                            ? ""
                            : fmt::format("states are kept in up to {}, and the others are computed again",
                                          format_bytes(kept))});
  }

  [[nodiscard]] double nanoseconds(const Load& load) const override {
    return gradient_nanoseconds(model(), load, grades_.back());
  }

  void require_fit(const Options& options, const Load& /*load*/) const override {
    if (options.gradient != Gradient::automatic && options.method != Method::krotov)
      throw InvalidInput("solver.gradient: matrix product states have their own; leave it out", "solver.gradient");
  }

  [[nodiscard]] std::unique_ptr<Simulator> build(const Bench& bench) const override {
    return std::make_unique<ChainSimulator>(model(), bench, grades_, most_bond_, budget_, sweeps_, seed_);
  }

 private:
  std::vector<ChainGrade> grades_;
  std::size_t most_bond_;
  bool sweeps_;
  std::uint64_t seed_;
  double budget_ = 0;
};

/// On a chain, the grades under its first. Otherwise those that are clearly faster than what follows them.
Offer offer_draft(const Request& request) {
  const Model& model = request.model;
  const bool is_fit =
      model.on_chain()
          ? model.resolution.grade == ChainGrade()
          : model.vector_communicator().is_alone() && !model.has_ensemble && obstacle_to_chain(model).empty() &&
                std::ranges::none_of(model.terms, [](const ObjectiveTerm& term) { return term.demand.eigensolver; });
  const auto serves = [&](ChainGrade grade) {
    return model.on_chain() ? grade.steps < model.resolution.grade.steps
                            : grade.steps < most_draft_grades &&
                                  1.5 * gradient_nanoseconds(model, *request.load, grade) < request.exact_nanoseconds;
  };
  std::vector<ChainGrade> grades;
  for (ChainGrade grade{0, 0}; is_fit && serves(grade); grade = grade.finer()) grades.push_back(grade);
  if (grades.size() < 2 || (!model.on_chain() && !is_narrow(model))) return {};
  return {std::make_shared<ChainEngine>(request, std::move(grades))};
}

}  // namespace

std::size_t largest_bond(const Model& model, const Options& options, Task task) {
  constexpr double largest = 1 << 14;
  if (options.max_bond) return static_cast<std::size_t>(*options.max_bond);
  double bond = 8;
  while (bond < largest &&
         (has_sweeps(options.method) ? 3 : 1) * fewest_edges(model, task) * edge_bytes(model, 1.25 * bond) <
             model.memory / 3)
    bond *= 1.25;
  return static_cast<std::size_t>(bond);
}

bool is_narrow(const Model& model) { return width_of(model) <= widest_rival; }

std::size_t largest_faster_bond(const Model& model, const Load& load, double nanoseconds) {
  constexpr double passes_in_run = 30;
  if (passes_in_run * gradient_nanoseconds(model, load, {2, 2}) > nanoseconds || !is_narrow(model)) return 0;
  ChainGrade grade;
  while (gradient_nanoseconds(model, load, grade.finer()) < nanoseconds / 2) grade = grade.finer();
  return static_cast<std::size_t>(grade.bond());
}

const EngineKind& mps_engine() {
  static const EngineKind kind{
      "mps", {Evolution::unitary, Evolution::lossy, Evolution::sampled}, Path::mps, [](const Request& request) {
        if (!request.model.on_chain()) return Offer{};
        return Offer{std::make_shared<ChainEngine>(request, std::vector{request.model.resolution.grade})};
      }};
  return kind;
}

const EngineKind& mps_draft_engine() {
  static const EngineKind kind{"mps draft", {Evolution::unitary, Evolution::lossy}, std::nullopt, offer_draft, true};
  return kind;
}

}  // namespace ketsweep::detail
