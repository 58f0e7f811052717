#include <ketsweep/ketsweep.hpp>
using namespace ketsweep;

int main() {
  const Problem problem{.system = {Spins{1}, Z(0), {{"x", X(0), 0.5}}},
                        .time = {.duration = 3, .slices = 20},
                        .objective = state_transfer(ket("0"), ket("1"))};
  const Result result = optimize(problem);
  fmt::print("{}\n", result.summary());
  return result.stop == Stop::target ? 0 : 1;
}
