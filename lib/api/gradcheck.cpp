#include "ketsweep/gradcheck.hpp"

#include <algorithm>
#include <numeric>

#include "api/entry.hpp"
#include "kernels/composite/callback_kernel.hpp"
#include "kernels/spectral/spectrum.hpp"
#include "linalg/random.hpp"
#include "pipeline/accurate_gradient.hpp"
#include "pipeline/pipeline.hpp"
#include "planning/distribute.hpp"
#include "planning/engine_choice.hpp"
#include "planning/planner.hpp"
#include "propagation/finite_difference.hpp"
#include "runs/evaluation.hpp"
#include "runs/monitor.hpp"

namespace ketsweep {
namespace {

using namespace detail;
using Verdict = GradientCheck::Verdict;
using Numbers = std::vector<double>;

constexpr double largest_dense = 512;
// In amplitudes over all columns. Beyond it the formulas that are slow, or hold many vectors, are left out.
constexpr double largest_thorough = 0x1p14;
constexpr double agreement = 1e-7;
constexpr double chain_agreement = 1e-2;
constexpr int finest_checked_grade = 8;
// Of the largest gradient that the problem could have: differences below it are rounding.
constexpr double rounding_floor = 1e-11;
constexpr int directions = 3;

struct Formula {
  const char* name;
  Gradient kind;
};
constexpr std::array formulas{Formula{"exact", Gradient::exact},
                              Formula{"chebyshev", Gradient::automatic},
                              Formula{"gauss-legendre", Gradient::gauss_legendre},
                              Formula{"series", Gradient::series},
                              Formula{"commutator", Gradient::commutator},
                              Formula{"finite-difference", Gradient::finite_difference},
                              Formula{"first-order", Gradient::first_order}};

double inner(const Numbers& a, const Numbers& b) { return std::inner_product(a.begin(), a.end(), b.begin(), 0.0); }

Numbers flattened(const Fields& fields) {
  Numbers numbers;
  for (const auto& row : fields) numbers.insert(numbers.end(), row.begin(), row.end());
  return numbers;
}

/// Fills in how `found` compares with `reference`, where differences up to `floor` mean nothing.
GradientCheck::Row judged(GradientCheck::Row row, const Numbers& found, const Numbers& reference, double floor) {
  double largest = 0;
  double difference = 0;
  for (std::size_t i = 0; i < found.size(); ++i) {
    largest = std::max(largest, std::abs(reference[i]));
    if (!(std::abs(found[i] - reference[i]) <= difference)) difference = std::abs(found[i] - reference[i]);
  }
  const double lengths = std::sqrt(inner(found, found)) * std::sqrt(inner(reference, reference));
  row.relative_error = difference == 0 ? 0 : difference / std::max(largest, floor);
  row.overlap = lengths > 0 ? inner(found, reference) / lengths : difference == 0 ? 1 : 0;
  if (row.verdict == Verdict::agrees &&
      !(difference <= (row.path == name_of(Path::mps) ? chain_agreement : agreement) * largest + floor))
    row.verdict = Verdict::disagrees;
  return row;
}

void check_own(const MatrixFree& op, const Space& space) {
  const SumsOverRanks unshared({});
  const HermitianOperator alone{.own = {{1, op}}};
  require_hermitian(alone);
  if (!op.bounds) return;
  const Interval found = extreme_eigenvalues(alone, space, 1e-6);
  const double slack = 1e-9 * std::max(std::abs(found.lower), std::abs(found.upper));
  if (found.lower < op.bounds->lower - slack || found.upper > op.bounds->upper + slack)
    refuse("the stated bounds [{:g}, {:g}] are wrong: the eigenvalues reach from {:.9g} to {:.9g}", op.bounds->lower,
           op.bounds->upper, found.lower, found.upper);
}

class Checker {
 public:
  Checker(const Model& model, const Pulse* pulse, const Options& options, Monitor& monitor)
      : model_(model), pulse_(pulse), options_(options), monitor_(monitor) {
    for (const ObjectiveTerm& term : model.terms) square_ = square_ && term.demand.square;
  }

