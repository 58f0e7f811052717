#include "optimize/lbfgs.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "benchmarks.hpp"

#ifdef KETSWEEP_HAVE_LBFGSB
extern "C" void setulb_(const int* n, const int* m, double* x, const double* lower, const double* upper,
                        const int* kinds, double* f, double* g, const double* factr, const double* pgtol, double* work,
                        int* indices, char* task, const int* iprint, char* csave, int* lsave, int* isave, double* dsave,
                        std::size_t, std::size_t);

namespace ketsweep::benchmark {
namespace {

using Point = std::vector<double>;

/// Both methods stop at this size of the projected gradient.
constexpr double flat = 1e-5;

struct BoxedFunction final : detail::ConstrainedFunction {
  using Formula = double (*)(const Point& x, Point& descent);
  BoxedFunction(const char* title, Formula f, double low, double high, double first)
      : name(title), formula(f), lower(low), upper(high), start(first) {}

  double value(const Point& x) override {
    Point descent(x.size());
    ++values;
    return formula(x, descent);
  }
  void project(Point& x) const override {
    for (double& entry : x) entry = std::clamp(entry, lower, upper);
  }
  void restrict(const Point& x, const Point& descent, Point& change) const override {
    for (std::size_t i = 0; i < x.size(); ++i)
      if ((x[i] <= lower && descent[i] <= 0) || (x[i] >= upper && descent[i] >= 0)) change[i] = 0;
  }

  const char* name;
  Formula formula;
  double lower;
  double upper;
  double start;
  int values = 0;
};

double rosenbrock(const Point& x, Point& descent) {
  double sum = 0;
  for (std::size_t i = 0; i + 1 < x.size(); ++i) {
    const double gap = x[i + 1] - x[i] * x[i];
    sum += 100 * gap * gap + (1 - x[i]) * (1 - x[i]);
    descent[i] += 400 * gap * x[i] + 2 * (1 - x[i]);
    descent[i + 1] -= 200 * gap;
  }
  return sum;
}

/// A string under a wavy load, between two walls.
double obstacle(const Point& x, Point& descent) {
  const auto n = static_cast<double>(x.size());
  double sum = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double pull = n * (2 * x[i] - (i > 0 ? x[i - 1] : 0) - (i + 1 < x.size() ? x[i + 1] : 0));
    const double load = 200 * std::sin(9 * static_cast<double>(i) / n) / n;
    sum += x[i] * (pull / 2 - load);
    descent[i] = load - pull;
  }
  return sum;
}

void run_ours(BoxedFunction function, int size) {
  Point x(size, function.start);
  detail::Lbfgs method(Point(size, 1), 1);
  double value = function.value(x);
  int gradients = 0;
  for (bool moving = true; moving; ++gradients) {
    Point descent(size);
    function.formula(x, descent);
    Point free = descent;
    function.restrict(x, descent, free);
    moving = std::any_of(free.begin(), free.end(), [](double g) { return std::abs(g) > flat; }) &&
             method.step(function, x, value, descent, 0);
  }
  fmt::print("{:>10}{:>8}{:>16.8g}", gradients, function.values, value);
}

void run_theirs(const BoxedFunction& function, int size) {
  const int pairs = 100;
  const int silent = -1;
  const double no_test_on_the_value = 0;
  Point x(size, function.start);
  const Point lower(size, function.lower);
  const Point upper(size, function.upper);
  const std::vector<int> both_bounds(size, 2);
  Point gradient(size);
  Point work((2 * pairs + 5) * size + 11 * pairs * pairs + 8 * pairs);
  std::vector<int> indices(3 * size);
  std::string task = fmt::format("{:<60}", "START");
  std::array<char, 60> text{};
  std::array<int, 4> flags{};
  std::array<int, 44> integers{};
  std::array<double, 29> reals{};
  double value = 0;
  int gradients = 0;
  do {
    if (task.starts_with("FG")) {
      std::fill(gradient.begin(), gradient.end(), 0);
      value = function.formula(x, gradient);
      for (double& entry : gradient) entry = -entry;
      ++gradients;
    }
    setulb_(&size, &pairs, x.data(), lower.data(), upper.data(), both_bounds.data(), &value, gradient.data(),
            &no_test_on_the_value, &flat, work.data(), indices.data(), task.data(), &silent, text.data(), flags.data(),
            integers.data(), reals.data(), task.size(), text.size());
  } while (task.starts_with("FG") || task.starts_with("NEW_X"));
  fmt::print("{:>22}{:>16.8g}\n", gradients, value);
}

}  // namespace

void lbfgs(const std::vector<int>& sizes) {
  fmt::print("{:<26}{:>6}{:>10}{:>8}{:>16}{:>22}{:>16}\n", "function", "size", "gradients", "values", "minimum",
             "L-BFGS-B: gradients", "minimum");
  for (const int size : sizes) {
    for (const BoxedFunction& function : {BoxedFunction("Rosenbrock, free", rosenbrock, -5, 5, -1),
                                          BoxedFunction("Rosenbrock, at a bound", rosenbrock, -2, 0.8, -1),
                                          BoxedFunction("string between walls", obstacle, -1, 1, 0)}) {
      fmt::print("{:<26}{:>6}", function.name, size);
      run_ours(function, size);
      run_theirs(function, size);
    }
  }
}

}  // namespace ketsweep::benchmark
#else
void ketsweep::benchmark::lbfgs(const std::vector<int>& /*sizes*/) {
  throw Error("this benchmark needs L-BFGS-B (Debian's liblbfgsb-dev) when it is configured");
}
#endif
