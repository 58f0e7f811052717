// Costs on the pulse itself: its power ∫f² dt, and its slew Σ (f_(k+1) − f_k)²/Δt.
#include "objectives/kinds.hpp"

namespace ketsweep::detail {
namespace {

double dt_of(const Time& time) { return time.duration / time.slices; }

// A straight line from a to b has the mean square (a² + ab + b²)/3.
double power_derivative(const Fields& pulse, std::size_t k, std::size_t m, const Time& time) {
  if (!time.is_linear()) return 2 * pulse[k][m] * dt_of(time);
  const double before = k > 0 ? 2 * pulse[k][m] + pulse[k - 1][m] : 0;
  const double after = k + 1 < pulse.size() ? 2 * pulse[k][m] + pulse[k + 1][m] : 0;
  return (before + after) * dt_of(time) / 3;
}

double power_value(const Fields& pulse, std::size_t m, const Time& time) {
  double sum = 0;
  for (std::size_t k = 0; k < pulse.size(); ++k) sum += pulse[k][m] * power_derivative(pulse, k, m, time) / 2;
  return sum;
}

double slew_value(const Fields& pulse, std::size_t m, const Time& time) {
  double sum = 0;
  for (std::size_t k = 1; k < pulse.size(); ++k)
    sum += (pulse[k][m] - pulse[k - 1][m]) * (pulse[k][m] - pulse[k - 1][m]);
  return sum / dt_of(time);
}

double slew_derivative(const Fields& pulse, std::size_t k, std::size_t m, const Time& time) {
  const double rise = k > 0 ? pulse[k][m] - pulse[k - 1][m] : 0;
  const double next_rise = k + 1 < pulse.size() ? pulse[k + 1][m] - pulse[k][m] : 0;
  return 2 * (rise - next_rise) / dt_of(time);
}

constexpr PulseCost power_cost{power_value, power_derivative};
constexpr PulseCost slew_cost{slew_value, slew_derivative};

ObjectiveKind cost_kind(std::string_view name, const PulseCost& cost) {
  return {name,
          {{{"controls", ControlNames{}}, false}},
          [](const Goal& goal) { return std::string(goal.kind->name); },
          nullptr,
          nullptr,
          &cost};
}

}  // namespace

const ObjectiveKind& power_kind() {
  static const ObjectiveKind kind = cost_kind("power", power_cost);
  return kind;
}

const ObjectiveKind& slew_kind() {
  static const ObjectiveKind kind = cost_kind("slew", slew_cost);
  return kind;
}

}  // namespace ketsweep::detail

namespace ketsweep {

Objective power(std::vector<std::string> controls) {
  return Objective({&detail::power_kind(), {{"controls", std::move(controls)}}});
}
Objective slew(std::vector<std::string> controls) {
  return Objective({&detail::slew_kind(), {{"controls", std::move(controls)}}});
}

}  // namespace ketsweep
