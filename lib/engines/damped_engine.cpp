#include "engines/damped_engine.hpp"

#include <algorithm>
#include <cmath>
#include "core/memory.hpp"
#include "engines/budget.hpp"
#include "optimize/methods.hpp"

namespace ketsweep::detail {

DampedEngine::DampedEngine(const Request& request)
    : Engine(request.model),
      task_(request.task),
      sweeps_(task_ == Task::optimization && has_sweeps(request.options.method)) {}

void DampedEngine::require_fit(const Options& options, const Load& /*load*/) const {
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

// An operator on a density matrix has a norm of up to √N times its largest eigenvalue.
double DampedEngine::accuracy(double angle, double /*error*/, double range) const {
  const double entries = model().column_size() * static_cast<double>(model().density_share().ranks.count());
  return std::max(std::sqrt(entries / model().space.working_dimension()), 2.0) * range * angle;
}

double DampedEngine::column_bytes() const {
  return sizeof(Complex) * (model().amplitudes() + 1.5 * tile_size * static_cast<double>(model().terms.size()));
}

double DampedEngine::phase_of_step(const Load& load) const {
  double radius = 0;
  for (const auto& row : load.coefficients)
    radius += radius_of(extent_at(load.extents, row).bounds) / static_cast<double>(load.coefficients.size());
  return ((model().has_densities() ? 2 : 1) * radius + 3 * load.scales.decay) * model().dt();
}

void DampedEngine::claim_with_snapshots(Claims claims, double stepper_bytes) {
  // Snapshots may take this much, or room for so many if that is more, but no more than a share of what is left.
  constexpr double snapshot_budget = 0x1p30;
  constexpr double ample_snapshots = 32;
  constexpr double share_for_snapshots = 0.6;
  constexpr double fewest_snapshots = 3;
  const double all_members = static_cast<double>(model().members_here()) * column_bytes();
  // The damping of a density matrix has a rate for each of its entries. On several ranks it has room for the adjoint
  // too, and for the columns that jumps on the leading sites bring.
  const auto ranks = static_cast<double>(model().density_share().ranks.count());
  const double exchanged = ranks > 1 ? 2 + std::log2(ranks) : 0;
  const double beside = all_members * (task_ == Task::value ? 1
                                       : sweeps_            ? 4
                                                            : 2) +
                        stepper_bytes + (sizeof(double) + exchanged * sizeof(Complex)) * model().column_size();
  const double each = all_members * (!sweeps_                                                      ? 1
                                     : std::ranges::any_of(model().terms, &ObjectiveTerm::running) ? 3
                                                                                                   : 2);
  const double fitting = std::min(share_for_snapshots * std::max(model().memory - beside, 0.0) / each,
                                  std::max(snapshot_budget / each, ample_snapshots));
  const std::size_t edges = model().steps() + 1;
  if (task_ != Task::value) snapshots_ = std::min(static_cast<std::size_t>(std::max(fitting, fewest_snapshots)), edges);
  const double kept = static_cast<double>(snapshots_) * each;
  claims.bytes = peak_bytes(model(), beside + kept);
  claims.snapshots = snapshots_ == edges
                         ? fmt::format("all {} states are kept, in {}", edges, format_bytes(kept))
                         : fmt::format("{} of {} states are kept, in {}, and the others are computed again", snapshots_,
                                       edges, format_bytes(kept));
  claim(std::move(claims));
}

std::size_t DampedEngine::pieces_for(const Request& request) {
  constexpr double most_damping = 0.3;  // the fastest rate times the length of a piece
  constexpr double most_pieces = 4;
  const double pieces = request.load->scales.decay * request.model.dt() / most_damping;
  return pieces > most_pieces ? 0 : static_cast<std::size_t>(pieces) + 1;
}

std::vector<Engine::Grade> DampedEngine::grades_of(DampingSplit& split, const Load& load) const {
  // A Taylor step of first order is off by half the square of its damping.
  const double damping = load.scales.decay * model().dt();
  split.slices = model().steps();
  split.is_steered = model().relaxation.is_steered();
  split.second_order = damping * damping * static_cast<double>(split.stride(0) * split.slices) > 1e-2;
  std::vector<Grade> grades;
  for (std::size_t grade = 0; grade < split.pieces.size(); ++grade)
    grades.push_back({split.stride(grade) > 1 ? fmt::format("damped once in {} steps", split.stride(grade))
                                              : fmt::format("damped {} time(s) a step", split.pieces[grade]),
                      single_rounding});
  return grades;
}

Damping& DampedSimulator::damping() {
  if (std::exchange(damped_workspace_, &workspace()) != &workspace())
    dampings_.push_back(dampings_.empty() ? make_damping(model(), workspace())
                                          : dampings_.back()->copy_on(workspace()));
  return *dampings_.back();
}

}  // namespace ketsweep::detail
