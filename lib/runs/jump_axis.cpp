#include "runs/jump_axis.hpp"

#include <algorithm>
#include <cmath>

#include "runs/evaluation.hpp"

namespace ketsweep::detail {
namespace {

constexpr int growth_of_records = 4;
constexpr int most_records = 1024;
constexpr double most_fresh_trajectories = 3200;

}  // namespace

DrawCheck check_jumps(Evaluation& found, const Model& model, const Options& options, double own, int round,
                      Monitor& monitor) {
  const Activity activity("following fresh quantum trajectories");
  DrawCheck check;
  Options fresh = options;
  fresh.seed += static_cast<std::uint64_t>(round) << 32;
  Model sampled = model;
  const auto measure = [&] {
    Evaluation one = measure_variant(sampled, fresh, found.pulse.fields, monitor, target_error_of(options) / 1000);
    check.applications += one.applications;
    check.passes += static_cast<double>(sampled.samples) / model.draws.count;
    return one;
  };
  Evaluation mean = measure();
  const double aim = aim_for(mean, mean.error, options);
  if (mean.accuracy > aim && !options.trajectories) {
    // The first only tell how many it takes. A count that was chosen by its own samples would be biased.
    sampled.samples =
        static_cast<int>(std::min(1.2 * sampled.samples * std::pow(mean.accuracy / aim, 2), most_fresh_trajectories));
    fresh.seed += std::uint64_t{1} << 31;
    mean = measure();
  }
  if (std::abs(mean.value - own) > aim + 2 * mean.standard_error && model.draws.count < most_records) {
    check.better = model.draws;
    check.better->count *= growth_of_records;
  }
  for (const ErrorShare& share : std::span(found.accuracy_budget).subspan(1))
    add_to_accuracy(mean, share.name.c_str(), share.error);
  mean.step_error = found.step_error;
  found = std::move(mean);
  return check;
}

}  // namespace ketsweep::detail
