#pragma once

#include <utility>

#include "core/parallel.hpp"
#include "ketsweep/errors.hpp"
#include "ketsweep/options.hpp"
#include "planning/distribute.hpp"
#include "problem/model.hpp"
#include "runs/monitor.hpp"

namespace ketsweep::detail {

/// Refuses settings that are out of range.
void check_options(const Options& options);

/// Refuses an unfit LAPACK, and takes note of the limits that the process has now. Returns the threads that fit them.
int prepare_process(const Options& options);

/// The refusal's message, behind the place in the problem file that it is about.
std::string located(const InvalidInput& error, const Problem& problem);

/// A problem with Time::shortest takes the duration of the pulse that comes with it. Any other stays as it is.
class TimedProblem {
 public:
  TimedProblem(const Problem& problem, const Pulse* pulse) : given_(problem) {
    if (pulse != nullptr && problem.time.shortest) copy_.emplace(problem).time.duration = pulse->duration;
  }
  const Problem& operator*() const { return copy_ ? *copy_ : given_; }

 private:
  const Problem& given_;
  std::optional<Problem> copy_;
};

/// What every call of the library does around its work: it takes the threads, listens to the caller, and says where in
/// the problem file a refusal belongs.
template <class Work>
auto supervised(const Problem& problem, const Options& options, Monitor& monitor, const Work& work) {
  try {
    check_options(options);
    const ThreadScope threads(prepare_process(options));
    const SumsOverRanks alone({});  // a callback may start a run of its own
    const Supervision supervision(&monitor);
    return work();
  } catch (const TooLarge& error) {
    throw TooLarge(located(error, problem), error.key());
  } catch (const InvalidInput& error) {
    throw InvalidInput(located(error, problem), error.key());
  }
}

/// The same for work that gets the checked model. `may_sample` is as plan_work() takes it.
template <class Work>
auto enter(const Problem& problem, const Options& options, Monitor& monitor, const Work& work, Task task = Task::value,
           bool may_sample = false) {
  return supervised(problem, options, monitor, [&] {
    Model model(problem, {}, {.seed = options.seed});
    plan_work(model, options, task, may_sample);
    const SumsOverRanks sums(model.vector_communicator());
    return work(std::as_const(model));
  });
}

/// The same for work that only reads the model, on its whole space.
template <class Work>
auto inspect(const Problem& problem, const Work& work) {
  const Options whole{.reduce = false};
  Monitor silent(whole, problem.time);
  return enter(problem, whole, silent, work);
}

}  // namespace ketsweep::detail
