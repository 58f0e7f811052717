#include "runs/earlier_windows.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include "controls/coupled_limits.hpp"

#include "linalg/algebra.hpp"
#include "pipeline/vector_trajectory.hpp"
#include "runs/appraisal.hpp"
#include "runs/run.hpp"

namespace ketsweep::detail {

namespace {

// The error oscillates with the duration at an angular frequency of up to 2v, so this is four solves in a period.
constexpr double angle_between_solves = std::numbers::pi / 4;
constexpr double most_even_solves = 16;
// A dip that promises nothing is halved down to this share of their spacing.
constexpr double narrowest_dip = 1.0 / 8;
constexpr double least_share = 1e-6;

double spread_of_energy(Kernel& hamiltonian, const VectorTrajectory& trajectory, bool counts_phase) {
  auto state = trajectory.workspace().borrow(trajectory.state().size());
  auto image = trajectory.workspace().borrow(trajectory.state().size());
  trajectory.term().initial.write(*state);
  hamiltonian.apply({&*state, &*image});
  const auto columns = static_cast<double>(trajectory.term().initial.count);
  if (!counts_phase) add(*image, -dot(*state, *image).real() / columns, *state);
  return norm(*image) / std::sqrt(columns);
}

}  // namespace

WindowSearch::WindowSearch(const Model& model, const Options& options, Monitor& monitor)
    : target_(target_error_of(options)) {
  const Model closed = relaxing_by(model, {});
  const auto pipeline = make_silent_pipeline(closed, {}, Task::value, nullptr, monitor);
  range_ = pipeline->merit().width();
  // The spreads of a chain's sites add up as squares.
  if (model.on_chain()) {
    rate_ = std::sqrt(model.space.sites()) * pipeline->scales().energy;
    return;
  }
  Fields idle(model.controls.rows(), std::vector<double>(model.controls.size()));
  move_within_limits(idle, model.controls);
  idle = model.filtered(idle);
  try {
    for (MemberDynamics& member : pipeline->ensemble().members()) {
      Workspace workspace;
      OperatorSum hamiltonian(closed.parts_for(member.given.family, closed.operators), closed.space, workspace);
      for (const std::size_t step :
           {std::size_t{0}, model.grid->edge_of(model.slices() / 2), model.grid->edge_of(model.slices()) - 1}) {
        std::vector<double> weights{1};
        std::ranges::copy(member.coefficients_on({step, idle[step]}).fields, std::back_inserter(weights));
        hamiltonian.set(weights, 0);
        for (std::size_t i = 0; i < model.terms.size(); ++i)
          rate_ = std::max(rate_, spread_of_energy(hamiltonian, on_vectors(*member.trajectories[i]),
                                                   model.terms[i].goal.phase() == Phase::fixed));
      }
    }
  } catch (const InvalidInput&) {
    rate_ = HUGE_VAL;  // a formula has no value there, so the system cannot wait at all
  }
  rate_ = model.distribution.members.largest(rate_);
}

double WindowSearch::angle_of(double error) const { return std::asin(std::sqrt(std::min(error / range_, 1.0))); }

std::optional<double> WindowSearch::between(MissedDuration below, MissedDuration above, double spacing) const {
  const double latest = above.duration - (angle_of(above.error) - angle_of(target_)) / rate_;
  if (!(latest > below.duration * (1 + least_share))) return std::nullopt;
  const double width = above.duration - below.duration;
  const bool has_dip = below.reach > 0 && above.reach < 0;
  // Newton's step for an error that falls as a square, aimed a little under the target.
  const double estimate = below.duration + 2 * below.reach * (1 - std::sqrt(target_ / (4 * below.error)));
  if (has_dip && estimate < latest) return estimate;
  if (width > spacing * (1 + least_share)) return below.duration + std::min(spacing, width / 2);
  if (has_dip && width > narrowest_dip * spacing) return (below.duration + latest) / 2;
  return std::nullopt;
}

std::optional<double> WindowSearch::next(std::vector<MissedDuration> misses, double shortest, double longest) const {
  if (!(rate_ * longest > least_share)) return std::nullopt;
  std::erase_if(misses, [&](const MissedDuration& miss) { return miss.duration > longest; });
  misses.push_back({shortest, range_, HUGE_VAL});
  std::ranges::stable_sort(misses, {}, &MissedDuration::duration);
  const double spacing = std::max(angle_between_solves / rate_, longest / most_even_solves);
  for (std::size_t i = 1; i < misses.size(); ++i)
    if (const auto duration = between(misses[i - 1], misses[i], spacing)) return duration;
  return std::nullopt;
}

}  // namespace ketsweep::detail
