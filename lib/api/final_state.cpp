#include <algorithm>

#include "api/entry.hpp"
#include "core/memory.hpp"
#include "ketsweep/solve.hpp"
#include "objectives/gate_score.hpp"
#include "pipeline/vector_trajectory.hpp"
#include "runs/evaluation.hpp"
#include "runs/step_axis.hpp"
#include "symmetry/sector_states.hpp"

namespace ketsweep {
namespace {

using namespace detail;

using WholeColumns = std::vector<std::vector<Complex>>;

/// The first `count` columns in the working basis, from the ranks that share them or split each of them.
WholeColumns whole_columns(const Vector& own, std::size_t count, const Communicator& sharing, const Space& space) {
  const std::size_t size = space.size();
  const bool is_split = !space.communicator().is_alone();
  const std::vector<double> all = (is_split ? space.communicator() : sharing).gather({own.doubles(), 2 * own.size()});
  WholeColumns columns(count);
  for (std::size_t rank = 0; rank < all.size() / (2 * own.size()); ++rank) {
    const auto [first, end] = Distribution::run_of(count, is_split ? 0 : rank, sharing.count());
    for (std::size_t j = first; j < end; ++j) {
      const double* from = &all[2 * (rank * own.size() + (j - first) * size)];
      for (std::size_t i = 0; i < size; ++i) columns[j].emplace_back(from[2 * i], from[2 * i + 1]);
    }
  }
  return columns;
}

/// The weight of each column of a density matrix.
std::vector<double> whole_populations(const PreparedTerm& term, const Communicator& sharing) {
  const std::vector<double> all = sharing.gather(term.populations);
  std::vector<double> populations;
  for (std::size_t rank = 0; rank < sharing.count(); ++rank) {
    const auto [first, end] = Distribution::run_of(term.initial.count, rank, sharing.count());
    std::copy_n(&all[rank * term.populations.size()], end - first, std::back_inserter(populations));
  }
  return populations;
}

template <class Entry>
Matrix square_matrix(std::size_t size, const Entry& entry) {
  std::vector<Matrix::Entry> entries;
  entries.reserve(size * size);
  for (std::size_t row = 0; row < size; ++row)
    for (std::size_t column = 0; column < size; ++column) entries.push_back({row, column, entry(row, column)});
  return {size, size, std::move(entries)};
}

Matrix as_state(const std::vector<Complex>& amplitudes, const Space& space) {
  if (space.sector() != nullptr)
    return {static_cast<std::size_t>(space.dimension()), 1, expand(amplitudes, *space.sector(), space)};
  std::vector<Matrix::Entry> entries;
  entries.reserve(amplitudes.size());
  for (std::size_t i = 0; i < amplitudes.size(); ++i)
    entries.push_back({space.basis() != nullptr ? (*space.basis())[i][0] : i, 0, amplitudes[i]});
  return {static_cast<std::size_t>(space.dimension()), 1, std::move(entries)};
}

/// Under dissipators: Σ ρ_ij·|i><j| over the states that the space works in.
Matrix damped_result(const VectorTrajectory& trajectory, const Model& model) {
  const PreparedTerm& term = trajectory.term();
  const std::size_t size = model.space.size();
  const DensityShare share = model.density_share();
  std::vector<double> density = share.ranks.gather({trajectory.state().doubles(), 2 * share.entries()});
  if (model.distribution.columns.number() > 0) std::ranges::fill(density, 0);
  model.distribution.columns.join(density);
  const double length = model.distribution.columns.gather(term.populations).front();
  std::vector<Matrix> basis;
  for (std::size_t i = 0; i < size; ++i) {
    std::vector<Complex> unit(size);
    unit[i] = 1;
    basis.push_back(as_state(unit, model.space));
  }
  std::vector<Matrix::Entry> entries;
  for (std::size_t place = 0; place < size * size; ++place) {
    const Complex entry = length * Complex(density[2 * place], density[2 * place + 1]);
    for (const Matrix::Entry& left : basis[place % size].entries())
      for (const Matrix::Entry& right : basis[place / size].entries())
        entries.push_back({left.row, right.row, entry * left.value * std::conj(right.value)});
  }
  return {basis.front().rows(), basis.front().rows(), std::move(entries)};
}

Matrix first_result(const Pipeline& pipeline) {
  const Model& model = pipeline.model();
  const VectorTrajectory& trajectory = on_vectors(pipeline.ensemble().first_trajectory());
  const PreparedTerm& term = trajectory.term();
  if (term.read_channel) {
    const std::vector<DenseMatrix> channel = term.read_channel(trajectory.state());
    return square_matrix(channel.size(), [&](std::size_t row, std::size_t column) { return channel[column](row, 0); });
  }
  if (model.has_densities()) return damped_result(trajectory, model);
  const std::size_t count = term.initial.count;
  const WholeColumns columns = whole_columns(trajectory.state(), count, model.distribution.columns, model.space);
  if (term.subspace) {
    const WholeColumns outputs = whole_columns(*term.subspace, count, {}, model.space);
    return square_matrix(count, [&](std::size_t row, std::size_t column) {
      Complex sum;
      for (std::size_t i = 0; i < outputs[row].size(); ++i) sum += std::conj(outputs[row][i]) * columns[column][i];
      return sum;
    });
  }
  if (term.is_gate)
    return square_matrix(count, [&](std::size_t row, std::size_t column) { return columns[column][row]; });
  if (!model.terms.front().demand.square) return as_state(columns.front(), model.space);
  const std::vector<double> populations = whole_populations(term, model.distribution.columns);
  return square_matrix(model.space.size(), [&](std::size_t row, std::size_t column) {
    Complex sum;
    for (std::size_t j = 0; j < count; ++j) sum += populations[j] * columns[j][row] * std::conj(columns[j][column]);
    return sum;
  });
}

void require_room_for_result(const Model& model) {
  constexpr double largest_dimension = 0x1p53;
  // The gathered columns, and the entries of the Matrix while they are sorted.
  constexpr double bytes_per_amplitude = 3 * sizeof(Complex) + 2 * sizeof(Matrix::Entry);
  if (model.on_chain())
    throw TooLarge(fmt::format("the final state has {:.3g} amplitudes, which do not fit in memory; final_mps(), or "
                               "--final with a name that ends in .npz, gives it as a matrix product state",
                               model.space.dimension()),
                   "system");
  if (model.is_cut())
    throw TooLarge(fmt::format("the final state has {:.3g} amplitudes, which do not fit in memory; solver.shots draws "
                               "outcomes from it, and a [[trace]] gives its expectation values",
                               model.space.dimension()),
                   "system");
  if (model.space.dimension() > largest_dimension)
    throw TooLarge(fmt::format("the final state has {:.3g} amplitudes, which are too many to number; a [[trace]] "
                               "gives its expectation values",
                               model.space.dimension()),
                   "system");
  const ObjectiveTerm& term = model.terms.front();
  const bool expands = model.space.sector() != nullptr && !term.goal.has("subspace") && !term.goal.frame;
  const double bytes = bytes_per_amplitude * term.demand.columns *
                       std::pow(expands ? expanded_size(*model.space.sector()) : model.space.reduced_dimension(),
                                model.has_densities() ? 2 : 1);
  if (model.distribution.in_step().any(bytes > model.memory))
    throw TooLarge(fmt::format("the final state needs {} of memory in one process, and {} is available",
                               format_bytes(bytes), format_bytes(model.memory)),
                   "system");
}

}  // namespace

MatrixProductState final_mps(const Problem& problem, const Pulse& pulse, const Options& options) {
  Problem nominal = *TimedProblem(problem, &pulse);
  nominal.ensemble.clear();
  nominal.noise.clear();
  Options own = options;
  own.path = Path::mps;
  own.ranks = nullptr;
  Monitor monitor(own, problem.time);
  return enter(nominal, own, monitor, [&](const Model& model) {
    MatrixProductState found;
    const StepWalk walk = walk_steps(model, model.controls.fields_of(pulse), 0, [&](const Model& finer) {
      const auto pipeline = make_pipeline(finer, own, Task::value, &pulse, monitor);
      const Evaluation last = evaluate_pulse(*pipeline, pipeline->plan().start, Task::value, monitor);
      const ChainView view = pipeline->ensemble().first_trajectory().view();
      found = view.state;
      // The state must be good whatever the objective sees of it.
      const double allowed = own.tolerance != Options().tolerance ? own.tolerance : 1e-3;
      Figures figures{{}, last.bonds.value_or(Bonds{}).discarded_weight, allowed};
      for (const auto& site : view.populations) figures.numbers.insert(figures.numbers.end(), site.begin(), site.end());
      return figures;
    });
    if (walk.falls_short)
      throw TooLarge(fmt::format("solver.max_bond: the final state is too entangled for bonds of {}; solver.tolerance "
                                 "sets the weight that they may leave out",
                                 model.most_bond),
                     "solver.max_bond");
    return found;
  });
}

Matrix final_state(const Problem& problem, const Pulse& pulse, const Options& options) {
  Problem nominal = *TimedProblem(problem, &pulse);
  nominal.ensemble.clear();
  nominal.noise.clear();
  // Ranks that have shared the members need not fit one system.
  Options own = options;
  if (!problem.ensemble.empty() || !problem.noise.empty()) own.ranks = nullptr;
  if (own.path == Path::mps) own.path = Path::automatic;
  Monitor monitor(own, problem.time);
  return enter(nominal, own, monitor, [&](const Model& planned) {
    const Model model = with_whole_densities(planned);
    require_room_for_result(model);
    std::optional<Matrix> found;
    walk_steps(model, model.controls.fields_of(pulse), step_tolerance(own), [&](const Model& finer) {
      const auto pipeline = make_pipeline(finer, own, Task::value, &pulse, monitor);
      pipeline->pulse_value(pipeline->plan().start);
      found = first_result(*pipeline);
      if (!has_step_axis(model)) return Figures{{0}};
      const Vector& state = on_vectors(pipeline->ensemble().first_trajectory()).state();
      return Figures{model.vector_communicator().gather({state.doubles(), 2 * state.size()})};
    });
    return std::move(found).value();
  });
}

}  // namespace ketsweep
