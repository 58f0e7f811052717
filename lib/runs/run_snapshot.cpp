// The part of a Run that writes its snapshots and goes on from them.

#include <algorithm>
#include <cmath>

#include "cost/error_accuracy.hpp"
#include "cost/pulse_costs.hpp"
#include "optimize/ladder.hpp"
#include "optimize/methods.hpp"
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
         (earlier.draft || agree(pipeline_.pulse_value(earlier.pulse.fields), earlier.value));
}

void Run::adopt(Result earlier) {
  earlier_applications_ = earlier.applications - pipeline_.applications();
  earlier.target_error = result_.target_error;
  result_ = std::move(earlier);
  for (const Iteration& row : result_.history) errors_.push_back(row.error);
  whole_ = true;
}

void Run::resume_with_new_values(Result earlier) {
  parameters_ = best_parameters_ = draft_parameters_ = pipeline_.parametrization().fitted(earlier.pulse.fields);
  pipeline_.use_rung(pipeline_.drafts());
  describe(earlier, pipeline_, fields(), pipeline_.pulse_value(fields()));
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

void Run::resume(Snapshot snapshot) {
  const Result& earlier = snapshot.result;
  // A run goes on with the methods that it began with.
  use_method(earlier.method == name_of(Method::automatic));
  if (earlier.method != result_.method || earlier.pulse.controls != pipeline_.model().controls.names() ||
      !same_layout(snapshot.parameters, parameters_) || !same_layout(earlier.pulse.fields, pipeline_.plan().start) ||
      earlier.history.empty())
    Archive::mismatch();
  parameters_ = snapshot.parameters;
  require_feasible(pipeline_.model(), pipeline_.plan().extents, fields());
  // A run goes on as it began, with drafts or without.
  uses_ladder_ = !earlier.history_columns.empty() && earlier.history_columns.back() == Ladder::column;
  if (snapshot.has_older_meanings && !still_holds(earlier)) return resume_with_new_values(std::move(snapshot.result));

  const auto recall = [&](const char* name, const auto& read) {
    if (!snapshot.memory.contains(name)) return false;
    Archive archive(snapshot.memory[name]);
    read(archive);
    if (!archive.exhausted()) Archive::mismatch();
    return true;
  };
  recall("surrogate", [&](Archive& archive) { archive(pipeline_.surrogate()); });
  pipeline_.surrogate().hold_common_phase(snapshot.memory.contains("common phase"));
  pipeline_.aim_at_surrogate();
  merit_ = pipeline_.merit();
  const auto is_draft = [&](const Iteration& row) {
    return uses_ladder_ && !row.columns.empty() && row.columns.back() > 0;
  };
  const bool was_on_draft = on_draft_ = is_draft(earlier.history.back());
  const bool remembers = snapshot.memory.contains("optimizer") && snapshot.memory.contains("propagation");
  if (remembers) {
    make_new_optimizer();
    recall("optimizer", [&](Archive& archive) { optimizer_->serialize(archive); });
    recall("propagation", [&](Archive& archive) { pipeline_.serialize(archive, parameters_); });
    value_ = pipeline_.cached_value(parameters_);
  } else {
    start_descent();
  }
  recall("detours", [&](Archive& archive) { archive(convergence_.detours()); });
  if (!recall("convergence", [&](Archive& archive) { archive(convergence_, best_parameters_); }))
    best_parameters_ = pipeline_.parametrization().fitted(earlier.pulse.fields);
  if (!recall("draft", [&](Archive& archive) { archive(confirmed_, draft_parameters_); }))
    draft_parameters_ = parameters_;
  if (earlier.draft && !same_layout(draft_parameters_, parameters_)) Archive::mismatch();
  // The same value of the same pulse is what shows that the problem is the same. Values on two rungs need not be.
  const double allowed = !was_on_draft && !on_draft_ ? 10 * options_.tolerance + 1e-9 : remembers ? 1e-3 : 1;
  if (earlier.history_columns != optimizer_->column_names() || !same_layout(best_parameters_, parameters_))
    Archive::mismatch();
  if (!(std::abs(value_ - snapshot.value) <= allowed * merit_.width())) {
    if (!snapshot.has_older_meanings) Archive::mismatch();
    return resume_with_new_values(std::move(snapshot.result));
  }

  adopt(std::move(snapshot.result));
  if (snapshot.has_older_meanings) describe_terms(result_, pipeline_);
  if (result_.draft) result_.accuracy = accuracy_of_draft(result_.error, merit_);
  result_.cost = total_cost(pipeline_.model(), result_.pulse.fields);
  // A tighter target may have tightened the tolerance, and the value to beat must be as exact as those that follow.
  if (!result_.draft && !on_draft_ && snapshot.value == result_.value &&
      (value_ != snapshot.value || result_.accuracy == 0))
    describe(result_, pipeline_, fields(), objective(value_));
  for (const std::string& warning : result_.warnings) monitor_.warn()(warning);
  for (const Iteration& row : result_.history)
    if (!is_draft(row)) best_score_ = std::max(best_score_, score_of(row, options_));
  result_.stop = reason_to_stop();
}

std::string Run::snapshot() {
  Snapshot snapshot{result_, parameters_, value_};
  const auto remember = [&](const char* name, const auto& write) {
    Archive archive;
    write(archive);
    snapshot.memory[name] = archive.take();
  };
  remember("optimizer", [&](Archive& archive) { optimizer_->serialize(archive); });
  remember("propagation", [&](Archive& archive) { pipeline_.serialize(archive, parameters_); });
  remember("convergence", [&](Archive& archive) { archive(convergence_, best_parameters_); });
  remember("detours", [&](Archive& archive) { archive(convergence_.detours()); });
  if (pipeline_.surrogate().has_common_phase()) remember("common phase", [](Archive&) {});
  remember("draft", [&](Archive& archive) { archive(confirmed_, draft_parameters_); });
  if (!pipeline_.surrogate().is_plain())
    remember("surrogate", [&](Archive& archive) { archive(pipeline_.surrogate()); });
  return bytes_of(std::move(snapshot));
}

}  // namespace ketsweep::detail
