#include "hilbert/space.hpp"

#include <cmath>

#include "core/failure.hpp"

namespace ketsweep::detail {

Space::Space(const System& system) : positions_(system.positions) {
  if (const auto* given = std::get_if<Spins>(&system.size)) {
    spins_ = given->count;
    under_key("system.spins", [&] {
      if (spins_ < 1) refuse("is {}, but must be at least 1", spins_);
      if (spins_ > max_spins) refuse("{} spins are too large a system: the limit is {}", spins_, max_spins);
    });
    dimension_ = std::ldexp(1.0, spins_);
  } else {
    dimension_ = static_cast<double>(std::get<Dimension>(system.size).size);
    under_key("system.dimension", [&] {
      if (dimension_ < 1) refuse("must be at least 1");
    });
  }
  if (positions_.empty()) return;
  under_key("system.positions", [&] {
    if (std::cmp_not_equal(positions_.size(), require_spins("`positions`")))
      refuse("has {} entries, but the system has {} spins", positions_.size(), spins_);
    for (const auto& position : positions_) {
      if (position.empty() || position.size() != positions_.front().size())
        refuse("every site needs the same number of coordinates, and at least one");
      for (const double coordinate : position) require_finite(coordinate, "a coordinate");
    }
  });
}

Space Space::within(std::shared_ptr<const Basis> basis) const {
  Space other = *this;
  other.basis_ = std::move(basis);
  return other;
}

Space Space::split(Communicator communicator) const {
  Space other = within(nullptr);
  other.communicator_ = communicator;
  return other;
}

int Space::require_spins(std::string_view what) const {
  if (spins_ == 0) refuse("{} needs a system of `spins`, but this one is given by its `dimension`", what);
  return spins_;
}

int Space::site(int given) const {
  const int spins = require_spins("an operator with sites");
  if (given < -spins || given >= spins)
    refuse("site {} does not exist: the {} spins are 0 to {}, or -{} to -1 from the end", given, spins, spins - 1,
           spins);
  return given < 0 ? given + spins : given;
}

double Space::distance(int first, int second) const {
  if (positions_.empty()) return std::abs(first - second);
  const auto& a = positions_[static_cast<std::size_t>(first)];
  const auto& b = positions_[static_cast<std::size_t>(second)];
  double length = 0;
  for (std::size_t axis = 0; axis < a.size(); ++axis) length = std::hypot(length, a[axis] - b[axis]);
  return length;
}

}  // namespace ketsweep::detail
