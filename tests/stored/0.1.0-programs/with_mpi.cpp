// Shares the first program's run among the ranks of a communicator: mpirun -np 4 with_mpi
#include <ketsweep/ketsweep.hpp>
#include <ketsweep/mpi.hpp>
using namespace ketsweep;

int main(int argc, char** argv) {
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  bool reached = false;
  {
    MpiRanks ranks(MPI_COMM_WORLD);
    const Problem problem{
        .system = {Spins{6}, -Operator(Pattern{"ZZ", On::ring}), {{"field", -Operator(Pattern{"X"}), ramp(2, 0)}}},
        .time = {.duration = 3, .slices = 20},
        .objective = state_transfer(ket("+..."), ket("0...") + ket("1..."))};
    const Result result = optimize(problem, {.target_error = 1e-4, .ranks = &ranks});
    if (ranks.number() == 0) fmt::print("{} ranks: {}\n", result.ranks, result.summary());
    reached = result.stop == Stop::target;
  }
  MPI_Finalize();
  return reached ? 0 : 1;
}
