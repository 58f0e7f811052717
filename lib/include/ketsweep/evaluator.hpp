#pragma once

#include <memory>
#include <span>
#include <vector>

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

/// Where a pulse takes the first objective, as a function that an outside program can differentiate. It gives what
/// final_state() does, but for gates under dissipators or beside spectators, which it refuses. It serves one thread at
/// a time.
class Propagation {
 public:
  /// Copies both. The hooks of `options` serve every later call.
  explicit Propagation(const Problem& problem, const Options& options = {});
  Propagation(Propagation&&) noexcept;
  Propagation& operator=(Propagation&&) noexcept;
  ~Propagation();

  /// The controls' guesses. Fields have their columns in this order.
  [[nodiscard]] const Pulse& guess() const;
  /// Of the final state, which has one column, or of the density matrix or the gate.
  [[nodiscard]] std::size_t rows() const;
  [[nodiscard]] std::size_t columns() const;

  /// Column after column.
  std::vector<Complex> final_state(const Fields& fields);
  /// The gradient of Re<slope|final state> by the fields. Right after final_state() of the same fields, it takes only
  /// the way back.
  Fields pull_back(const Fields& fields, std::span<const Complex> slope);

 private:
  class Prepared;
  std::unique_ptr<Prepared> prepared_;
};

}  // namespace ketsweep
