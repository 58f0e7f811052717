#pragma once

#include <optional>
#include <span>
#include <vector>
#include "controls/control_set.hpp"

namespace ketsweep::detail {

/// A chain of filters in continuous time. Its stages are linear and do not change, so their order has no bearing: the
/// output is Σ gain·g(t − delay), where g is the input behind all the low passes.
///
/// The input is constant on each slice. Its state on a slice's first edge is that input, and then the output of each
/// low pass. The slice after the last lasts for ever, with no input.
class FilterChain {
 public:
  /// A signal that it carries: one control, or I + i·Q.
  struct Signal {
    std::size_t real;
    std::optional<std::size_t> imaginary{};
  };
  /// What the states of some slices add to the output.
  struct Weights {
    std::vector<std::size_t> slices;
    std::vector<Complex> on_states;  ///< order() numbers for each of them
  };

  FilterChain(const Filter& filter, const Time& time);

  /// The numbers in a state.
  [[nodiscard]] std::size_t order() const { return times_.size() + 1; }
  [[nodiscard]] const std::vector<double>& lowpass_times() const { return times_; }
  [[nodiscard]] const std::vector<double>& delays() const { return delays_; }
  /// The most by which it amplifies.
  [[nodiscard]] double gain() const;
  /// The time after which an input has left it, if a low pass counts for so many of its times.
  [[nodiscard]] double memory(double multiple) const;

  /// Appends the weights of `factor` times the output at this time.
  void add_weights(double time, double factor, Weights& weights) const;
  /// Takes states that hold only their inputs, from slice to slice, and fills in the low passes.
  void run(std::span<Complex> states) const;
  /// Its transpose: takes derivatives by the states, and completes those by the inputs.
  void run_back(std::span<Complex> by_states) const;
  /// The states under rows of a pulse, followed by no input, for `count` slices.
  [[nodiscard]] std::vector<Complex> states_of(Signal signal, const Fields& rows, std::size_t count) const;

  std::vector<Signal> signals;

 private:
  /// The matrix that takes a state so far into its slice, row by row.
  [[nodiscard]] std::vector<double> evolution(double time) const;

  double dt_;
  std::size_t slices_;
  std::vector<double> times_;
  std::vector<double> delays_;  ///< rising
  std::vector<Complex> gains_;
  std::vector<double> across_slice_;
};

/// One for each [[control]] with a filter.
std::vector<FilterChain> chains_of(const ControlSet& controls);

/// The controls behind their lines at any time, under one pulse.
class Waveform {
 public:
  Waveform(std::vector<FilterChain> chains, Fields pulse, double duration);

  [[nodiscard]] std::vector<double> at(double time) const;

 private:
  std::vector<FilterChain> chains_;
  Fields pulse_;
  double duration_;
  std::vector<std::vector<Complex>> states_;  ///< of each signal
};

}  // namespace ketsweep::detail