  GradientCheck finish() {
    if (model_.on_chain()) {
      check_.notes.emplace_back("the exact paths are left out, since whole vectors do not fit");
      add_chain_row();
      add_directions(Path::mps);
      check_.warnings = monitor_.warnings();
      return std::move(check_);
    }
    exact_contenders(
        {model_, settings(Path::sparse, Gradient::automatic), Task::gradient});  // refuses what is too large
    check_own_operators();
    if (!check_.faults.empty()) return std::move(check_);
    // The dense path is cubic in the size of a column.
    const double largest = model_.has_densities() ? std::floor(std::sqrt(largest_dense)) : largest_dense;
    const bool dense = model_.space.reduced_dimension() <= largest && model_.vector_communicator().is_alone();
    if (!model_.vector_communicator().is_alone())
      check_.notes.emplace_back("the dense path is left out, since ranks share the vectors");
    else if (!dense)
      check_.notes.push_back(
          fmt::format("the system is too large for the dense path here: its dimension is {}, and the "
                      "check takes up to {}",
                      model_.space.working_dimension(), largest));
    if (model_.amplitudes() > largest_thorough && !model_.relaxation.acts())
      check_.notes.emplace_back(
          "the series and the differences of every entry are left out: they are slow at this size");
    for (const Path path : {Path::dense, Path::sparse})
      for (const Formula& formula : formulas)
        if ((dense || path == Path::sparse) && applies(formula.kind, path)) add_row(formula, path);
    if (options_.path == Path::mps) add_chain_row();
    add_directions(dense ? Path::dense : Path::sparse);
    if (!check_.passed() && std::ranges::any_of(model_.terms, &Demand::has_function, &ObjectiveTerm::demand))
      check_.notes.emplace_back(
          "if only the differences along directions disagree, the function's derivative is at fault: it must be that "
          "by the conjugate, so that |psi[0]|^2 has psi[0]");
    check_.warnings = monitor_.warnings();
    return std::move(check_);
  }

 private:
  void check_own_operators() {
    for (std::size_t part = 0; part < model_.operators.size(); ++part) {
      for (const auto& own : model_.operators[part].own) {
        try {
          if (!own.projector) check_own(own.op, model_.space);
        } catch (const InvalidInput& fault) {
          check_.faults.push_back(model_.key_of_operator(part) + ": " + fault.what());
        }
      }
    }
  }

  [[nodiscard]] bool applies(Gradient kind, Path path) const {
    if (kind == Gradient::exact) return path == Path::dense;
    if (kind == Gradient::automatic || model_.relaxation.acts())
      return kind == Gradient::automatic && model_.relaxation.acts() && path == Path::sparse;
    if (kind == Gradient::gauss_legendre || kind == Gradient::first_order) return true;
    return model_.amplitudes() <= largest_thorough && (kind != Gradient::commutator || square_);
  }

  [[nodiscard]] Options settings(Path path, Gradient kind) const {
    Options chosen = options_;
    chosen.path = path;
    chosen.gradient = kind;
    if (check_.rows.empty()) chosen.order.reset();
    return chosen;
  }

  void add_row(const Formula& formula, Path path) {
    const bool first = check_.rows.empty();
    const Warn warn = first ? monitor_.warn() : [](const std::string&) {};
    Pipeline pipeline(make_plan(model_, settings(path, formula.kind), Task::gradient, pulse_, warn), warn,
                      monitor_.on_slice());
    const double start = monitor_.seconds();
    Fields gradient;
    accurate_gradient(pipeline, pipeline.plan().start, gradient);
    const double seconds = monitor_.seconds() - start;
    if (first) {
      reference_ = flattened(gradient);
      const Interval range = pipeline.merit().range();
      floor_ = rounding_floor * (range.upper - range.lower);
    }
    const bool truncated =
        formula.kind == Gradient::first_order || (options_.order && formula.kind != Gradient::finite_difference);
    const Verdict verdict = first ? Verdict::reference : truncated ? Verdict::not_judged : Verdict::agrees;
    const Numbers& norms = pipeline.scales().norm;
    check_.rows.push_back(judged({formula.name, name_of(path), 0, 0, seconds, verdict}, flattened(gradient), reference_,
                                 floor_ * model_.controls.dt() * *std::max_element(norms.begin(), norms.end())));
  }

