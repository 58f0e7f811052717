// Costs on the pulse itself: its power Σ f²·Δt, and its slew Σ (f_(k+1) − f_k)²/Δt.
#include "objectives/kinds.hpp"

namespace ketsweep::detail {
namespace {

constexpr PulseCost power_cost{
    [](const Fields& pulse, std::size_t m, double dt) {
      double sum = 0;
      for (const auto& row : pulse) sum += row[m] * row[m];
      return sum * dt;
    },
    [](const Fields& pulse, std::size_t k, std::size_t m, double dt) { return 2 * pulse[k][m] * dt; }};

constexpr PulseCost slew_cost{[](const Fields& pulse, std::size_t m, double dt) {
                                double sum = 0;
                                for (std::size_t k = 1; k < pulse.size(); ++k)
                                  sum += (pulse[k][m] - pulse[k - 1][m]) * (pulse[k][m] - pulse[k - 1][m]);
                                return sum / dt;
                              },
                              [](const Fields& pulse, std::size_t k, std::size_t m, double dt) {
                                const double rise = k > 0 ? pulse[k][m] - pulse[k - 1][m] : 0;
                                const double next_rise = k + 1 < pulse.size() ? pulse[k + 1][m] - pulse[k][m] : 0;
                                return 2 * (rise - next_rise) / dt;
                              }};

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
