#include "engines/budget.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include "core/parallel.hpp"
#include "kernels/sparse/row_sources.hpp"
#include "linalg/lanczos.hpp"
#include "optimize/methods.hpp"
#include "propagation/generator.hpp"
#include "symmetry/sector.hpp"

namespace ketsweep::detail {
namespace {

// The small parts, fitted to the peak memory of ensembles of thousands of members on 1 to 6 spins.
constexpr double kernel_bytes_at_least = 3000;
constexpr double table_bytes_per_word = 650;
constexpr double member_bytes = 9000;
constexpr double operator_bytes = 1000;
constexpr double operator_bytes_per_word = 400;
// What the kernel of a large state copies into the cache, for each thread or from a partner.
constexpr double chunk_bytes = 0x1p18;

/// The kernels of a rank: a set for each member if they run side by side, and otherwise for each family.
double kernel_bytes(const Model& model) {
  const auto tables = sum_for_families(model, [](const HermitianOperator& op) {
    return StoredRows::bytes_per_matrix_entry * stored_entries(op) +
           table_bytes_per_word * static_cast<double>(op.words.size());
  });
  const Space& space = model.space;
  double fixed = kernel_bytes_at_least + (space.communicator().is_alone() ? 0 : 2 * chunk_bytes);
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
double ensemble_bytes(const Model& model, bool as_matrices) {
  double bytes = member_bytes * static_cast<double>(model.members_here()) +
                 sizeof(double) * static_cast<double>(model.members.size() * model.controls.size());
  for (const HermitianOperator& op : std::span(model.operators).subspan(1 + model.driven())) {
    const auto words = static_cast<double>(op.words.size());
    const double size = model.space.working_dimension();
    const double as_matrix = as_matrices ? stored_entries(op) + size * std::min(words, size) : 0;
    bytes +=
        operator_bytes + operator_bytes_per_word * words + sizeof(Matrix::Entry) * (2 * stored_entries(op) + as_matrix);
  }
  return bytes;
}

}  // namespace

bool members_side_by_side(const Model& model) {
  return model.members.size() > 1 && model.amplitudes() < threaded_size && !model.calls_back() &&
         model.vector_communicator().is_alone();
}

double pulse_bytes(const Model& model) {
  const double copies = 8 + 3 * static_cast<double>(model.members_here());
  return copies * static_cast<double>(model.steps()) * (48 + sizeof(double) * static_cast<double>(model.driven()));
}

double undoing_bytes(const Request& request, const std::function<double(double)>& work) {
  const Model& model = request.model;
  const bool sweeps = request.task == Task::optimization && has_sweeps(request.options.method);
  const double size = model.space.working_dimension();
  double vectors = 0;
  std::set<double> widths;  // terms with as many columns share their work vectors
  for (const ObjectiveTerm& term : model.terms) {
    const double held = request.task == Task::value ? 1 : !sweeps ? 2 : term.running ? 4 : 3;
    vectors += static_cast<double>(model.members_here()) * term.demand.columns * held;
    widths.insert(term.demand.columns);
  }
  for (const double columns : widths) vectors += work_spaces(model) * columns * work(size * columns);
  return vectors * size * sizeof(Complex);
}

double listed_bytes(const Space& space) {
  return space.basis() != nullptr ? space.basis()->bytes() : space.sector() != nullptr ? space.sector()->bytes() : 0;
}

double peak_bytes(const Model& model, double moving, bool as_matrices) {
  const Space& space = model.space;
  // Beside invariant densities, vectors are formed only on a space that is small enough for an eigensolver.
  const double size =
      model.invariant && space.dimension() > most_amplitudes_beside_invariant ? 0 : space.working_dimension();
  // In amplitudes. The set-up is over before the states move.
  double stored = 0;
  double set_up = model.only_words() ? 0 : eigensolver_vectors * size;
  for (const ObjectiveTerm& term : model.terms) {
    const Demand& demand = term.demand;
    stored += demand.stored * size;
    if (demand.eigensolver) set_up = std::max(set_up, eigensolver_vectors * size);
    if (demand.whole_vectors && space.is_reduced()) set_up = std::max(set_up, eigensolver_vectors * space.dimension());
    if (demand.square) set_up = std::max(set_up, diagonalizer_matrices * size * size);
  }
  return stored * sizeof(Complex) + std::max(moving, set_up * sizeof(Complex)) + listed_bytes(space) +
         kernel_bytes(model) + ensemble_bytes(model, as_matrices) + pulse_bytes(model);
}

double all_columns(const Model& model) {
  double columns = 0;
  for (const ObjectiveTerm& term : model.terms) columns += term.demand.columns_on_all_ranks;
  return columns;
}

// Fitted on one AVX2 core.
double product_nanoseconds(const Model& model) {
  const Space& space = model.space;
  const double size = space.reduced_dimension();
  std::set<std::uint64_t> flips;
  double others = 0;
  for (const HermitianOperator& op : model.operators) {
    for (const auto& term : op.words)
      if (!space.is_reduced())
        flips.insert(space.has_levels() ? static_cast<std::uint64_t>(offset_of(term.first, space))
                                        : action_of(term.first, space.spins()).flip);
    others += 1.5 * stored_entries(op) + 20 * size * static_cast<double>(op.own.size());
  }
  return others + size * (space.is_reduced() ? row_nanoseconds(stored_couplings(space) / size)
                                             : 2 + 0.2 * static_cast<double>(flips.size()));
}

double products_in_gradient(const Model& model, const Load& load) {
  double products = 0;
  for (const auto& row : load.coefficients) {
    const double phase = radius_of(extent_at(load.extents, row).bounds) * model.dt();
    products += 3.3 * (phase + 7 * std::cbrt(phase) + 2);
  }
  return products;
}

}  // namespace ketsweep::detail
