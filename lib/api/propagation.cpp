// The final state is what a function objective is shown, and a slope on it is that function's derivative.
#include <cmath>
#include <numeric>

#include "api/entry.hpp"
#include "ketsweep/evaluator.hpp"
#include "linalg/decompositions.hpp"
#include "pipeline/accurate_gradient.hpp"
#include "pipeline/state_source.hpp"
#include "planning/limits.hpp"
#include "runs/evaluation.hpp"
#include "runs/step_axis.hpp"

namespace ketsweep {

class Propagation::Prepared {
 public:
  Prepared(Problem problem, Options options) : options_(std::move(options)), monitor_(options_, problem.time) {
    options_.ranks = nullptr;
    problem.ensemble.clear();
    problem.noise.clear();
    problem.traces.clear();
    problem.objective = detail::inspect(problem, [&](const detail::Model& model) { return watcher_of(model); });
    detail::enter(problem, options_, monitor_,
                  [&](const detail::Model& model) { use(model_.emplace(model), nullptr); });
    guess = model_->controls.pulse_of(pipeline_->plan().start);
  }

  std::vector<Complex> final_state(const Fields& fields) {
    supervised(fields, [&](const Fields& checked) { propagate(checked); });
    return outputs_ ? entries_of(detail::product(detail::adjoint(*outputs_), matrix_of(states_, dimension_))) : states_;
  }

  // The slope is taken at a norm of 1, which the tolerances are for.
  Fields pull_back(const Fields& fields, std::span<const Complex> slope) {
    if (slope.size() != rows * columns)
      detail::refuse("the slope has {} numbers, but the final state has {}", slope.size(), rows * columns);
    double largest = 0;
    for (const Complex entry : slope) {
      detail::require_finite(entry, "a number of the slope");
      largest = std::max(largest, std::abs(entry));
    }
    double squares = 0;
    for (const Complex entry : slope) squares += largest > 0 ? std::norm(entry / largest) : 1;
    const double length = (largest > 0 ? largest : 1) * std::sqrt(squares);
    derivative_.assign(slope.begin(), slope.end());
    for (Complex& entry : derivative_) entry /= 2 * length;
    if (outputs_) derivative_ = entries_of(detail::product(*outputs_, matrix_of(derivative_, rows)));
    Fields gradient;
    supervised(fields, [&](const Fields& checked) {
      if (checked != propagated_) propagate(checked);
      accurate_gradient(*pipeline_, checked, gradient, true);
    });
    for (std::vector<double>& row : gradient)
      for (double& entry : row) entry *= length;
    return gradient;
  }

  Pulse guess;
  std::size_t rows = 0;
  std::size_t columns = 1;

 private:
  static detail::DenseMatrix matrix_of(std::span<const Complex> entries, std::size_t height) {
    detail::DenseMatrix matrix(height, entries.size() / height, true);
    for (std::size_t i = 0; i < entries.size(); ++i) matrix.set(i, 0, entries[i]);
    return matrix;
  }
  static std::vector<Complex> entries_of(const detail::DenseMatrix& matrix) {
    std::vector<Complex> entries(matrix.real.size());
    for (std::size_t i = 0; i < entries.size(); ++i) entries[i] = matrix(i, 0);
    return entries;
  }

