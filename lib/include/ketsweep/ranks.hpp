#pragma once

#include <cstddef>
#include <memory>
#include <span>

namespace ketsweep {

/// The processes that share one computation. ketsweep/mpi.hpp makes them from a communicator.
///
/// Every rank makes the same call of the library with the same problem and settings, and gets the same answer. The
/// methods are called from the calling thread alone.
class Ranks {
 public:
  virtual ~Ranks() = default;

  [[nodiscard]] virtual int count() const = 0;
  /// This process, from 0.
  [[nodiscard]] virtual int number() const = 0;
  /// How many ranks share this one's memory, itself included.
  [[nodiscard]] virtual int on_this_machine() const = 0;

  /// Puts every rank's `own`, which are of one size, into `all`, in the order of the ranks.
  virtual void gather(std::span<const std::byte> own, std::span<std::byte> all) = 0;
  /// Begins to send `out` to the partner, and to receive as many bytes from it. One exchange is under way at a time.
  virtual void begin_exchange(int partner, std::span<const std::byte> out, std::span<std::byte> in) = 0;
  virtual void finish_exchange() = 0;

  /// The ranks that name the same `group`, in the order that they have here. `size` is how many do. All ranks call it
  /// together, and destroy the result together. Ranks that cannot form groups return null, and then cannot both spread
  /// an ensemble and split its states.
  virtual std::unique_ptr<Ranks> divide(int /*group*/, int /*size*/) { return nullptr; }
};

using DivisibleRanks = Ranks;

}  // namespace ketsweep
