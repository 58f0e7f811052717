#pragma once

#include <memory>

#include "ketsweep/options.hpp"
#include "ketsweep/problem.hpp"
#include "ketsweep/result.hpp"

namespace ketsweep {

/// A problem that is checked and set up once, for an outside optimiser that asks about many pulses.
///
/// The numbers are those of evaluate() and gradient(), whatever was asked before. One thing differs: an automatic path
/// is chosen once, for the guess. It holds the memory of a gradient, and serves one thread at a time.
class Evaluator {
 public:
  /// Copies both. The hooks and the ranks of `options` serve every later call.
  explicit Evaluator(const Problem& problem, const Options& options = {});
  Evaluator(Evaluator&&) noexcept;
  Evaluator& operator=(Evaluator&&) noexcept;
  ~Evaluator();

  /// The controls' guesses. Bare fields have their columns in this order.
  [[nodiscard]] const Pulse& guess() const;

  Evaluation evaluate(const Pulse& pulse);
  Evaluation evaluate(const Fields& fields);
  Evaluation gradient(const Pulse& pulse);
  Evaluation gradient(const Fields& fields);

 private:
  class Prepared;
  std::unique_ptr<Prepared> prepared_;
};

}  // namespace ketsweep
