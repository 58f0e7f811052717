#pragma once

#include <span>

#include <cstdint>
#include <optional>
#include "ketsweep/operator.hpp"
#include "linalg/vector.hpp"

namespace ketsweep::detail {

/// y = scale·A·x + addend_factor·addend. The addend may be y, and x may not.
struct Product {
  const Vector* x;
  Vector* y;
  double scale = 1;
  const Vector* addend = nullptr;
  double addend_factor = 0;
};

/// A = offset + Σ weights[p]·A_p for fixed parts A_p, of which the first is the drift.
/// It acts on each column of a vector that holds several.
class Kernel {
 public:
  virtual ~Kernel() = default;

  virtual void set(std::span<const double> weights, double offset) = 0;
  virtual void apply(const Product& product) = 0;
  /// sums[p − 1] += Re<left|A_p|right> for the parts after the first, as far as `sums` goes.
  virtual void contract(const Vector& left, const Vector& right, std::span<double> sums) = 0;

  /// The bytes that it has sent to other ranks.
  [[nodiscard]] virtual std::uint64_t traffic() const { return 0; }
  /// Bounds on the spectrum with these weights and no offset, if the kernel knows any. set() must follow.
  virtual std::optional<Interval> bounds_at(std::span<const double> /*weights*/) { return std::nullopt; }
};

}  // namespace ketsweep::detail
