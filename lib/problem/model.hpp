#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include <algorithm>
#include <cmath>
#include <numeric>
#include "controls/control_set.hpp"
#include "controls/step_fields.hpp"
#include "hilbert/hermitian_operator.hpp"
#include "linalg/dense_matrix.hpp"
#include "problem/distribution.hpp"
#include "problem/draws.hpp"
#include "problem/ensemble.hpp"
#include "problem/goal.hpp"
#include "problem/relaxation.hpp"

namespace ketsweep::detail {

class InvariantDensities;
struct Symmetries;
class Cuts;

/// One summand of the objective.
struct ObjectiveTerm {
  std::string key;
  double weight;
  bool running;
  Goal goal;
  Demand demand{};
  std::size_t position = 0;             ///< among the summands
  std::vector<std::size_t> controls{};  ///< of a cost
  std::shared_ptr<const Goal> given{};  ///< unchecked, and the same in each variant of a problem
};

struct TracedOperator {
  std::string name;
  HermitianOperator op;
};

/// What a column is, and how it moves.
enum class Evolution {
  unitary,    ///< a state vector that keeps its norm
  lossy,      ///< a state vector under H − i·loss/2
  densities,  ///< a density matrix under Lindblad's equation, stored as the columns of that matrix
  invariant,  ///< one that keeps the model's symmetries, stored as its real coordinates, two to an amplitude
  sampled     ///< state vectors that jump at random, whose mean stands for that matrix
};

/// A problem that has been checked, with its patterns placed, its controls separated and its units angular.
struct Model {
  explicit Model(Problem stated, Resolution fineness = {}, Draws drawn = {});
  /// A variant of a planned problem with the same operators and draws, in the same space and on the same ranks.
  Model(Problem stated, const Model& planned, Resolution fineness = {});

  [[nodiscard]] std::size_t slices() const { return controls.slices(); }
  /// H is constant on each step.
  [[nodiscard]] std::size_t steps() const { return grid->steps(); }
  /// The mean length of a step, for estimates.
  [[nodiscard]] double dt() const { return grid->mean_length(); }
  /// The operators whose numbers change from step to step: the controls, and then the drives.
  [[nodiscard]] std::size_t driven() const { return controls.size() + drives->size(); }
  [[nodiscard]] std::string key_of_operator(std::size_t part) const;
  /// The terms and the costs, in the order in which they were given.
  [[nodiscard]] std::vector<const ObjectiveTerm*> summands() const;
  /// Whether the system sees anything but the pulse itself.
  [[nodiscard]] bool changes_pulse() const;
  /// The fields on each step.
  [[nodiscard]] Fields filtered(const Fields& pulse) const;
  /// The numbers on the driven operators on each step up to the end of the tail, without an ensemble's changes.
  [[nodiscard]] Fields seen(const Fields& pulse) const;
  /// Those on the controls and the stated drives, in continuous time.
  [[nodiscard]] std::function<std::vector<double>(double)> course(Fields pulse) const;
  /// The words of its operators, and with `relaxing` of those of its relaxation too.
  [[nodiscard]] std::vector<const Words*> words(bool relaxing = false) const;
  /// Whether the Hamiltonian has neither a matrix nor an operator of the caller's own.
  [[nodiscard]] bool only_words(bool relaxing = false) const;

  [[nodiscard]] bool has_densities() const {
    return evolution == Evolution::densities || evolution == Evolution::invariant;
  }
  [[nodiscard]] bool samples_noise() const { return draws.samples_noise.value_or(false); }
  /// Whether it has noise that no member holds, and whose share comes from filter functions.
  [[nodiscard]] bool filters_noise() const { return !noises.empty() && !samples_noise(); }
  /// Whether any member is a sample.
  [[nodiscard]] bool has_draws() const {
    return std::ranges::any_of(members, [](const EnsembleMember& one) { return one.draw.has_value(); });
  }
  /// Whether its states are matrix product states.
  [[nodiscard]] bool on_chain() const { return most_bond > 0; }
  /// Whether it keeps to the basis states under a cut in energy.
  [[nodiscard]] bool is_cut() const { return cuts != nullptr; }
  /// Whether even its finest rung is only one grade of an approximation, which finer grades have to check.
  [[nodiscard]] bool is_graded() const { return on_chain() || is_cut(); }
  /// On a chain it stands for the work of a step at a small bond.
  [[nodiscard]] double column_size() const {
    if (on_chain()) return 256 * std::accumulate(space.levels().begin(), space.levels().end(), 0.0);
    if (invariant) return invariant_amplitudes();
    if (!has_densities()) return space.working_dimension();
    return std::pow(space.working_dimension(), 2) / static_cast<double>(distribution.densities.count());
  }
  [[nodiscard]] DensityShare density_share() const {
    return {space.size(), has_densities() ? distribution.densities : Communicator()};
  }
  /// The amplitudes of all terms' columns, for one member.
  [[nodiscard]] double amplitudes() const;
  /// The system with no member's changes.
  [[nodiscard]] Variation nominal() const { return {std::vector<double>(controls.size(), 1), {}, parameters.values}; }
  /// Whether any operator is the caller's own, and so works on the whole space alone.
  [[nodiscard]] bool has_own_operators() const;
  /// Whether it holds any function of the caller's, which must be called from one thread at a time.
  [[nodiscard]] bool calls_back() const;
  /// Whether every term has a value for its error to count from.
  [[nodiscard]] bool has_best() const;
  /// Replaces the space by a reduced or a split form of it.
  void work_in(Space working);
  /// The ranks that hold shares of each vector.
  [[nodiscard]] Communicator vector_communicator() const {
    if (has_densities() && !distribution.densities.is_alone()) return distribution.densities;
    return distribution.columns.is_alone() ? space.communicator() : distribution.columns;
  }
  /// The most members that one rank has.
  [[nodiscard]] std::size_t members_here() const {
    return (members.size() + distribution.members.count() - 1) / distribution.members.count();
  }

