#include <array>
#include <cmath>

#include "controls/expression.hpp"
#include "fuzz/harness.hpp"

namespace ketsweep::fuzz {

void try_input(std::string_view input) {
  const std::vector<std::string> names{"a", "phi"};
  const detail::Expression formula(input, {names}, 2);
  const std::array controls{0.7, -0.3};
  const double value = formula.value({0.4, controls});
  std::array<double, 2> slopes{};
  formula.differentiate({0.4, controls}, 1, slopes);
  for (std::size_t m = 0; m < names.size(); ++m)
    expect(formula.names(m) || slopes[m] == 0, "only a control that is named has a slope");
  expect(formula.depends_on_time() || std::isnan(value) || formula.value({0.9, controls}) == value,
         "only t brings in the time");
}

}  // namespace ketsweep::fuzz
