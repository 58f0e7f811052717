#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "ketsweep/ranks.hpp"
#include "ketsweep/result.hpp"

namespace ketsweep {

enum class Method { automatic, sequential, lbfgs, hybrid, krotov, gauss_newton };
enum class Sweep { automatic, forward, back_and_forth, split, odd_even, random };
enum class Step { automatic, fixed, greedy, overshoot, band, newton, schedule };
enum class Hessian { automatic, exact, approximate, scalar };
enum class Penalty { dynamic, static_ };
enum class Gradient { automatic, gauss_legendre, series, exact, commutator, first_order, finite_difference };
enum class Path { automatic, sparse, dense, mps };
enum class Propagator { automatic, chebyshev, krylov, taylor };
enum class Robust { mean, worst };

/// Where a computation stands. Reported after every slice, and every few milliseconds within longer work.
struct Progress {
  int iteration = 0;  ///< 0 while the guess is propagated
  int slice = 0;      ///< the last that was crossed, counted from 1; 0 before the first
  int slices = 0;
  std::optional<double> error{};  ///< of the last finished iteration
  double seconds = 0;
  /// From the fourth iteration on; infinite if the target looks out of reach of max_iterations.
  std::optional<double> seconds_to_target{};
  bool draft = false;  ///< `error` is a draft's, which the exact model has not confirmed
  /// What goes on, if it is no iteration: such as "finding a ground state" or "checking the pulse".
  std::string activity{};
};

/// The [solver] table of a problem file, and the hooks of a calling program. The hooks run on the calling thread.
struct Options {
  Method method = Method::automatic;
  Sweep sweep = Sweep::automatic;
  Step step = Step::automatic;
  std::optional<double> alpha{};      ///< the first or fixed search length; estimated if absent
  std::optional<double> overshoot{};  ///< the factor on the locally best step: 1.25, or 1 for Newton's
  Hessian hessian = Hessian::automatic;
  bool orthonormalize = false;     ///< steps in Gram-Schmidt combinations of the controls
  bool safeguard = true;           ///< no iteration lowers the value
  std::optional<double> lambda{};  ///< Method::krotov needs it, and alone uses the next three
  double eta = 1;
  double eta_back = 0;
  Penalty penalty = Penalty::dynamic;
  Gradient gradient = Gradient::automatic;
  std::optional<int> order{};  ///< of the series or the quadrature; from an error estimate if absent
  Path path = Path::automatic;
  Propagator propagator = Propagator::automatic;
  double tolerance = 1e-10;              ///< error allowed in the final state, over the whole pulse
  std::optional<double> target_error{};  ///< 1e-6 if absent
  int max_iterations = 10000;
  std::optional<double> max_seconds{};  ///< for the whole of optimize(), its set-up and its last check included
  std::uint64_t seed = 1;
  bool reduce = true;  ///< works in the subspace that the initial states can reach, where that is faster
  int starts = 1;      ///< further runs start from seeded random changes of the guess, and the best is kept
  int threads = 0;     ///< 0: OpenMP's default

  Ranks* ranks = nullptr;  ///< the processes that share the work; null for this one alone

  /// Result::checkpoint of an earlier run with the same problem and settings, to go on from. The run then ends with the
  /// same bits as an unbroken one. The limits and the target may differ, and count from the first start.
  std::string resume{};

  /// Sees the run so far, after the guess and after each iteration. Returning false stops the run.
  std::function<bool(const Result&)> callback{};
  std::function<void(const Progress&)> on_progress{};
  std::function<void(const std::string&)> on_warning{};
  /// Set it from another thread or a signal handler to stop within a few seconds.
  const std::atomic<bool>* interrupt = nullptr;

  /// Whether to optimise on cheaper models first, and finish on the exact one. If absent, that is done where it is
  /// faster, the propagator and the gradient are left automatic, and the method is not Krotov's or Gauss-Newton.
  std::optional<bool> draft{};
  Robust robust = Robust::mean;  ///< what the value of an ensemble is: the weighted mean, or that of its worst member
  /// evaluate() estimates the value under dissipators from so many quantum trajectories. If absent, it takes 200 where
  /// the density matrix does not fit in memory.
  std::optional<int> trajectories{};
  /// The largest bond dimension of a matrix product state. If absent, it is what the memory allows.
  std::optional<int> max_bond{};
  int shots = 0;  ///< so many measurements of the final state are drawn, for Evaluation::samples
};

}  // namespace ketsweep
