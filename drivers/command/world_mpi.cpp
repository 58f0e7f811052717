#include <omp.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <thread>
#include <vector>

#include "ketsweep/mpi.hpp"
#include "signals.hpp"
#include "world.hpp"
#include "world_launch.hpp"

namespace ketsweep::command {
namespace {

using Clock = std::chrono::steady_clock;

// Bad input fails on every rank within this time. A rank that waits longer has failed alone.
constexpr std::chrono::seconds patience{5};

/// 1 for each CPU that this rank may use, and 0 for the others.
std::vector<int> own_cpus() {
  constexpr std::size_t most_cpus = 1024;
  std::vector<int> cpus(most_cpus);
  std::fill_n(cpus.begin(), std::min<std::size_t>(std::thread::hardware_concurrency(), most_cpus), 1);
#ifdef __linux__
  if (CPU_COUNT(&cpus_at_launch) > 0)
    for (std::size_t cpu = 0; cpu < most_cpus; ++cpu) cpus[cpu] = CPU_ISSET(cpu, &cpus_at_launch) ? 1 : 0;
#endif
  return cpus;
}

/// Each CPU is divided among the ranks of this machine that may use it, so ranks with the same CPUs do not each take
/// them all, and a rank with CPUs of its own does.
int share_of_cpus() {
  const std::vector<int> own = own_cpus();
  std::vector<int> users(own.size());
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  MPI_Allreduce(own.data(), users.data(), static_cast<int>(own.size()), MPI_INT, MPI_SUM, machine);
  MPI_Comm_free(&machine);
  double share = 1e-9;  // against rounding
  for (std::size_t cpu = 0; cpu < own.size(); ++cpu)
    if (own[cpu] != 0) share += 1.0 / users[cpu];
  return std::max(static_cast<int>(share), 1);
}

/// The first words of the MPI library's description of itself, such as "Open MPI v4.1.4".
std::string name_of_mpi() {
  std::string text(MPI_MAX_LIBRARY_VERSION_STRING, '\0');
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  return text.substr(0, text.find_first_of(std::string_view(",\n\0", 3)));
}

class MpiWorld final : public World {
 public:
  MpiWorld(int& count, char**& words) {
    int provided = 0;
    MPI_Init_thread(&count, &words, MPI_THREAD_FUNNELED, &provided);
    ranks_ = std::make_unique<MpiRanks>(MPI_COMM_WORLD);
    MPI_Comm_dup(MPI_COMM_WORLD, &endings_);
    const int threads = share_of_cpus();
    if (std::getenv("OMP_NUM_THREADS") == nullptr) omp_set_num_threads(threads);
  }
  MpiWorld(const MpiWorld&) = delete;
  MpiWorld& operator=(const MpiWorld&) = delete;
  ~MpiWorld() override {
    ranks_.reset();
    MPI_Comm_free(&endings_);
    MPI_Finalize();
  }

  Ranks* ranks() override { return ranks_.get(); }
  [[nodiscard]] bool writes() const override { return ranks_->number() == 0; }

  std::string first_of(std::string text) override { return first_on(MPI_COMM_WORLD, std::move(text)); }

  Ending agree(Ending own, const std::function<void(const std::string&)>& say) override {
    MPI_Request all_here = MPI_REQUEST_NULL;
    MPI_Ibarrier(endings_, &all_here);
    // Of several that fail, the first runs out of patience first, so there is one message.
    const auto deadline = Clock::now() + patience + std::min(ranks_->number(), 100) * std::chrono::milliseconds(200);
    for (int done = 0; MPI_Test(&all_here, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && done == 0;) {
      if (!own.message.empty() && Clock::now() > deadline) {
        say(own.message + " (on rank " + std::to_string(ranks_->number()) + ")");
        MPI_Abort(MPI_COMM_WORLD, own.status);
      }
      std::this_thread::sleep_for(std::chrono::milliseconds(2));
    }
    const std::string first =
        first_on(endings_, own.message.empty() ? "" : static_cast<char>(own.status) + own.message);
    if (!first.empty()) return {static_cast<unsigned char>(first.front()), first.substr(1)};
    MPI_Allreduce(MPI_IN_PLACE, &own.status, 1, MPI_INT, MPI_MAX, endings_);
    return own;
  }

 private:
  std::string first_on(MPI_Comm communicator, std::string text) {
    int first = text.empty() ? ranks_->count() : ranks_->number();
    MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, communicator);
    if (first == ranks_->count()) return text;
    std::uint64_t size = text.size();
    MPI_Bcast(&size, 1, MPI_UINT64_T, first, communicator);
    text.resize(size);
    constexpr std::uint64_t piece = 1 << 30;
    for (std::uint64_t done = 0; done < size; done += piece)
      MPI_Bcast(&text[done], static_cast<int>(std::min(piece, size - done)), MPI_CHAR, first, communicator);
    return text;
  }

  std::unique_ptr<MpiRanks> ranks_;
  MPI_Comm endings_ = MPI_COMM_NULL;
};

}  // namespace

std::unique_ptr<World> enter_world(int& count, char**& words) {
  const auto launch = launch_with_others();
  auto world = std::make_unique<MpiWorld>(count, words);
  const bool alone = world->ranks()->count() == 1;
  // Under the launcher of another MPI, each process believes that it is the only one.
  if (alone && launch && launch->ranks > 1)
    throw InvalidInput(
        "a launcher started several ranks (" + launch->evidence + "), but " + name_of_mpi() +
        ", which ketsweep was built with, sees only one. Use the launcher of that MPI, or build ketsweep "
        "with the launcher's, or set KETSWEEP_ALONE=1 to run each process alone");
  if (!alone) ignore_repeated_interrupts();
  return world;
}

}  // namespace ketsweep::command
