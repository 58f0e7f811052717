#pragma once

#include <mpi.h>

#include <algorithm>
#include <memory>
#include <vector>

#include "ketsweep/errors.hpp"
#include "ketsweep/ranks.hpp"

namespace ketsweep {

/// The ranks of a communicator, for Options::ranks. It is all in this header, so it uses the caller's own MPI.
///
/// The caller starts MPI, with MPI_THREAD_FUNNELED or more, and ends it after this is destroyed. Making and destroying
/// one are collective.
class MpiRanks final : public Ranks {
 public:
  /// MPI counts in `int`, so what is longer than `longest_message` bytes travels in pieces.
  explicit MpiRanks(MPI_Comm communicator, int longest_message = 1 << 30)
      : longest_(static_cast<std::size_t>(std::max(longest_message, 1))) {
    check(MPI_Comm_dup(communicator, &communicator_));
    check(MPI_Comm_size(communicator_, &count_));
    check(MPI_Comm_rank(communicator_, &number_));
    MPI_Comm machine = MPI_COMM_NULL;
    check(MPI_Comm_split_type(communicator_, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine));
    check(MPI_Comm_size(machine, &on_this_machine_));
    check(MPI_Comm_free(&machine));
  }
  MpiRanks(const MpiRanks&) = delete;
  MpiRanks& operator=(const MpiRanks&) = delete;
  ~MpiRanks() override { MPI_Comm_free(&communicator_); }

  [[nodiscard]] int count() const override { return count_; }
  [[nodiscard]] int number() const override { return number_; }
  [[nodiscard]] int on_this_machine() const override { return on_this_machine_; }

  void gather(std::span<const std::byte> own, std::span<std::byte> all) override {
    const auto ranks = static_cast<std::size_t>(count_);
    if (all.size() <= longest_) {
      const auto size = static_cast<int>(own.size());
      return check(MPI_Allgather(own.data(), size, MPI_BYTE, all.data(), size, MPI_BYTE, communicator_));
    }
    std::copy(own.begin(), own.end(), all.subspan(static_cast<std::size_t>(number_) * own.size()).begin());
    for (std::size_t rank = 0; rank < ranks; ++rank)
      for (std::size_t done = 0; done < own.size(); done += longest_)
        check(MPI_Bcast(&all[rank * own.size() + done], piece(own.size() - done), MPI_BYTE, static_cast<int>(rank),
                        communicator_));
  }

  void begin_exchange(int partner, std::span<const std::byte> out, std::span<std::byte> in) override {
    requests_.clear();
    // Messages between two ranks arrive in the order in which they were sent.
    for (std::size_t done = 0; done < out.size(); done += longest_) {
      const int size = piece(out.size() - done);
      check(MPI_Irecv(&in[done], size, MPI_BYTE, partner, 0, communicator_, &requests_.emplace_back()));
      check(MPI_Isend(&out[done], size, MPI_BYTE, partner, 0, communicator_, &requests_.emplace_back()));
    }
  }

  void finish_exchange() override {
    for (MPI_Request& request : requests_) check(MPI_Wait(&request, MPI_STATUS_IGNORE));
  }

  std::unique_ptr<Ranks> divide(int group, int /*size*/) override {
    MPI_Comm part = MPI_COMM_NULL;
    check(MPI_Comm_split(communicator_, group, number_, &part));
    auto ranks = std::make_unique<MpiRanks>(part, static_cast<int>(longest_));
    check(MPI_Comm_free(&part));
    return ranks;
  }

 private:
  static void check(int status) {
    if (status != MPI_SUCCESS) throw Error("a call of MPI failed, with the code " + std::to_string(status));
  }

  [[nodiscard]] int piece(std::size_t left) const { return static_cast<int>(std::min(left, longest_)); }

  std::size_t longest_;
  MPI_Comm communicator_ = MPI_COMM_NULL;
  int count_ = 1;
  int number_ = 0;
  int on_this_machine_ = 1;
  std::vector<MPI_Request> requests_;
};

}  // namespace ketsweep
