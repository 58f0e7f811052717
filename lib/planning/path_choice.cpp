#include "planning/path_choice.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "core/failure.hpp"
#include "kernels/sparse/row_sources.hpp"
#include "kernels/spectral/spectrum.hpp"
#include "linalg/decompositions.hpp"
#include "propagation/generator.hpp"
#include "relaxation/damped_exponential.hpp"
#include "relaxation/damping.hpp"

namespace ketsweep::detail {
namespace {

// The costs below are in nanoseconds on one AVX2 core. Only their ratio is used.

/// One stored row in one product.
double row_cost(double entries) { return 3 + 0.45 * entries; }

/// One product with one column, with its share of the sums around it.
double product_cost(const Model& model) {
  const double size = model.space.working_dimension();
  std::set<std::uint64_t> flips;
  double cost = 2 * size;
  for (const HermitianOperator& op : model.operators) {
    if (!model.space.is_reduced())
      for (const auto& term : op.words)
        flips.insert(model.space.has_levels() ? static_cast<std::uint64_t>(offset_of(term.first, model.space))
                                              : action_of(term.first, model.space.spins()).flip);
    if (op.matrix) cost += 1.5 * static_cast<double>(op.matrix->entries().size());
    cost += 20 * size * static_cast<double>(op.own.size());
  }
  if (model.space.is_reduced()) return size * row_cost(stored_couplings(model.space) / size) + cost - 2 * size;
  return cost + 0.2 * size * static_cast<double>(flips.size());
}

double products_in_gradient(const Model& model, std::span<const Extent> extents, const Fields& fields) {
  double products = 0;
  for (const auto& row : fields) {
    const double phase = radius_of(extent_at(extents, row).bounds) * model.dt();
    products += 3.3 * (phase + 7 * std::cbrt(phase) + 2);
  }
  return products;
}

/// The mean size of the generator times a step, under relaxation.
double damped_phase(const Model& model, std::span<const Extent> extents, const Fields& fields) {
  double radius = 0;
  for (const auto& row : fields)
    radius += radius_of(extent_at(extents, row).bounds) / static_cast<double>(fields.size());
  return ((model.has_densities() ? 2 : 1) * radius + 3 * fastest_decay(model)) * model.dt();
}

/// Six products for the series and one for each squaring; once for the value, and three times for the derivative.
double damped_dense_cost(const Model& model, double phase) {
  const double product =
      150 + std::pow(model.column_size(), 2) * (1 + model.column_size() / 10) * (model.has_densities() ? 1 : 4);
  return static_cast<double>(model.steps() * model.terms.size()) * 4 * (7 + std::log2(1 + phase)) * product;
}

/// Refuses the settings of the closed paths that have no meaning under relaxation.
void require_damped_settings(const Options& options) {
  const bool is_krotovs = options.method == Method::krotov && options.gradient == Gradient::first_order;
  const char* key = options.order ? "solver.order"
                    : options.propagator == Propagator::krylov || options.propagator == Propagator::taylor
                        ? "solver.propagator"
                    : options.gradient != Gradient::automatic && options.gradient != Gradient::exact && !is_krotovs
                        ? "solver.gradient"
                        : nullptr;
  if (key != nullptr)
    throw InvalidInput(fmt::format("{}: under relaxation each path has one propagator, and its exact gradient; leave "
                                   "this out, and choose by solver.path",
                                   key),
                       key);
}

double sparse_cost(const Model& model, std::span<const Extent> extents, const Fields& fields) {
  if (model.relaxation.acts()) {
    const double phase = damped_phase(model, extents, fields);
    const double columns = model.amplitudes() / model.space.working_dimension();
    return static_cast<double>(model.steps()) * 3.7 * (phase + 7 * std::cbrt(phase) + 4) *
           (400 * static_cast<double>(model.terms.size()) + columns * product_cost(model) + 4 * model.amplitudes());
  }
  const double products = products_in_gradient(model, extents, fields);
  double cost = 0;
  for (const ObjectiveTerm& term : model.terms)
    cost += 4000 * static_cast<double>(model.steps()) + products * (250 + term.demand.columns * product_cost(model));
  return cost;
}

}  // namespace

double dense_cost(const Model& model) {
  const double size = model.space.working_dimension();
  const double complexity = std::all_of(model.operators.begin(), model.operators.end(), is_real) ? 1 : 2;
  double cost = complexity * size * size * ((size <= largest_side_by_side ? 11 : 28) + 0.3 * size);
  for (const ObjectiveTerm& term : model.terms)
    cost += 800 + 0.04 * complexity * size * size * (14 * term.demand.columns + 2 * complexity * size);
  return cost * static_cast<double>(model.steps());
}

double gradient_cost(const Model& model, Path path, std::span<const Extent> extents, const Fields& fields) {
  if (path == Path::dense && !model.relaxation.acts()) return dense_cost(model);
  const Fields coefficients = model.members.front().coefficients(model.filtered(fields));
  if (path == Path::dense) return damped_dense_cost(model, damped_phase(model, extents, coefficients));
  Model alone = model;
  alone.distribution = {};
  if (!model.vector_communicator().is_alone() && !model.space.is_reduced()) alone.work_in(model.space.whole());
  return sparse_cost(alone, extents, coefficients);
}

void require_bearable_rates(const Model& model, Path path, std::span<const Extent> extents, const Fields& fields) {
  // The rates must outdo all other motion by this factor, and a gradient take this many nanoseconds.
  constexpr double stiff_ratio = 100;
  constexpr double longest_stiff_gradient = 600e9;
  if (path == Path::dense || !model.relaxation.acts()) return;
  const double decay = fastest_decay(model) * model.time.duration;
  const Fields coefficients = model.members.front().coefficients(model.filtered(fields));
  const double others = products_in_gradient(model, extents, coefficients);
  const double nanoseconds = gradient_cost(model, path, extents, fields);
  if (decay < stiff_ratio * others || nanoseconds < longest_stiff_gradient) return;
  const auto rate_of = [&](const RelaxationSource& source) {
    Model alone = model;
    alone.relaxation.sources = {source};
    return fastest_decay(alone);
  };
  const std::string key = std::ranges::max(model.relaxation.sources, {}, rate_of).key;
  throw TooLarge(
      fmt::format("{}: relaxes far too fast: the rates times the duration come to {:.3g}, so that one gradient "
                  "would take about {:.2g} hours. Are the rate and the duration in matching units? If so, "
                  "leave out the levels that decay at once",
                  key, decay, nanoseconds / 3600e9),
      key);
}

double row_gradient_cost(const Model& model, std::span<const Extent> extents, const Fields& fields, double entries) {
  const double columns = model.amplitudes() / model.space.working_dimension();
  return columns * products_in_gradient(model, extents, model.members.front().coefficients(model.filtered(fields))) *
         row_cost(entries);
}

PathChoice required_path(const Model& model, const Options& options) {
  if (model.relaxation.acts()) require_damped_settings(options);
  const double largest_dense = !model.relaxation.acts() ? largest_diagonalized
                               : model.has_densities()  ? std::sqrt(DampedExponential::largest_size)
                                                        : DampedExponential::largest_size;
  const bool fits = model.space.working_dimension() <= largest_dense;
  const auto too_large = [&](const char* what, const std::string& key, double limit) {
    return TooLarge(fmt::format("{}: the system is too large for {}: its dimension is {}, and the limit is {}", key,
                                what, model.space.working_dimension(), limit),
                    key);
  };
  for (const ObjectiveTerm& term : model.terms) {
    const bool square = term.demand.square;
    if (square && model.space.working_dimension() > largest_diagonalized)
      throw too_large("a density matrix, or a gate with no `subspace`", term.key + ".kind", largest_diagonalized);
    if (!square && options.gradient == Gradient::commutator)
      throw InvalidInput("solver.gradient: the commutator series is for densities and whole gates; use \"series\"",
                         "solver.gradient");
  }
  if (model.trajectories > 0) return {Path::sparse, "quantum trajectories keep to vectors"};
  if (options.method == Method::gauss_newton && !model.relaxation.acts()) {
    if (options.path == Path::sparse)
      throw InvalidInput("solver.method: \"gauss-newton\" needs the dense path, but solver.path is \"sparse\"",
                         "solver.method");
    if (!fits) throw too_large("\"gauss-newton\", which needs the dense path", "solver.method", largest_dense);
    return {Path::dense, "Gauss-Newton needs it"};
  }
  const bool exact = options.gradient == Gradient::exact;
  if (exact && options.path == Path::sparse)
    throw InvalidInput("solver.gradient: \"exact\" needs the dense path, but solver.path is \"sparse\"",
                       "solver.gradient");
  if (!fits && (exact || options.path == Path::dense))
    throw too_large("the dense path", exact ? "solver.gradient" : "solver.path", largest_dense);

  if (options.path != Path::automatic) return {options.path, "solver.path asks for it"};
  if (exact) return {Path::dense, "the exact gradient needs it"};
  if (options.propagator != Propagator::automatic) return {Path::sparse, "solver.propagator names one of its methods"};
  if (!model.vector_communicator().is_alone()) return {Path::sparse, "the ranks share its vectors"};
  if (!fits) return {Path::sparse, fmt::format("the dense path ends at dimension {}", largest_dense)};
  return {Path::automatic, ""};
}

PathChoice choose_path(const Model& model, const Options& options, std::span<const Extent> extents,
                       const Fields& fields) {
  PathChoice required = required_path(model, options);
  if (required.path != Path::automatic) return required;
  const double ratio = sparse_cost(model, extents, model.members.front().coefficients(model.filtered(fields))) /
                       gradient_cost(model, Path::dense, extents, fields);
  return {ratio > 1 ? Path::dense : Path::sparse,
          fmt::format("a gradient on the {} path is estimated to cost {:.3g} times as much",
                      name_of(ratio > 1 ? Path::sparse : Path::dense), std::max(ratio, 1 / ratio))};
}

}  // namespace ketsweep::detail
