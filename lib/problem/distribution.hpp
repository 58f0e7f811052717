#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "core/communicator.hpp"
#include "ketsweep/matrix.hpp"

namespace ketsweep::detail {

/// The columns of a density matrix that one rank holds. All ranks hold as many.
struct DensityShare {
  DensityShare(std::size_t rows, Communicator sharing)
      : size(rows), width(rows / sharing.count()), first(width * sharing.number()), ranks(sharing) {}

  [[nodiscard]] std::size_t entries() const { return size * width; }
  [[nodiscard]] bool holds(std::size_t column) const { return column - first < width; }
  [[nodiscard]] std::size_t place(std::size_t row, std::size_t column) const { return (column - first) * size + row; }
  /// This rank's part of an entry on the diagonal.
  [[nodiscard]] double population(const Complex* own, std::size_t row) const {
    return holds(row) ? own[place(row, row)].real() : 0;
  }

  std::size_t size;
  std::size_t width;
  std::size_t first;
  Communicator ranks;
};

/// How ranks share the work. Of these communicators and that of the Space, only one has more than one rank, except that
/// the members may be spread over groups that each split the space.
struct Distribution {
  Communicator all{};
  Communicator columns{};  ///< each takes a run of every term's columns
  Communicator members{};  ///< each takes a run of the ensemble
  Communicator starts{};
  Communicator densities{};                      ///< each takes a run of the columns of every density matrix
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
