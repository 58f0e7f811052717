#include "planning/limits.hpp"

#include <algorithm>
#include "core/memory.hpp"
#include "core/parallel.hpp"
#include "core/process_limits.hpp"
#include "engines/budget.hpp"
#include "engines/kinds.hpp"
#include "engines/mps/chain.hpp"
#include "propagation/generator.hpp"

namespace ketsweep::detail {
namespace {

// Rounding costs about 1e-16 per radian, and a radian costs a product.
constexpr double most_radians = 1e9;
// Terms times amplitudes in one propagation: months on a workstation.
constexpr double most_work = 1e16;

std::string size_key(const Space& space) {
  return space.has_levels() ? "system.levels" : space.spins() > 0 ? "system.spins" : "system.dimension";
}

}  // namespace

double optimizer_bytes(const Request& request) {
  const Options& options = request.options;
  const Model& model = request.model;
  if (request.task != Task::optimization) return 0;
  if (options.method != Method::automatic && options.method != Method::lbfgs && options.method != Method::hybrid)
    return 0;
  const auto parameters = static_cast<double>(model.slices() * model.controls.size());
  const double pairs = std::min<double>(std::clamp(0x1p22 / parameters, 5.0, 100.0), options.max_iterations);
  return (3 + 2.0 * options.starts) * 2 * (pairs + 4) * parameters * sizeof(double);
}

void require_memory(const Model& model, double needed, const std::string& remark) {
  const double available = model.memory;
  if (!model.distribution.in_step().any(needed > available)) return;
  const bool pulse_at_fault = pulse_bytes(model) > needed / 2;
  std::string cause = pulse_at_fault
                          ? fmt::format("the pulse has {} {} of {} controls", model.steps(),
                                        model.steps() > model.slices() ? "steps" : "slices", model.controls.size())
                          : (model.has_densities()                   ? "one density matrix takes "
                             : model.space.communicator().is_alone() ? "one state takes "
                                                                     : "a share of one state takes ") +
                                format_bytes(model.column_size() * sizeof(Complex));
  if (model.members.size() > 1) cause += fmt::format(", for each of {} members", model.members.size());
  cause += remark;
  if (!pulse_at_fault && !model.why_whole_space.empty()) cause += "; " + model.why_whole_space;
  if (!pulse_at_fault && !model.on_chain() && !model.has_densities() && model.space.sites() > 1)
    if (const std::string obstacle = obstacle_to_chain(model); !obstacle.empty())
      cause += "; matrix product states cannot stand in, since " + obstacle;
  const char* to_whom = available >= address_space_left() / 2 ? " under `ulimit -v` or `-d`"
                        : model.distribution.all.is_alone()   ? ""
                                                              : " to each of the ranks that share a machine";
  throw TooLarge(
      fmt::format("the problem is too large: it needs {} of memory ({}), and {} is available{}{}", format_bytes(needed),
                  cause, format_bytes(available), to_whom,
                  model.has_densities() && !pulse_at_fault
                      ? ". With system.loss in place of the dissipators the states stay vectors: optimise so, and "
                        "`evaluate` estimates that pulse's value under the dissipators by quantum trajectories"
                      : ""),
      pulse_at_fault ? "time.slices" : size_key(model.space));
}

void require_feasible(const Model& model, const Load& load, const Fields& pulse) {
  const Fields fields = model.filtered(pulse);
  const double decay = load.scales.decay * model.time.duration;
  double radians = 0;
  double products = 0;
  double work = 0;
  const auto operations_in_product = sum_for_families(model, [&](const HermitianOperator& op) {
    return stored_entries(op) + model.space.working_dimension() * static_cast<double>(op.words.size() + op.own.size());
  });
  std::vector<double> weights;
  for (const auto members : by_family(model.members)) {
    const std::vector<Extent> own = model.parts_for(members.front().family, load.extents);
    double own_products = 0;
    for (const EnsembleMember& member : members) {
      double turned = 0;
      for (std::size_t k = 0; k < fields.size(); ++k) {
        member.coefficients_on({k, fields[k]}, weights);
        const Interval bounds = extent_at(own, weights).bounds;
        turned += size_of(bounds) * model.grid->length(k);
        own_products += radius_of(bounds) * model.grid->length(k) + 4;
      }
      if (!(turned <= radians)) radians = turned;
    }
    products += own_products;
    work += own_products * operations_in_product(members.front().family);
  }
  if (!(radians <= most_radians)) {
    throw TooLarge(
        fmt::format("the pulse turns the state through {:.3g} radians, and the limit is {:g}: it could never "
                    "finish accurately. Check the units of the duration, the drift and the fields",
                    radians, most_radians),
        "time.duration");
  }
  if (!(decay <= most_radians))
    throw TooLarge(
        fmt::format("the rates times the duration come to {:.3g}, and the limit is {:g}: rounding would hide all "
                    "slower motion. Check their units",
                    decay, most_radians),
        "time.duration");
  const double columns = model.amplitudes() / model.space.working_dimension();
  products *= columns;
  work *= columns;
  if (work > most_work && !model.on_chain()) {
    throw TooLarge(fmt::format("one propagation takes {:.3g} products with H, or {:.3g} operations, and the limit is "
                               "{:g}: it could never finish",
                               products, work, most_work),
                   "time.duration");
  }
}

std::size_t starts_side_by_side(const Model& model, const Options& options) {
  constexpr double most_starts = 32;
  constexpr double most_bytes = 0x1p28;
  if (options.starts == 1 || model.amplitudes() >= threaded_size || model.on_chain() || model.calls_back() ||
      !model.distribution.in_step().is_alone())
    return 1;
  const Options one{.method = options.method, .max_iterations = options.max_iterations};
  const Request request{model, one, Task::optimization};
  double each = 0;
  for (const Rung& rung : offers_for(request).rungs) each = std::max(each, rung.claims().bytes);
  return static_cast<std::size_t>(std::clamp(most_bytes / (each + optimizer_bytes(request)), 1.0, most_starts));
}

}  // namespace ketsweep::detail
