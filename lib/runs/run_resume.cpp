// The part of a Run that saves its state and goes on from it.

#include <algorithm>
#include <cmath>

#include "optimize/ladder.hpp"
#include "optimize/methods.hpp"
#include "pipeline/error_accuracy.hpp"
#include "pipeline/pulse_costs.hpp"
#include "planning/limits.hpp"
#include "runs/run.hpp"

namespace ketsweep::detail {

namespace {

bool same_layout(const Fields& a, const Fields& b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(), [](auto& x, auto& y) { return x.size() == y.size(); });
}

}  // namespace

bool Run::still_holds(const Result& earlier) {
  const auto agree = [&](double now, double then) {
    return std::abs(now - then) <= (10 * options_.tolerance + 1e-9) * merit_.width();
  };
  return agree(std::max(merit_.error(earlier.value), 0.0), earlier.error) &&
         (earlier.draft || agree(pipeline_->pulse_value(earlier.pulse.fields), earlier.value));
}

void Run::adopt(Result earlier) {
  earlier_applications_ = earlier.applications - pipeline_->applications();
  earlier.target_error = result_.target_error;
  result_ = std::move(earlier);
  for (const Iteration& row : result_.history) errors_.push_back(row.error);
  whole_ = true;
}

void Run::resume_with_new_values(Result earlier) {
  parameters_ = best_parameters_ = draft_parameters_ = pipeline_->parametrization().fitted(earlier.pulse.fields);
  pipeline_->use_rung(pipeline_->drafts());
  describe(earlier, *pipeline_, fields(), pipeline_->pulse_value(fields()));
  earlier.draft = false;
  confirmed_.reset();
  convergence_.forget();
  soften_surrogate();
  start_descent();
  if (earlier.history_columns != optimizer_->column_names()) Archive::mismatch();
  monitor_.warn()(values_have_changed);
  adopt(std::move(earlier));
  result_.stop = reason_to_stop();
}

void Run::resume(SavedStart saved) {
  const Result& earlier = saved.result;
  // A run goes on with the methods that it began with.
  use_method(earlier.method == name_of(Method::automatic));
  if (earlier.method != result_.method || earlier.pulse.controls != pipeline_->model().controls.names() ||
      !same_layout(saved.parameters, parameters_) || !same_layout(earlier.pulse.fields, pipeline_->plan().start) ||
      earlier.history.empty())
    Archive::mismatch();
  parameters_ = saved.parameters;
  require_feasible(pipeline_->model(), *pipeline_->rung().load, fields());
  // A run goes on as it began, with drafts or without.
  uses_ladder_ = !earlier.history_columns.empty() && earlier.history_columns.back() == Ladder::column;
  const auto recall = [&](const char* name, const auto& read) {
    if (!saved.memory.contains(name)) return false;
    Archive archive(saved.memory[name]);
    read(archive);
    if (!archive.exhausted()) Archive::mismatch();
    return true;
  };
  if (refiner_ && recall("refiner", [&](Archive& archive) { refiner_->serialize(archive); }))
    if (std::optional<Plan> plan = refiner_->plan(later_options())) use_plan(std::move(*plan));
  const SumsOverRanks sums(pipeline_->model().vector_communicator());
  if (!uses_ladder_ || saved.has_older_meanings) pipeline_->use_rung(pipeline_->drafts());
  if (saved.has_older_meanings && !still_holds(earlier)) return resume_with_new_values(std::move(saved.result));

  recall("surrogate", [&](Archive& archive) { archive(pipeline_->surrogate()); });
  pipeline_->surrogate().hold_common_phase(saved.memory.contains("common phase"));
  pipeline_->aim_at_surrogate();
  merit_ = pipeline_->merit();
  const auto is_draft = [&](const Iteration& row) {
    return uses_ladder_ && !row.columns.empty() && row.columns.back() > 0;
  };
  const bool was_on_draft = on_draft_ = is_draft(earlier.history.back());
  const bool remembers = saved.memory.contains("optimizer");
  if (remembers) {
    make_new_optimizer();
    recall("optimizer", [&](Archive& archive) { optimizer_->serialize(archive); });
    recall("rung", [&](Archive& archive) { pipeline_->serialize(archive, parameters_); });
    value_ = pipeline_->cached_value(parameters_);
  } else {
    start_descent();
  }
  recall("detours", [&](Archive& archive) { archive(convergence_.detours()); });
  if (!recall("convergence", [&](Archive& archive) { archive(convergence_, best_parameters_); }))
    best_parameters_ = pipeline_->parametrization().fitted(earlier.pulse.fields);
  if (!recall("draft", [&](Archive& archive) { archive(confirmed_, draft_parameters_); }))
    draft_parameters_ = parameters_;
  if (earlier.draft && !same_layout(draft_parameters_, parameters_)) Archive::mismatch();
  // The same value of the same pulse is what shows that the problem is the same. Values on two rungs need not be.
  const double allowed = !was_on_draft && !on_draft_     ? 10 * options_.tolerance + 1e-9
                         : saved.memory.contains("rung") ? 1e-3
                                                         : 1;
  if (earlier.history_columns != optimizer_->column_names() || !same_layout(best_parameters_, parameters_))
    Archive::mismatch();
  if (!(std::abs(value_ - saved.value) <= allowed * merit_.width())) {
    if (!saved.has_older_meanings) Archive::mismatch();
    return resume_with_new_values(std::move(saved.result));
  }

  adopt(std::move(saved.result));
  if (saved.has_older_meanings) describe_terms(result_, *pipeline_);
  result_.cost = total_cost(pipeline_->model(), result_.pulse.fields);
  // A tighter target may have tightened the tolerance, and the value to beat must be as exact as those that follow.
  if (!result_.draft && !on_draft_ && saved.value == result_.value && (value_ != saved.value || result_.accuracy == 0))
    describe(result_, *pipeline_, fields(), objective(value_));
  if (result_.draft || (refiner_ && !refiner_->has_checked(result_)))
    result_.accuracy = accuracy_of_draft(result_.error, merit_);
  for (const std::string& warning : result_.warnings) monitor_.warn()(warning);
  for (const Iteration& row : result_.history)
    if (!is_draft(row)) best_score_ = std::max(best_score_, score_of(row, options_));
  result_.stop = reason_to_stop();
}

std::string Run::save() {
  SavedStart saved{result_, parameters_, value_};
  const auto remember = [&](const char* name, const auto& write) {
    Archive archive;
    write(archive);
    saved.memory[name] = archive.take();
  };
  remember("optimizer", [&](Archive& archive) { optimizer_->serialize(archive); });
  remember("rung", [&](Archive& archive) { pipeline_->serialize(archive, parameters_); });
  remember("convergence", [&](Archive& archive) { archive(convergence_, best_parameters_); });
  if (refiner_) remember("refiner", [&](Archive& archive) { refiner_->serialize(archive); });
  remember("detours", [&](Archive& archive) { archive(convergence_.detours()); });
  if (pipeline_->surrogate().has_common_phase()) remember("common phase", [](Archive&) {});
  remember("draft", [&](Archive& archive) { archive(confirmed_, draft_parameters_); });
  if (!pipeline_->surrogate().is_plain())
    remember("surrogate", [&](Archive& archive) { archive(pipeline_->surrogate()); });
  return bytes_of(std::move(saved));
}

}  // namespace ketsweep::detail
