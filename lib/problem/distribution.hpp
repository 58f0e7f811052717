#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "core/communicator.hpp"

namespace ketsweep::detail {

/// How ranks share the work. Of these communicators and that of the Space, only one has more than one rank, except that
/// the members may be spread over groups that each split the space.
struct Distribution {
  Communicator all{};
  Communicator columns{};  ///< each takes a run of every term's columns
  Communicator members{};  ///< each takes a run of the ensemble
  Communicator starts{};
  std::vector<std::shared_ptr<Ranks>> groups{};  ///< behind the communicators that are only a part of all

  /// The ranks that go through every slice together.
  [[nodiscard]] Communicator in_step() const { return starts.is_alone() ? all : Communicator(); }
  /// A rank's run of so many things, as its first and its end. Runs differ in length by at most one.
  static std::pair<std::size_t, std::size_t> run_of(std::size_t things, const Communicator& communicator) {
    return run_of(things, communicator.number(), communicator.count());
  }
  static std::pair<std::size_t, std::size_t> run_of(std::size_t things, std::size_t rank, std::size_t ranks) {
    return {things * rank / ranks, things * (rank + 1) / ranks};
  }
};

}  // namespace ketsweep::detail
