// A simulation code with its own Hamiltonian: a particle in a harmonic trap, on a grid. A force that is steered in
// time is to leave it at rest in a trap that has moved.
#include <cmath>
#include <ketsweep/ketsweep.hpp>

namespace {

using ketsweep::Complex;

constexpr std::size_t points = 96;
constexpr double spacing = 0.15;

double position(std::size_t i) { return (static_cast<double>(i) - (points - 1) / 2.0) * spacing; }

/// −½·d²/dx² + ½·(x − centre)², by finite differences.
struct Trap {
  double centre;

  [[nodiscard]] std::size_t dimension() const { return points; }

  /// y += c·H·x
  void add_product(Complex c, std::span<const Complex> x, std::span<Complex> y) const {
    for (std::size_t i = 0; i < points; ++i) {
      const Complex neighbours = (i > 0 ? x[i - 1] : 0) + (i + 1 < points ? x[i + 1] : 0);
      const double offset = position(i) - centre;
      y[i] += c * ((x[i] - neighbours / 2.0) / (spacing * spacing) + offset * offset / 2 * x[i]);
    }
  }
};

}  // namespace

int main() {
  using namespace ketsweep;
  const MatrixFree force{points,
                         [](Complex c, std::span<const Complex> x, std::span<Complex> y) {
                           for (std::size_t i = 0; i < points; ++i) y[i] -= c * position(i) * x[i];
                         },
                         Interval{position(0), position(points - 1)}};
  const Problem problem{.system = {Dimension{points}, Trap{0}, {{"force", force, ramp(0, 2)}}},
                        .time = {.duration = 3, .slices = 30},
                        .objective = state_transfer(ground(Trap{0}), ground(Trap{2}))};

  const GradientCheck check = gradcheck(problem);
  fmt::print("{}\n\n", check.summary());

  const auto watch = [](const Result& so_far) {
    fmt::print("iteration {:2}  error {:.3e}\n", so_far.iterations, so_far.error);
    return so_far.iterations < 100;  // false would stop the run
  };
  const Result result = optimize(problem, {.target_error = 1e-4, .callback = watch});
  fmt::print("{}\n", result.summary());
  return check.passed() && result.stop == Stop::target ? 0 : 1;
}
