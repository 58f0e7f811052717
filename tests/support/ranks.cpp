#include "support/ranks.hpp"

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <map>
#include <memory>
#include <mutex>
#include <thread>
#include <type_traits>
#include <vector>

#include "ketsweep/ranks.hpp"

namespace ketsweep::test {
namespace {

/// Where the ranks show one another their bytes.
struct Board {
  explicit Board(int count) : shown(count) {}

  void meet() {
    std::unique_lock lock(mutex);
    const std::size_t mine = arrivals++ / shown.size();
    const auto complete = [&] { return arrivals / shown.size() > mine; };
    if (complete()) return arrived.notify_all();
    if (!arrived.wait_for(lock, std::chrono::minutes(2), complete)) part_ways();
  }

  /// Between two ranks alone. Like a long message of MPI, it ends only when the partner has taken its bytes.
  void swap(int own, int partner, std::span<const std::byte> out, std::span<std::byte> in) {
    std::unique_lock lock(mutex);
    const auto wait_until = [&](const auto& holds) {
      arrived.notify_all();
      if (!arrived.wait_for(lock, std::chrono::minutes(2), holds)) part_ways();
    };
    offers[{own, partner}] = out;
    wait_until([&] { return offers.contains({partner, own}); });
    const std::span<const std::byte> theirs = offers.extract({partner, own}).mapped();
    if (theirs.size() != in.size()) part_ways();
    std::copy(theirs.begin(), theirs.end(), in.begin());
    wait_until([&] { return !offers.contains({own, partner}); });
  }

  [[noreturn]] static void part_ways() {
    std::fputs("the ranks did not make the same calls\n", stderr);
    std::abort();
  }

  std::vector<std::span<const std::byte>> shown;
  std::map<std::pair<int, int>, std::span<const std::byte>> offers;  ///< by the sender and the receiver
  std::mutex mutex;
  std::condition_variable arrived;
  std::size_t arrivals = 0;
  std::map<std::pair<int, int>, std::unique_ptr<Board>> groups;  ///< by the division, and the group within it
};

/// With `pairwise` an exchange concerns two ranks alone, as ranks that have been divided need.
template <bool pairwise>
class ThreadRanks : public Ranks {
 public:
  ThreadRanks(Board& board, int number) : board_(board), number_(number) {}

  [[nodiscard]] int count() const override { return static_cast<int>(board_.shown.size()); }
  [[nodiscard]] int number() const override { return number_; }
  [[nodiscard]] int on_this_machine() const override { return count(); }

  void gather(std::span<const std::byte> own, std::span<std::byte> all) override { read(own, 0, count(), all); }
  void begin_exchange(int partner, std::span<const std::byte> out, std::span<std::byte> in) override {
    // Nothing arrives before it is waited for, as may happen with MPI.
    pending_ = [this, partner, out, in] {
      if constexpr (pairwise)
        board_.swap(number_, partner, out, in);
      else
        read(out, partner, partner + 1, in);
    };
  }
  void finish_exchange() override { pending_(); }

 protected:
  Board& board() { return board_; }

 private:
  void read(std::span<const std::byte> own, int first, int end, std::span<std::byte> into) {
    board_.shown[number_] = own;
    board_.meet();
    for (int rank = first; rank < end; ++rank) {
      if (board_.shown[rank].size() != own.size()) Board::part_ways();
      std::copy(board_.shown[rank].begin(), board_.shown[rank].end(),
                into.subspan((rank - first) * own.size()).begin());
    }
    board_.meet();
  }

  Board& board_;
  int number_;
  std::function<void()> pending_;
};

class DivisibleThreadRanks final : public ThreadRanks<true> {
 public:
  using ThreadRanks::ThreadRanks;

  std::unique_ptr<Ranks> divide(int group, int size) override {
    std::vector<int> named(count());
    gather(std::as_bytes(std::span(&group, 1)), std::as_writable_bytes(std::span(named)));
    if (std::count(named.begin(), named.end(), group) != size) Board::part_ways();
    const std::lock_guard lock(board().mutex);
    auto& own = board().groups[{divisions_++, group}];
    if (!own) own = std::make_unique<Board>(size);
    const auto place = std::count(named.begin(), named.begin() + number(), group);
    return std::make_unique<ThreadRanks<false>>(*own, static_cast<int>(place));
  }

 private:
  int divisions_ = 0;
};

template <class Kind>
void on_threads(int count, const std::function<void(Ranks&)>& work) {
  Board board(count);
  std::vector<std::exception_ptr> failures(count);
  std::vector<std::thread> threads;
  threads.reserve(count);
  for (int number = 0; number < count; ++number) {
    threads.emplace_back([&, number] {
      Kind ranks(board, number);
      try {
        work(ranks);
      } catch (...) {
        failures[number] = std::current_exception();
      }
    });
  }
  for (std::thread& thread : threads) thread.join();
  for (const auto& failure : failures)
    if (bool(failure) != bool(failures.front())) Board::part_ways();
  if (failures.front()) std::rethrow_exception(failures.front());
}

}  // namespace

void on_ranks(int count, const std::function<void(Ranks&)>& work) { on_threads<ThreadRanks<false>>(count, work); }

void on_divisible_ranks(int count, const std::function<void(Ranks&)>& work) {
  on_threads<DivisibleThreadRanks>(count, work);
}

}  // namespace ketsweep::test
