#pragma once

#include <memory>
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
  /// For each number of a state, something on one slice after another.
  using Numbers = std::vector<std::vector<Complex>>;
  /// The weights for a time in any slice, if slices go on before the pulse and after it.
  struct Kernel {
    std::ptrdiff_t first;  ///< the earliest slice, counted from that of the time
    Numbers on_states;
    std::vector<Complex> held{};  ///< what a held first number adds through so many of those slices

    /// For a time in this slice, the weight of all slices before the pulse, on the last number of the first state.
    [[nodiscard]] Complex before_pulse(std::size_t slice) const;
  };

  FilterChain(const Filter& filter, const Time& time);

  [[nodiscard]] double dt() const { return dt_; }
  [[nodiscard]] std::size_t slices() const { return slices_; }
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
  /// At most how many slices that appends.
  [[nodiscard]] double listed_slices() const;
  /// For the times at this share of their slices.
  [[nodiscard]] Kernel kernel(double share) const;
  [[nodiscard]] double kernel_slices() const { return (memory(0) - delays_.front() + reach()) / dt_ + 2; }
  /// Whether a kernel can ever be less work than the weights of each time.
  [[nodiscard]] bool is_long() const;
  /// Whether it is for so many times, of which the last lies in that slice.
  [[nodiscard]] bool kernel_pays(double times, double last_slice) const;
  /// The states on these slices, under a pulse that has `rows` from that one on, and is zero elsewhere.
  [[nodiscard]] std::vector<Complex> states_of(Signal signal, const Fields& rows, std::size_t first_row,
                                               Window slices) const;
  /// Its transpose: takes the derivatives by the states from that slice on, and adds those by the rows.
  void pull_back(Signal signal, std::vector<Complex> by_states, std::size_t first_slice, Fields& by_rows,
                 std::size_t first_row) const;

  /// Sorts states that follow one another.
  static Numbers by_numbers(std::span<const Complex> states, std::size_t order);

  std::vector<Signal> signals;

 private:
  [[nodiscard]] std::size_t inputs() const { return is_sloped_ ? 2 : 1; }
  /// How far its Gaussian counts on either side.
  [[nodiscard]] double reach() const;
  void add_response(const Response& response, const Time& time);
  /// Calls visit(place in the state, row, weight) for what the pulse puts into the state of a slice.
  template <class Visit>
  void for_inputs(std::size_t slice, const Visit& visit) const;
  /// The weights on a slice's state, among the entries from `first` on or else in a new one.
  std::span<Complex> entry_of(std::size_t slice, std::size_t first, Weights& weights) const;
  /// As add_weights(), for one tap: without the Gaussian; without low passes; and with both.
  void add_sharp_weights(double time, Complex factor, std::size_t first, Weights& weights) const;
  void add_gaussian_weights(double time, Complex factor, std::size_t first, Weights& weights) const;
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
  class Line;

  std::vector<std::shared_ptr<Line>> lines_;
  Fields pulse_;
  double duration_;
};

}  // namespace ketsweep::detail
