#include "planning/damped_budget.hpp"

#include <algorithm>

#include "core/failure.hpp"
#include "core/memory.hpp"
#include "core/parallel.hpp"
#include "optimize/methods.hpp"
#include "relaxation/damped_exponential.hpp"
#include "relaxation/damped_series.hpp"

namespace ketsweep::detail {
namespace {

// Snapshots may take this much, or room for so many if that is more, but no more than a share of what is left.
constexpr double snapshot_budget = 0x1p30;
constexpr double ample_snapshots = 32;
constexpr double share_for_snapshots = 0.6;
constexpr double fewest_snapshots = 3;
// Likewise the terms of a series.
constexpr double term_budget = 0x1p28;
constexpr double ample_terms = 24;
constexpr double share_for_terms = 0.3;
constexpr double fewest_terms = 12;
constexpr double most_terms_held = 100;
// For a slice of up to 16 pieces. Each doubling takes one more.
constexpr double states_within_slice = 4;

/// One vector for each term, with its padding.
double column_bytes(const Model& model) {
  return sizeof(Complex) * (model.amplitudes() + 1.5 * tile_size * static_cast<double>(model.terms.size()));
}

double damped_engines(const Model& model) {
  if (model.trajectories > 0) return model.amplitudes() < threaded_size ? static_cast<double>(worker_count()) : 1;
  return members_side_by_side(model) ? static_cast<double>(model.members_here()) : 1;
}

bool has_damped_sweeps(const Options& options, Task task) {
  return task == Task::optimization && has_sweeps(options.method);
}

double terms_held(const Model& model) {
  const double each = column_bytes(model) * damped_engines(model);
  const double fitting = std::min(share_for_terms * model.memory / each, std::max(term_budget / each, ample_terms));
  return std::floor(std::clamp(fitting, fewest_terms, most_terms_held));
}

double bytes_beside_snapshots(const Model& model, const Options& options, Task task, Path path) {
  const auto members = static_cast<double>(model.members_here());
  const double size = model.space.working_dimension();
  double work = DampedSeries::work_vectors;
  if (task != Task::value && path != Path::dense) work += terms_held(model) + states_within_slice;
  const double held = task == Task::value ? 1 : has_damped_sweeps(options, task) ? 4 : 2;
  double bytes = column_bytes(model) * (members * held + damped_engines(model) * work);
  if (model.has_densities()) bytes += sizeof(double) * model.column_size();
  if (path == Path::dense)
    bytes +=
        (damped_engines(model) * DampedExponential::work_matrices + members * static_cast<double>(model.terms.size())) *
        std::pow(model.column_size(), 2) * sizeof(double) * (model.has_densities() ? 1 : 2);
  if (task == Task::optimization && model.has_densities() && size <= largest_conjugated &&
      options.draft.value_or(path != Path::dense))
    bytes += members * static_cast<double>(cached_slices(model) + 1) * size * size * sizeof(Complex);
  return bytes;
}

/// Of one snapshot in every history of every member.
double snapshot_bytes(const Model& model, const Options& options, Task task) {
  const bool runs = std::ranges::any_of(model.terms, &ObjectiveTerm::running);
  const double histories = !has_damped_sweeps(options, task) ? 1 : runs ? 3 : 2;
  return histories * static_cast<double>(model.members_here()) * column_bytes(model);
}

}  // namespace

DampedPlan damped_plan(const Model& model, const Options& options, Task task, Path path) {
  DampedPlan plan{0, has_damped_sweeps(options, task), static_cast<std::size_t>(terms_held(model))};
  if (task == Task::value) return plan;
  const double each = snapshot_bytes(model, options, task);
  const double left = std::max(model.memory - bytes_beside_snapshots(model, options, task, path), 0.0);
  const double fitting = std::min(share_for_snapshots * left / each, std::max(snapshot_budget / each, ample_snapshots));
  plan.snapshots = std::min(static_cast<std::size_t>(std::max(fitting, fewest_snapshots)), model.steps() + 1);
  return plan;
}

double damped_bytes(const Model& model, const Options& options, Task task, Path path) {
  const auto snapshots = static_cast<double>(damped_plan(model, options, task, path).snapshots);
  return bytes_beside_snapshots(model, options, task, path) +
         (snapshots > 0 ? snapshots * snapshot_bytes(model, options, task) : 0);
}

std::string describe_snapshots(const Model& model, const Options& options, Path path) {
  const std::size_t count = damped_plan(model, options, Task::optimization, path).snapshots;
  const std::string bytes =
      format_bytes(static_cast<double>(count) * snapshot_bytes(model, options, Task::optimization));
  if (count > model.steps()) return fmt::format("all {} states are kept, in {}", count, bytes);
  return fmt::format("{} of {} states are kept, in {}, and the others are computed again", count, model.steps() + 1,
                     bytes);
}

}  // namespace ketsweep::detail
