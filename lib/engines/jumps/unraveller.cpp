#include "engines/jumps/unraveller.hpp"

#include <algorithm>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <numeric>
#include "engines/jumps/jumping_stepper.hpp"
#include "linalg/algebra.hpp"

namespace ketsweep::detail {

Unraveller::Unraveller(const Model& model, const Bench& bench, const Family& family, std::size_t most_terms)
    : model_(model),
      bench_(bench),
      jumps_(model.relaxation.jumps()),
      generator_(model.parts_for(family, model.operators), model.parts_for(family, bench.load.extents), model.space,
                 workspace_),
      damping_(make_damping(model, workspace_)),
      stepper_(generator_, *damping_, most_terms, workspace_),
      rates_(model.relaxation.decay_operators(model.space), true) {}

double Unraveller::follow(const Course& course, double threshold, RandomStream& stream, bool reports,
                          std::span<double> numbers) {
  const PreparedTerm term = course.term.copy_on(workspace_);
  auto state = workspace_.borrow(model_.space.size() * term.initial.count);
  term.initial.write(*state);
  columns_.assign(term.initial.count, 1);
  threshold_ = threshold;
  survival_ = 1;
  std::ranges::fill(numbers, 0);
  const std::span<double> means = numbers.subspan(figure_count, term.at(0).mean_count());
  std::span<double> unwritten = numbers.subspan(figure_count + means.size());
  for (std::size_t edge = 0;; ++edge) {
    const std::size_t slice = model_.grid->slices_before(edge);
    if (const double weight = term.edge_weight(edge, model_); weight > 0)
      term.at(slice).add_means(*state, weight, means);
    for (const Observables* watched : course.watched) {
      if (edge != model_.grid->edge_of(slice)) break;
      std::unique_ptr<Observables>& own = own_observables_[watched];
      if (!own) own = watched->copy();
      term.read(*own, *state, 1, model_, workspace_, unwritten);
      unwritten = unwritten.subspan(own->size());
    }
    if (edge == model_.steps()) break;
    cross({edge, course.coefficients[edge]}, *state, stream);
    if (reports) bench_.on_step(edge);
  }
  if (const auto gate = term.is_gate ? term.gate_figures(*state, model_).gate : std::nullopt)
    std::ranges::copy(std::array{gate->process_fidelity, gate->average_gate_fidelity, gate->leakage},
                      &numbers[process_place]);
  return survival_;
}

double Unraveller::propagate(Slice slice, double time, const Vector& from, Vector& to) {
  stepper_.propagate(std::array{slice}, time, from, to, bench_.accuracy.state / static_cast<double>(model_.steps()));
  return dot(to, to).real() / static_cast<double>(columns_.size());
}

void Unraveller::cross(Slice slice, Vector& state, RandomStream& stream) {
  // The fastest rate times the time of one propagation, after which the norm is still known to many digits.
  constexpr double longest_decay = 2;
  auto next = workspace_.borrow(state.size());
  // A state that is lost stays 0.
  const double whole = model_.grid->length(slice.index);
  damping_->set_rates(slice.fields);
  const double decay = 2 * size_of(damping_->range().real);
  for (double left = whole; left > 1e-12 * whole && survival_ > 0;) {
    const double length = std::min(left, longest_decay / decay);
    double kept = propagate(slice, length, state, *next);
    const bool jumps = kept < threshold_;
    left -= jumps ? time_of_jump(slice, length, kept, state, *next) : length;
    if (jumps) {
      kept = jump(slice, *next, state, stream);
      threshold_ = (stream.symmetric() + 1) / 2;
    } else {
      threshold_ /= kept;
      survival_ = std::max(survival_ * kept, 1e-300);
    }
    if (kept == 0) survival_ = 0;
    assign(state, kept > 0 ? 1 / std::sqrt(kept) : 0, jumps ? state : *next);
  }
}

// The logarithm of the norm is nearly linear in the time.
double Unraveller::time_of_jump(Slice slice, double length, double kept, const Vector& state, Vector& next) {
  const double wanted = std::log(threshold_);
  double last = length;
  const auto excess = [&](double time) { return std::log(propagate(slice, last = time, state, next)) - wanted; };
  const auto is_close = [&](double early, double late) { return late - early < 1e-7 * length; };
  std::uintmax_t most_steps = 40;
  boost::math::tools::toms748_solve(excess, 0.0, length, std::max(-wanted, 1e-300), std::log(kept) - wanted, is_close,
                                    most_steps);
  return last;
}

double Unraveller::jump(Slice slice, const Vector& from, Vector& to, RandomStream& stream) {
  std::vector<double> rates(rates_.size());
  rates_.add(from, columns_, model_, workspace_, rates);
  std::size_t first = 0;
  for (const RelaxationSource& source : model_.relaxation.sources) {
    for (std::size_t i = 0; source.coefficient && i < source.jumps.size(); ++i)
      rates[first + i] *= std::max(slice.fields[*source.coefficient], 0.0);
    first += source.jumps.size();
  }
  std::partial_sum(rates.begin(), rates.end(), rates.begin());
  const double drawn = (stream.symmetric() + 1) / 2 * rates.back();
  const auto way =
      static_cast<std::size_t>(std::ranges::find_if(rates, [&](double sum) { return sum > drawn; }) - rates.begin());
  if (way >= jumps_.size()) {
    // With no rate at all, the fall of the norm was rounding.
    assign(to, rates.back() > 0 ? 0 : 1, from);
  } else {
    apply_jump(*jumps_[way], false, from, to, model_.space, workspace_);
  }
  return dot(to, to).real() / static_cast<double>(columns_.size());
}

}  // namespace ketsweep::detail