  /// An objective that propagates what the model's first one does. Sets the shape of the result.
  Objective watcher_of(const detail::Model& model) {
    const detail::ObjectiveTerm& term = model.terms.front();
    const detail::Goal& goal = term.goal;
    const detail::Space& space = model.space;
    const bool has_jumps = model.problem->system.has_dissipators();
    const bool is_gate = goal.find<detail::PerEdge<Gate>>("target") != nullptr;
    detail::under_key(term.key, [&] {
      if (is_gate && (has_jumps || goal.frame))
        detail::refuse(
            "under dissipators or beside spectators a gate is a channel; take the states that matter instead");
      if (space.dimension() > (term.demand.square ? detail::largest_diagonalized : 0x1p32))
        detail::refuse("the final state is too large to hand over: the dimension is {:.3g}", space.dimension());
    });
    const StateFunction watch = [this](const FinalStates& states, std::span<Complex> derivative) {
      states_.assign(states.amplitudes.begin(), states.amplitudes.end());
      std::ranges::copy(derivative_, derivative.begin());
      return 0.0;
    };
    rows = dimension_ = space.size();
    std::vector<State> inputs = initial_states(goal);
    if (!is_gate) {
      const auto* density = goal.find<Operator>(goal.has("density") ? "density" : "initial");
      if (density != nullptr || has_jumps) columns = rows;
      return density != nullptr ? function(*density, watch) : function(inputs.front(), watch);
    }
    for (std::size_t index = 0; !goal.has("subspace") && index < dimension_; ++index)
      inputs.push_back(basis_state(index));
    rows = columns = inputs.size();
    if (const auto* outputs = goal.find<std::vector<State>>(goal.has("into") ? "into" : "subspace")) {
      detail::Vector all(columns * dimension_);
      detail::Vector one(dimension_);
      for (std::size_t j = 0; j < columns; ++j) {
        detail::StateSource((*outputs)[j], space, monitor_.warn()).write(one);
        std::copy_n(one.data(), dimension_, all.data() + j * dimension_);
      }
      outputs_.emplace(all, dimension_);
    }
    return function(std::move(inputs), watch);
  }

  template <class Work>
  void supervised(const Fields& fields, const Work& work) {
    detail::supervised(*model_->problem, options_, monitor_, [&] {
      work(model_->controls.fields_of({guess.controls, guess.duration, fields}));
    });
  }

  void use(const detail::Model& model, const Pulse* pulse) {
    pipeline_ = make_pipeline(model, options_, detail::Task::gradient, pulse, monitor_);
    first_accuracy_ = pipeline_->accuracy();
  }

  // In continuous time the steps are refined for each pulse, until the state stands still.
  void propagate(const Fields& fields) {
    propagated_.clear();
    require_feasible(*model_, *pipeline_->rung().load, fields);
    const Pulse pulse{guess.controls, guess.duration, fields};
    walk_steps(*model_, fields, detail::step_tolerance(options_), [&](const detail::Model& finer) {
      if (has_step_axis(*model_)) {
        auto next = std::make_unique<const detail::Model>(finer);
        use(*next, &pulse);
        on_steps_ = std::move(next);
      }
      pipeline_->accuracy() = first_accuracy_;
      pipeline_->pulse_value(fields);
      const auto* const numbers = reinterpret_cast<const double*>(states_.data());
      return has_step_axis(*model_) ? detail::Figures{{numbers, numbers + 2 * states_.size()}} : detail::Figures{{0}};
    });
    propagated_ = fields;
  }

  Options options_;
  detail::Monitor monitor_;
  std::size_t dimension_ = 0;
  std::optional<detail::DenseMatrix> outputs_;  ///< of a gate with a subspace
  std::vector<Complex> states_;                 ///< as the function last saw them
  std::vector<Complex> derivative_;             ///< that it gives
  Fields propagated_;
  std::optional<detail::Model> model_;
  std::unique_ptr<const detail::Model> on_steps_;
  std::unique_ptr<detail::Pipeline> pipeline_;
  detail::Accuracy first_accuracy_;
};

Propagation::Propagation(const Problem& problem, const Options& options)
    : prepared_(std::make_unique<Prepared>(problem, options)) {}
Propagation::Propagation(Propagation&&) noexcept = default;
Propagation& Propagation::operator=(Propagation&&) noexcept = default;
Propagation::~Propagation() = default;

const Pulse& Propagation::guess() const { return prepared_->guess; }
std::size_t Propagation::rows() const { return prepared_->rows; }
std::size_t Propagation::columns() const { return prepared_->columns; }
std::vector<Complex> Propagation::final_state(const Fields& fields) { return prepared_->final_state(fields); }
Fields Propagation::pull_back(const Fields& fields, std::span<const Complex> slope) {
  return prepared_->pull_back(fields, slope);
}

}  // namespace ketsweep
