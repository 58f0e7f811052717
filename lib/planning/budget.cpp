#include "planning/budget.hpp"

#include <algorithm>
#include <set>

#include "core/failure.hpp"
#include "core/memory.hpp"
#include "core/parallel.hpp"
#include "core/process_limits.hpp"
#include "kernels/sparse/row_sources.hpp"
#include "optimize/methods.hpp"
#include "planning/damped_budget.hpp"
#include "planning/method_choice.hpp"
#include "planning/path_choice.hpp"
#include "propagation/gauss_legendre.hpp"
#include "propagation/lanczos_stepper.hpp"
#include "propagation/series_derivative.hpp"
#include "relaxation/damping.hpp"
#include "symmetry/sector.hpp"

namespace ketsweep::detail {
namespace {

// Rounding costs about 1e-16 per radian, and a radian costs a product.
constexpr double most_radians = 1e9;
// Terms times amplitudes in one propagation: months on a workstation.
constexpr double most_work = 1e16;
constexpr double diagonalizer_matrices = 5;
constexpr double scratch_matrices = 2.5;
// The small parts, fitted to the peak memory of ensembles of thousands of members on 1 to 6 spins.
constexpr double engine_bytes = 3000;
constexpr double table_bytes_per_word = 650;
constexpr double member_bytes = 6500;
constexpr double operator_bytes = 1000;
constexpr double operator_bytes_per_word = 400;
// What the kernel of a large state copies into the cache, for each thread or from a partner.
constexpr double chunk_bytes = 0x1p18;
constexpr double largest_cache = 0x1p30;

double stored_entries(const HermitianOperator& op) {
  return op.matrix ? static_cast<double>(op.matrix->entries().size()) : 0;
}

std::string size_key(const Space& space) {
  return space.has_levels() ? "system.levels" : space.spins() > 0 ? "system.spins" : "system.dimension";
}

double pulse_bytes(const Model& model) {
  const double copies = 8 + 3 * static_cast<double>(model.members_here());
  return copies * static_cast<double>(model.steps()) * (48 + sizeof(double) * static_cast<double>(model.driven()));
}

/// The pairs of L-BFGS, as it holds them, uses them and has them in checkpoints.
double history_bytes(const Model& model, const Options& options) {
  if (options.method != Method::automatic && options.method != Method::lbfgs && options.method != Method::hybrid)
    return 0;
  const auto parameters = static_cast<double>(model.slices() * model.controls.size());
  const double pairs = std::min<double>(std::clamp(0x1p22 / parameters, 5.0, 100.0), options.max_iterations);
  return (3 + 2.0 * options.starts) * 2 * (pairs + 4) * parameters * sizeof(double);
}

/// The sets of columns that a gradient formula holds at once.
double formula_vectors(const Options& options, NodeLimit nodes, Path path, double size) {
  switch (formula_on(path, options)) {
    case Gradient::gauss_legendre:
      return 2 * (options.order ? nodes_for(*options.order) : nodes.for_size(size));
    case Gradient::series:
      return 3 + options.order.value_or(SeriesDerivative::most_terms);
    default:
      return 4;
  }
}

double matrix_bytes(const Model& model) {
  return model.space.working_dimension() * model.space.working_dimension() * sizeof(Complex);
}

/// A function that gives the sum of `measure` over the drift, the controls and the family's shifts.
template <class Quantity>
auto sum_for_families(const Model& model, const Quantity& measure) {
  const auto sum = [&model, measure](std::size_t first, std::size_t count) {
    double total = 0;
    for (const HermitianOperator& op : std::span(model.operators).subspan(first, count)) total += measure(op);
    return total;
  };
  return [sum, common = sum(0, 1 + model.driven())](const Family& family) {
    return common + sum(family.first, family.count);
  };
}

/// The kernels of a rank: a set for each member if they run side by side, and otherwise for each family.
double kernel_bytes(const Model& model) {
  const auto tables = sum_for_families(model, [](const HermitianOperator& op) {
    return StoredRows::bytes_per_matrix_entry * stored_entries(op) +
           table_bytes_per_word * static_cast<double>(op.words.size());
  });
  const Space& space = model.space;
  double fixed = engine_bytes + (space.communicator().is_alone() ? 0 : 2 * chunk_bytes);
  if (space.has_levels() && !space.communicator().is_alone()) fixed += model.amplitudes() * sizeof(Complex);
  if (space.is_reduced()) {
    const auto diagonals = std::ranges::count_if(model.operators, [](const HermitianOperator& op) {
      return std::ranges::any_of(op.words, [](const auto& term) { return is_diagonal(term.first); });
    });
    fixed += StoredRows::bytes(space.working_dimension(), stored_couplings(space), static_cast<double>(diagonals));
  } else if (space.working_dimension() > 0x1p18) {
    fixed += chunk_bytes * static_cast<double>(worker_count());
  }
  const bool side_by_side = members_side_by_side(model);
  double total = 0;
  double largest = 0;
  for (const auto members : by_family(model.members)) {
    const double each = fixed + tables(members.front().family);
    total += each * static_cast<double>(side_by_side ? members.size() : 1);
    largest = std::max(largest, each);
  }
  return std::max(largest, total / static_cast<double>(model.distribution.members.count()));
}

/// The members, and their shifts as they were given, as they were checked, and on the dense path as matrices.
double ensemble_bytes(const Model& model, Path path) {
  double bytes = member_bytes * static_cast<double>(model.members_here()) +
                 sizeof(double) * static_cast<double>(model.members.size() * model.controls.size());
  for (const HermitianOperator& op : std::span(model.operators).subspan(1 + model.driven())) {
    const auto words = static_cast<double>(op.words.size());
    const double size = model.space.working_dimension();
    const double as_matrix = path == Path::dense ? stored_entries(op) + size * std::min(words, size) : 0;
    bytes +=
        operator_bytes + operator_bytes_per_word * words + sizeof(Matrix::Entry) * (2 * stored_entries(op) + as_matrix);
  }
  return bytes;
}

}  // namespace

std::size_t starts_side_by_side(const Model& model, const Options& options) {
  constexpr double most_starts = 32;
  constexpr double most_bytes = 0x1p28;
  if (options.starts == 1 || model.amplitudes() >= threaded_size || model.calls_back() ||
      !model.distribution.in_step().is_alone())
    return 1;
  Options one = options;
  one.starts = 1;
  const double each = memory_needed(model, one, Task::optimization, required_path(model, one).path);
  return static_cast<std::size_t>(std::clamp(most_bytes / each, 1.0, most_starts));
}

bool members_side_by_side(const Model& model) {
  return model.members.size() > 1 && model.amplitudes() < threaded_size && !model.calls_back() &&
         model.vector_communicator().is_alone();
}

std::size_t cached_slices(const Model& model) {
  const double budget = std::min(largest_cache, model.memory / 4) / static_cast<double>(model.members_here());
  return std::min(model.steps(), static_cast<std::size_t>(budget / (matrix_bytes(model) + 256)));
}

double memory_needed(const Model& model, const Options& options, Task task, Path path) {
  if (path == Path::automatic)
    return std::min(memory_needed(model, options, task, Path::sparse),
                    memory_needed(model, options, task, Path::dense));
  const bool proven = model.only_words();
  const double size = model.space.working_dimension();
  const auto members = static_cast<double>(model.members_here());
  const double engines = members_side_by_side(model) ? members : 1;
  const bool sweeps = task == Task::optimization && has_sweeps(options.method);
  const bool lanczos_draft =
      task == Task::optimization && model.space.is_reduced() && proven && options.draft.value_or(true);
  // In vectors of the working dimension.
  double stored = 0;
  double set_up = proven ? 0 : eigensolver_vectors;
  double moving = 0;
  std::set<double> widths;  // terms with as many columns share their work vectors
  for (const ObjectiveTerm& term : model.terms) {
    const Demand& demand = term.demand;
    stored += demand.stored;
    if (demand.eigensolver) set_up = std::max(set_up, eigensolver_vectors);
    if (demand.whole_vectors && model.space.is_reduced())
      set_up = std::max(set_up, eigensolver_vectors * model.space.dimension() / size);
    if (demand.square) set_up = std::max(set_up, diagonalizer_matrices * size);
    moving += members * demand.columns * (task == Task::value ? 1 : !sweeps ? 2 : term.running ? 4 : 3);
    widths.insert(demand.columns);
  }
  for (const double columns : widths) {
    double work = path == Path::dense ? 4 : work_vectors(options.propagator, size * columns, proven);
    if (sweeps && (options.step == Step::newton || options.step == Step::schedule)) work += 2;
    if (task != Task::value) work += formula_vectors(options, node_limit(model, task), path, size * columns);
    // A draft's vectors are single columns, which the exact path uses again only if its own are.
    if (lanczos_draft)
      work = columns > 1 ? work + LanczosStepper::work_vectors / columns : std::max(work, LanczosStepper::work_vectors);
    moving += engines * columns * work;
  }
  if (path == Path::dense) {
    const auto workers = static_cast<double>(std::min(worker_count(), model.steps()));
    moving += size * (members * static_cast<double>(cached_slices(model) + 1) + diagonalizer_matrices * workers);
    if (task != Task::value) moving += size * std::max(engines, workers) * scratch_matrices;
  }
  if (model.relaxation.acts()) moving = damped_bytes(model, options, task, path) / (size * sizeof(Complex));
  double bytes = (stored + std::max(moving, set_up)) * size * sizeof(Complex);
  if (const Basis* basis = model.space.basis()) bytes += basis->bytes();
  if (task == Task::optimization)
    bytes += history_bytes(model, options) + choose_method(model, options, path).jacobian_bytes;
  if (const Sector* sector = model.space.sector()) bytes += sector->bytes();
  return bytes + kernel_bytes(model) + ensemble_bytes(model, path) + pulse_bytes(model);
}

void require_memory(const Model& model, const Options& options, Task task, Path path) {
  const double needed = memory_needed(model, options, task, path);
  const double available = model.memory;
  if (!model.distribution.in_step().any(needed > available)) return;
  const bool pulse_at_fault = pulse_bytes(model) > needed / 2;
  std::string cause = pulse_at_fault ? fmt::format("the pulse has {} {} of {} controls", model.steps(),
                                                   model.time.substeps > 1 ? "steps" : "slices", model.controls.size())
                                     : (model.has_densities()                   ? "one density matrix takes "
                                        : model.space.communicator().is_alone() ? "one state takes "
                                                                                : "a share of one state takes ") +
                                           format_bytes(model.column_size() * sizeof(Complex));
  if (model.members.size() > 1) cause += fmt::format(", for each of {} members", model.members.size());
  if (task == Task::optimization && options.method == Method::gauss_newton)
    cause += "; Gauss-Newton takes " + format_bytes(choose_method(model, options, path).jacobian_bytes) +
             " more than \"lbfgs\"";
  if (!pulse_at_fault && !model.why_whole_space.empty()) cause += "; " + model.why_whole_space;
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

void require_feasible(const Model& model, std::span<const Extent> extents, const Fields& pulse) {
  const Fields fields = model.filtered(pulse);
  const double decay = fastest_decay(model) * model.time.duration;
  double radians = 0;
  double products = 0;
  double work = 0;
  const auto operations_in_product = sum_for_families(model, [&](const HermitianOperator& op) {
    return stored_entries(op) + model.space.working_dimension() * static_cast<double>(op.words.size() + op.own.size());
  });
  std::vector<double> weights;
  for (const auto members : by_family(model.members)) {
    const std::vector<Extent> own = model.parts_for(members.front().family, extents);
    double own_products = 0;
    for (const EnsembleMember& member : members) {
      double turned = 0;
      for (std::size_t k = 0; k < fields.size(); ++k) {
        member.coefficients_on({k, fields[k]}, weights);
        const Interval bounds = extent_at(own, weights).bounds;
        turned += size_of(bounds) * model.dt();
        own_products += radius_of(bounds) * model.dt() + 4;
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
  if (work > most_work) {
    throw TooLarge(fmt::format("one propagation takes {:.3g} products with H, or {:.3g} operations, and the limit is "
                               "{:g}: it could never finish",
                               products, work, most_work),
                   "time.duration");
  }
}

}  // namespace ketsweep::detail
