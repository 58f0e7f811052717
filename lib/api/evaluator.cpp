#include "ketsweep/evaluator.hpp"
#include "controls/coupled_limits.hpp"

#include "api/entry.hpp"
#include "planning/limits.hpp"
#include "runs/draw_axis.hpp"
#include "runs/evaluation.hpp"
#include "runs/step_axis.hpp"

namespace ketsweep {

class Evaluator::Prepared {
 public:
  Prepared(const Problem& problem, Options options) : options_(std::move(options)), monitor_(options_, problem.time) {
    detail::enter(problem, options_, monitor_, [&](const detail::Model& model) {
      pipeline_ = make_pipeline(model_.emplace(model), options_, detail::Task::gradient, nullptr, monitor_);
    });
    guess_ = model_->controls.pulse_of(pipeline_->plan().start);
    first_warnings_ = monitor_.warnings();
    detail::Archive archive;
    serialize_learnt(archive);
    untaught_ = archive.take();
  }

  [[nodiscard]] const Pulse& guess() const { return guess_; }

  Evaluation at(const Pulse& pulse, detail::Task task) {
    return detail::supervised(*model_->problem, options_, monitor_, [&] {
      const detail::SumsOverRanks sums(model_->vector_communicator());
      return measure(model_->controls.fields_of(pulse), task);
    });
  }

 private:
  /// A pass adapts its accuracy and its quadrature to the pulse. That is undone, so that no call depends on another.
  void serialize_learnt(detail::Archive& archive) {
    detail::Accuracy& accuracy = pipeline_->accuracy();
    archive(accuracy.state, accuracy.gradient, accuracy.truncation);
    for (detail::MemberDynamics& member : pipeline_->ensemble().members())
      for (detail::AdjointTrajectory* trajectory : member.adjoints) trajectory->serialize(archive);
  }

  Evaluation measure(const Fields& fields, detail::Task task) {
    require_feasible(*model_, *pipeline_->rung().load, fields);
    detail::Archive archive(untaught_);
    serialize_learnt(archive);
    monitor_.resume_after(0);
    monitor_.resume_after(-monitor_.seconds());  // the clock stands at 0 again
    Evaluation before;
    account(before, *pipeline_, monitor_);

    Evaluation found = has_step_axis(*model_) ? evaluate_finely(*model_, options_, task, fields, monitor_)
                                              : evaluate_pulse(*pipeline_, fields, task, monitor_);
    add_unchecked_draws(found, *model_, pipeline_->merit().width());
    found.traces.clear();
    found.applications -= before.applications;
    found.traffic -= before.traffic;
    found.warnings = first_warnings_;
    if (Fields inside = fields; detail::move_within_limits(inside, model_->controls) > 0)
      monitor_.warn()(found.warnings.emplace_back("the pulse leaves its bounds; it is evaluated as it is"));
    return found;
  }

  Options options_;
  detail::Monitor monitor_;
  std::optional<detail::Model> model_;
  std::unique_ptr<detail::Pipeline> pipeline_;
  Pulse guess_;
  std::vector<std::string> first_warnings_;
  std::string untaught_;
};

Evaluator::Evaluator(const Problem& problem, const Options& options)
    : prepared_(std::make_unique<Prepared>(problem, options)) {}
Evaluator::Evaluator(Evaluator&&) noexcept = default;
Evaluator& Evaluator::operator=(Evaluator&&) noexcept = default;
Evaluator::~Evaluator() = default;

const Pulse& Evaluator::guess() const { return prepared_->guess(); }

Evaluation Evaluator::evaluate(const Pulse& pulse) { return prepared_->at(pulse, detail::Task::value); }

Evaluation Evaluator::evaluate(const Fields& fields) {
  return evaluate(Pulse{guess().controls, guess().duration, fields});
}

Evaluation Evaluator::gradient(const Pulse& pulse) { return prepared_->at(pulse, detail::Task::gradient); }

Evaluation Evaluator::gradient(const Fields& fields) {
  return gradient(Pulse{guess().controls, guess().duration, fields});
}

}  // namespace ketsweep
