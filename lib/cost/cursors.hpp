#pragma once

#include <memory>
#include <span>

#include "cost/simulation.hpp"

namespace ketsweep::detail {

/// How a sweep meets the rows of the Parametrization, one after another. A Slice here is a row and its parameters.
class SweepCursor {
 public:
  virtual ~SweepCursor() = default;

  /// A sweep is a backward pass and then a forward pass.
  virtual void start(Direction direction, const Fields& parameters) = 0;
  /// Leaves the evolution at the end of a forward pass under the new fields.
  virtual void finish() = 0;

  /// Either a row is skipped...
  virtual void skip(Slice row, bool gradient_follows) = 0;
  /// ...or these follow in order, with one attempt or more. They return as those of Evolution do.
  virtual void hessian(Slice row, std::span<double> hessian) = 0;
  virtual double differentiate(Slice row, std::span<double> gradient) = 0;
  virtual double attempt(Slice row) = 0;
  virtual void commit(Slice row) = 0;

  /// For a fidelity, the value when the row was differentiated.
  [[nodiscard]] virtual double level() const = 0;
};

std::unique_ptr<SweepCursor> make_cursor(Simulation& simulation);

}  // namespace ketsweep::detail
