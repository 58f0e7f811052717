#pragma once

#include <functional>
#include <vector>

#include "linalg/vector.hpp"

namespace ketsweep::detail {

/// The vectors along an evolution that cannot be undone, at the positions 0 to `last`. It holds as many as it may, and
/// computes the others again from the nearest earlier one.
///
/// They are placed by the binomial rule of Griewank (1992), for a reader who goes backwards: with s of them, up to
/// (s + r)!/(s!·r!) positions are read with no step taken more than r times.
class Snapshots {
 public:
  /// advance(position, x) takes x from that position to the next.
  using Advance = std::function<void(std::size_t position, Vector& x)>;

  Snapshots(std::size_t last, std::size_t capacity) : last_(last), capacity_(capacity) {}

  /// Forgets all, and holds x for position 0.
  void restart(const Vector& x);
  [[nodiscard]] const Vector& first() const { return held_.front().vector; }
  /// The step from this position on has changed.
  void forget_after(std::size_t position);
  /// Takes note of a vector that was computed anyway, on the way to the last position.
  void offer(std::size_t position, const Vector& x) { offer(position, x, last_); }
  void recall(std::size_t position, Vector& x, const Advance& advance);

 private:
  struct Held {
    std::size_t position;
    Vector vector;
  };

  void offer(std::size_t position, const Vector& x, std::size_t goal);
  void hold(std::size_t position, const Vector& x);

  std::size_t last_;
  std::size_t capacity_;
  std::vector<Held> held_;  ///< by rising position. Those from count_ on are spare
  std::size_t count_ = 0;
};

}  // namespace ketsweep::detail