  /// Of `all`, which has one for each operator, those of the drift, the controls, the drives and the family's shifts.
  template <class Items>
  [[nodiscard]] auto parts_for(const Family& family, const Items& all) const {
    std::vector<typename Items::value_type> parts;
    for (const auto run : {std::span(all).first(1 + driven()), std::span(all).subspan(family.first, family.count)})
      parts.insert(parts.end(), run.begin(), run.end());
    return parts;
  }

  std::shared_ptr<const Problem> problem;  ///< as spelt_out() gives it
  Space space;
  Time time;
  /// The drift, the controls, the drives with any noise that is sampled, the ensemble's shifts, and any other noise.
  std::vector<HermitianOperator> operators;
  ControlSet controls;
  Parameters parameters;
  Resolution resolution;
  Draws draws;
  std::shared_ptr<const TimeGrid> grid;
  std::shared_ptr<const StepFields> response;
  std::shared_ptr<const Drives> drives;
  Relaxation relaxation;
  std::vector<ObjectiveTerm> terms;  ///< those that are measured on states
  std::vector<ObjectiveTerm> costs;
  std::vector<TracedOperator> traces;
  std::vector<EnsembleMember> members;  ///< without an ensemble, the system as it is
  std::vector<std::string> groups;      ///< the labels of the members as they are written
  std::vector<EnsembleAxis> axes;       ///< of the last [[ensemble]], the slowest first
  std::vector<NoiseSource> noises;
  bool has_ensemble;  ///< written, or of samples of noise
  Distribution distribution;
  double memory;                                 ///< the bytes that a rank can take
  std::string why_whole_space;                   ///< if it is known that too many states can be reached to keep to them
  std::shared_ptr<const Symmetries> symmetries;  ///< if any were found, whether or not the space is their sector
  int samples = 0;                               ///< if the value is estimated from so many quantum trajectories
  std::size_t most_bond = 0;                     ///< of a chain
  std::shared_ptr<const Cuts> cuts;              ///< of which the space is one, if it is cut
  Evolution evolution = Evolution::unitary;      ///< follows from the relaxation and the samples
  /// The density matrices that it keeps to, if its symmetries permute its jumps. Its space is then the whole one.
  std::shared_ptr<const InvariantDensities> invariant;

 private:
  [[nodiscard]] double invariant_amplitudes() const;
  /// With the filters, the noise and the grid of steps. Returns the operators of noise that is not sampled.
  std::vector<HermitianOperator> add_drives(const System& system, double unit);
  /// For times up to `horizon`. Returns their operators, for place_noises().
  std::vector<HermitianOperator> add_noises(double unit, double horizon);
  void place_noises(const std::vector<HermitianOperator>& own) {
    for (NoiseSource& noise : noises) noise.first += operators.size();
    operators.insert(operators.end(), own.begin(), own.end());
  }
  /// The normal numbers that one sample of all noise takes.
  [[nodiscard]] std::size_t noise_dimensions() const;
  /// Variation::noise for each column, from its last numbers.
  [[nodiscard]] std::vector<std::shared_ptr<const std::vector<double>>> noise_courses(const DenseMatrix& points) const;
  /// Spells out the grids, with weights that sum to 1. Adds the shifts, times `unit`, to the operators.
  void add_members(const std::vector<Member>& ensemble, double unit);
  void add_term(const Objective::Summand& given, const std::string& key);
};

/// The same model on whole vectors.
inline Model off_chain(Model model) {
  model.most_bond = 0;
  return model;
}

/// The same model with one period in place of each run of equal ones.
Model folded(Model model);
/// The same model on whole density matrices.
Model with_whole_densities(Model model);

/// Whether its noise can be taken by filter functions.
bool suits_filter_functions(const Model& model);

/// The same model with other samples.
Model redrawn(Model model, Draws draws);

/// The model under these sources of relaxation alone.
Model relaxing_by(const Model& model, std::span<const RelaxationSource> sources);

}  // namespace ketsweep::detail
