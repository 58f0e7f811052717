// The contract of an engine. Each registered one is offered the same problems, so a new one is tested without a line
// being added here.
#include <malloc.h>
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <set>

#include "engines/kinds.hpp"
#include "ketsweep/ketsweep.hpp"
#include "pipeline/pipeline.hpp"
#include "planning/distribute.hpp"
#include "planning/planner.hpp"
#include "problem/cuts.hpp"
#include "support/toy.hpp"

using namespace ketsweep;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(engines_test)

namespace {

/// An Ising ring, which free fermions solve, beside excited spins that may each decay at a known rate.
struct Trial {
  enum class Decay { none, loss, jump };
  static constexpr double rate = 0.05;
  static constexpr double duration = 1.2;

  int spins;
  Decay decay;
  Options options;
  int members = 1;  ///< which differ only in the phase of the spectator
  /// A carrier on the excited spin turns only the global phase.
  bool has_carrier = false;
  bool is_cut = false;
  int spectators = 1;

  [[nodiscard]] Problem problem() const {
    SpinOperator bonds;
    SpinOperator field;
    for (int site = 0; site < spins; ++site) {
      bonds -= Z(site) * Z((site + 1) % spins);
      field -= X(site);
    }
    const auto with_spectator = [&](char letter) {
      return ket(std::string(spins, letter) + std::string(spectators, '1'));
    };
    Problem problem{{Spins{spins + spectators}, bonds, {{"field", field, ramp(2, 0.3)}}},
                    {duration, 8},
                    state_transfer(with_spectator('+'), with_spectator('0') + with_spectator('1'))};
    if (decay == Decay::loss) problem.system.loss = rate * N(spins);
    if (has_carrier) problem.system.drives = {{N(spins), "3 * cos(2 * pi * 37 * t)"}};
    for (int i = 0; members > 1 && i < members; ++i) problem.ensemble.push_back({.shifts = {{N(spins), {0.1 * i}}}});
    if (decay == Decay::jump) {
      problem.system.t1.assign(spins, HUGE_VAL);
      problem.system.t1.resize(spins + spectators, 1 / rate);
    }
    return problem;
  }

  [[nodiscard]] double truth(const Fields& fields) const {
    return ising_ring_fidelity(spins, {{"field"}, duration, fields}) *
           std::exp(decay == Decay::none ? 0 : -rate * duration * spectators);
  }

  [[nodiscard]] Fields true_gradient(Fields fields) const {
    constexpr double step = 1e-5;
    Fields slopes = fields;
    for (std::size_t k = 0; k < fields.size(); ++k) {
      const double field = fields[k][0];
      fields[k][0] = field + step;
      const double ahead = truth(fields);
      fields[k][0] = field - step;
      slopes[k][0] = (ahead - truth(fields)) / (2 * step);
      fields[k][0] = field;
    }
    return slopes;
  }
};

/// Every cut has all of the model's space.
struct NoCuts final : detail::Cuts {
  [[nodiscard]] std::optional<Cut> at(const detail::Model& model, const Fields& /*pulse*/,
                                      int /*grade*/) const override {
    return Cut{model.space, true, true, true};
  }
  [[nodiscard]] detail::Space with_far_shell(const detail::Model& model, const Fields& /*pulse*/,
                                             int /*grade*/) const override {
    return model.space;
  }
};

double heap_bytes() {
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd);
}

