#pragma once

#include <optional>
#include <span>
#include <vector>
#include "controls/control_set.hpp"
#include "controls/slice.hpp"

namespace ketsweep::detail {

/// A chain of filters in continuous time. Its stages are linear and do not change, so their order has no bearing: the
/// output is Σ gain·g(t − delay), where g is the input behind all the low passes and the Gaussians.
///
/// The input is constant on each slice, or a straight line. Its state on a slice's first edge is the rise of that line,
/// if it is one; the input; and then the output of each low pass. The slice after the last lasts for ever.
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
  [[nodiscard]] std::size_t order() const { return inputs() + times_.size(); }
  /// Whether its output changes between the jumps of its input.
  [[nodiscard]] bool varies() const { return order() > 1 || width_ > 0; }
  /// Of its Gaussian, or 0.
  [[nodiscard]] double width() const { return width_; }
  [[nodiscard]] const std::vector<double>& lowpass_times() const { return times_; }
  [[nodiscard]] const std::vector<double>& delays() const { return delays_; }
  /// The most by which it amplifies.
  [[nodiscard]] double gain() const;
  /// The time after which an input has left it, if a low pass counts for so many of its times.
  [[nodiscard]] double memory(double multiple) const;

  /// The slices by which a Gaussian lets the output run ahead of the input.
  [[nodiscard]] std::size_t slices_ahead() const;
  [[nodiscard]] bool holds_last() const { return holds_last_; }

  /// Appends the weights of `factor` times the output at this time.
  void add_weights(double time, double factor, Weights& weights) const;
  /// The states on these slices, under a pulse that has `rows` from that one on, and is zero elsewhere.
  [[nodiscard]] std::vector<Complex> states_of(Signal signal, const Fields& rows, std::size_t first_row,
                                               Window slices) const;
  /// Its transpose: takes the derivatives by the states from that slice on, and adds those by the rows.
  void pull_back(Signal signal, std::vector<Complex> by_states, std::size_t first_slice, Fields& by_rows,
                 std::size_t first_row) const;

  std::vector<Signal> signals;

 private:
  [[nodiscard]] std::size_t inputs() const { return is_sloped_ ? 2 : 1; }
  void add_response(const Response& response, const Time& time);
  /// Calls visit(place in the state, row, weight) for what the pulse puts into the state of a slice.
  template <class Visit>
  void for_inputs(std::size_t slice, const Visit& visit) const;
  /// As add_weights(), for the input behind the low passes alone. The entries from `first` on may be added to.
  void add_sharp_weights(double time, Complex factor, std::size_t first, Weights& weights) const;
  void add_blurred_weights(double time, Complex factor, std::size_t first, Weights& weights) const;
  /// The matrix that takes a state so far into its slice, row by row.
  [[nodiscard]] std::vector<double> evolution(double time) const;

  double dt_;
  std::size_t slices_;
  bool is_sloped_;
  bool holds_first_ = false;
  bool holds_last_ = false;
  double width_ = 0;
  std::vector<double> times_;
  std::vector<double> delays_{0};  ///< rising
  std::vector<Complex> gains_{1};
  std::vector<double> across_slice_;
};

/// One for each [[control]] with a filter. With straight lines, the other controls share one without stages.
std::vector<FilterChain> chains_of(const ControlSet& controls);

/// The controls behind their lines at any time, under one pulse.
class Waveform {
 public:
  Waveform(std::vector<FilterChain> chains, Fields pulse, const Time& time);

  [[nodiscard]] std::vector<double> at(double time) const;

 private:
  std::vector<FilterChain> chains_;
  Fields pulse_;
  double duration_;
  std::vector<std::vector<Complex>> states_;  ///< of each signal
};

}  // namespace ketsweep::detail