  /// At a grade whose gradient has settled, on the steps of the other rows.
  void add_chain_row() {
    const Options own = settings(Path::mps, Gradient::automatic);
    Model& chain = chain_.emplace(*model_.problem);
    plan_work(chain, own, Task::gradient);
    const double start = monitor_.seconds();
    Numbers found;
    for (bool has_settled = false; !has_settled && chain.resolution.grade.bonds < finest_checked_grade;) {
      chain.resolution.grade = chain.resolution.grade.finer();
      const auto pipeline = make_silent_pipeline(chain, own, Task::gradient, pulse_, monitor_);
      const Numbers last = std::exchange(
          found, flattened(evaluate_pulse(*pipeline, pipeline->plan().start, Task::gradient, monitor_).gradient));
      floor_ = rounding_floor * pipeline->merit().width();
      has_settled = !last.empty() && judged({}, last, found, floor_).relative_error < chain_agreement / 4;
    }
    const bool first = check_.rows.empty();
    if (first) reference_ = found;
    check_.rows.push_back(judged({"product formula", name_of(Path::mps), 0, 0, monitor_.seconds() - start,
                                  first ? Verdict::reference : Verdict::agrees},
                                 found, reference_, floor_));
  }

  /// Differences of the whole value use no costate, so they check that too.
  void add_directions(Path path) {
    const Warn silent = [](const std::string&) {};
    Pipeline pipeline(make_plan(path == Path::mps && chain_ ? *chain_ : model_, settings(path, Gradient::automatic),
                                Task::value, pulse_, silent),
                      silent, monitor_.on_slice());
    pipeline.accuracy().state = 1e-15;
    const double start = monitor_.seconds();
    const Numbers& norms = pipeline.scales().norm;
    if (options_.robust == Robust::worst) {
      pipeline.pulse_value(pipeline.plan().start);
      pipeline.surrogate().pin_worst(pipeline.member_slopes());
    }
    // Each direction turns the state by at most a radian over the whole pulse.
    const double spread = model_.time.duration * static_cast<double>(norms.size());
    RandomStream stream(options_.seed, RandomUse::probe);
    Numbers expected;
    Numbers found;
    for (int i = 0; i < directions; ++i) {
      Numbers direction(reference_.size());
      for (std::size_t j = 0; j < direction.size(); ++j) {
        const double norm = norms[j % norms.size()];
        // The first follows the gradient's signs, so that the entries add up and do not cancel.
        const double share = i == 0 ? std::copysign(stream.symmetric(), reference_[j]) : stream.symmetric();
        direction[j] = norm > 0 ? share / (spread * norm) : 0;
        // A formula may bend long before that.
        if (const double width = pipeline.scales().width[j % norms.size()];
            width > 0 && model_.drives->names(j % norms.size()))
          direction[j] = std::clamp(direction[j], -width / 4, width / 4);
      }
      const auto value = [&](double distance) {
        Fields moved = pipeline.plan().start;
        for (std::size_t j = 0; j < direction.size(); ++j)
          moved[j / norms.size()][j % norms.size()] += distance * direction[j];
        return pipeline.pulse_value(moved);
      };
      found.push_back(central_difference(value, path == Path::mps ? 0.2 : 5e-3));
      expected.push_back(inner(reference_, direction));
    }
    check_.rows.push_back(judged({fmt::format("differences along {} directions", directions), name_of(path), 0, 0,
                                  monitor_.seconds() - start, Verdict::agrees},
                                 found, expected, 10 * floor_));
  }

  const Model& model_;
  const Pulse* pulse_;
  const Options& options_;
  Monitor& monitor_;
  std::optional<Model> chain_;
  bool square_ = true;
  Numbers reference_;
  double floor_ = 0;
  GradientCheck check_;
};

GradientCheck check_at(const Problem& problem, const Pulse* pulse, const Options& options) {
  Monitor monitor(options, problem.time);
  Options exact = options;
  if (exact.path == Path::mps) exact.path = Path::automatic;
  return enter(*TimedProblem(problem, pulse), exact, monitor,
               [&](const Model& model) { return Checker(model, pulse, options, monitor).finish(); });
}

}  // namespace

bool GradientCheck::passed() const {
  return faults.empty() &&
         std::none_of(rows.begin(), rows.end(), [](const Row& row) { return row.verdict == Verdict::disagrees; });
}

GradientCheck gradcheck(const Problem& problem, const Options& options) { return check_at(problem, nullptr, options); }

GradientCheck gradcheck(const Problem& problem, const Pulse& pulse, const Options& options) {
  return check_at(problem, &pulse, options);
}

}  // namespace ketsweep