void check_engine(const Trial& trial, detail::Plan plan) {
  // The tables of a small model, which no claim counts.
  constexpr double small_change = 0x1p18;
  const Fields pulse = plan.start;
  const detail::Engine::Claims claims = plan.rungs.front().claims();
  const bool is_draft = plan.rungs.front().is_draft() || plan.rungs.front().model->is_graded();
  const double truth = trial.truth(pulse);
  const double before = heap_bytes();
  double peak = before;
  detail::Pipeline pipeline(
      std::move(plan), [](const auto&) {}, [&](auto) { peak = std::max(peak, heap_bytes()); });
  double last_error = 0.1;
  for (std::size_t grade = 0; grade < claims.grades.size(); ++grade) BOOST_TEST_CONTEXT("grade " << grade) {
      pipeline.use_rung(grade);
      const double precision = claims.grades[grade].precision;
      const double error = std::abs(pipeline.pulse_value(pulse) - truth);
      const double scatter = 4 * std::sqrt(pipeline.ensemble().variance(std::vector(trial.members, 1.0)));
      // A draft gets better from grade to grade, until its arithmetic ends that.
      BOOST_TEST(error <= (is_draft ? std::max(last_error, 100 * precision) : 2 * claims.tolerance + scatter));
      last_error = error;
      if (pipeline.ensemble().members().front().adjoints.empty()) continue;
      Fields slopes;
      pipeline.pulse_gradient(pulse, slopes);
      if (grade + 1 == claims.grades.size())
        BOOST_TEST(relative_difference(slopes, trial.true_gradient(pulse)) < (is_draft ? 1e-2 : 1e-7));
      // On every grade the gradient is that of the engine's own value, as far as its precision lets differences show.
      const double step = std::cbrt(std::max(precision, is_draft ? 0 : claims.tolerance));
      Fields moved = pulse;
      moved[2][0] += step;
      const double ahead = pipeline.pulse_value(moved);
      moved[2][0] -= 2 * step;
      BOOST_TEST(std::abs((ahead - pipeline.pulse_value(moved)) / (2 * step) - slopes[2][0]) < 10 * step * step + 1e-8);
    }
  BOOST_TEST(peak - before <= claims.bytes + small_change);
}

}  // namespace

BOOST_AUTO_TEST_CASE(an_engine_gives_values_and_gradients_within_the_precision_and_memory_that_it_claims) {
  using enum Trial::Decay;
  const std::vector<Trial> trials{{4, none, {.reduce = false}},
                                  {14, none, {.reduce = false}},
                                  {16, none, {}},
                                  {4, loss, {.reduce = false}},
                                  {12, loss, {.reduce = false}},
                                  {2, jump, {.reduce = false}},
                                  {6, jump, {.reduce = false}},
                                  {8, jump, {.reduce = false}},
                                  {4, jump, {.trajectories = 400}},
                                  {4, none, {.path = Path::mps}},
                                  {4, loss, {.path = Path::mps}},
                                  {4, none, {.reduce = false}, 1, true},
                                  {14, none, {}, 1, false, true},
                                  {2, none, {}, 3},
                                  {6, jump, {}, 1, false, false, 6}};
  std::set<const detail::EngineKind*> met;
  for (const Trial& trial : trials) {
    Options options = trial.options;
    options.method = Method::lbfgs;
    const detail::Task task = options.trajectories ? detail::Task::value : detail::Task::optimization;
    detail::Model model(trial.problem());
    detail::plan_work(model, options, task, options.trajectories.has_value());
    if (trial.is_cut) model.cuts = std::make_shared<NoCuts>();
    const detail::Plan planned = make_plan(model, options, task, nullptr, [](const auto&) {});
    const detail::Rung& exact = planned.exact();
    options.draft = true;
    std::vector<detail::Rung> offered = detail::offers_for({*exact.model, options, task}).rungs;
    for (const detail::Rung& draft :
         detail::offers_for({*exact.model, options, task, exact.load.get(), HUGE_VAL, Path::sparse}).rungs)
      offered.push_back(draft);
    for (const detail::Rung& rung : offered) BOOST_TEST_CONTEXT(rung.kind->name << " on " << trial.spins << " spins") {
        // Dense matrices of that size would take minutes.
        if (rung.kind->path == Path::dense && model.column_size() > 256) continue;
        // Its bonds hold a larger ring only roughly.
        if (rung.kind->goes_ahead && trial.spins > 4) continue;
        if ((trial.is_cut || model.samples > 0) && rung.kind != exact.kind) continue;
        met.insert(rung.kind);
        detail::Plan plan = make_plan(model, options, task, nullptr, [](const auto&) {});
        plan.rungs.clear();
        for (std::size_t grade = 0; grade < rung.claims().grades.size(); ++grade)
          plan.rungs.push_back({exact.model, exact.load, rung.kind, rung.engine, grade});
        check_engine(trial, std::move(plan));
      }
  }
  for (const detail::EngineKind* kind : detail::engine_kinds())
    BOOST_TEST(met.contains(kind), "no trial suits " << kind->name);
}

BOOST_AUTO_TEST_SUITE_END()
