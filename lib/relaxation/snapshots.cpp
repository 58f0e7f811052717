#include "relaxation/snapshots.hpp"

#include <algorithm>

#include "linalg/algebra.hpp"

namespace ketsweep::detail {
namespace {

/// How far to go before the next snapshot, to read so many positions backwards with so many snapshots. Both count the
/// one that is held at the start.
double snapshot_stride(double positions, double snapshots) {
  // β(s, r) = (s + r)!/(s!·r!), at the least r that reaches, and at the two before it.
  double repeats = 0;
  double reach = 1;
  double before = 0;
  double two_before = 0;
  while (reach < positions) {
    ++repeats;
    two_before = before;
    before = reach;
    reach = reach * (snapshots + repeats) / repeats;
  }
  // What lies beyond the new one must fit β(s − 1, r) = β(s, r) − β(s, r − 1).
  return std::max({1.0, two_before, positions - (reach - before)});
}

}  // namespace

void Snapshots::hold(std::size_t position, const Vector& x) {
  if (count_ == held_.size()) held_.push_back({position, Vector(x.size())});
  held_[count_].position = position;
  assign(held_[count_++].vector, 1, x);
}

void Snapshots::restart(const Vector& x) {
  count_ = 0;
  if (capacity_ > 0) hold(0, x);
}

void Snapshots::forget_after(std::size_t position) {
  while (count_ > 0 && held_[count_ - 1].position > position) --count_;
}

void Snapshots::offer(std::size_t position, const Vector& x, std::size_t goal) {
  if (count_ == 0 || count_ == capacity_) return;
  const std::size_t top = held_[count_ - 1].position;
  if (position <= top || (position == goal && capacity_ <= last_)) return;
  const double stride =
      snapshot_stride(static_cast<double>(goal - top + 1), static_cast<double>(capacity_ - count_ + 1));
  if (static_cast<double>(position - top) >= stride) hold(position, x);
}

void Snapshots::recall(std::size_t position, Vector& x, const Advance& advance) {
  if (capacity_ <= last_) forget_after(position);
  const Held& nearest =
      *std::prev(std::ranges::upper_bound(std::span(held_).first(count_), position, {}, &Held::position));
  assign(x, 1, nearest.vector);
  for (std::size_t at = nearest.position; at < position; ++at) {
    advance(at, x);
    offer(at + 1, x, position);
  }
}

}  // namespace ketsweep::detail
