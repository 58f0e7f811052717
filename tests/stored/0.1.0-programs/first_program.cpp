// Grows a GHZ state on an Ising ring. The argument is the number of spins.
#include <ketsweep/ketsweep.hpp>

using namespace ketsweep;

int main(int argc, char** argv) {
  const int n = argc > 1 ? std::stoi(argv[1]) : 12;
  SpinOperator coupling;
  SpinOperator field;
  for (int i = 0; i < n; ++i) {
    coupling -= Z(i) * Z((i + 1) % n);
    field -= X(i);
  }
  const Problem problem{.system = {Spins{n}, coupling, {{"field", field, ramp(2, 0)}}},
                        .time = {.duration = 6, .slices = 60},
                        .objective = state_transfer(ket("+..."), ket("0...") + ket("1..."))};
  const Result result = optimize(problem, {.target_error = 1e-4});
  fmt::print("{}\n", result.summary());
  return result.stop == Stop::target ? 0 : 1;
}
