#pragma once

#include <array>
#include <functional>
#include <vector>
#include "controls/chain_grade.hpp"
#include "controls/slice.hpp"
#include "core/archive.hpp"
#include "ketsweep/problem.hpp"

namespace ketsweep::detail {

/// How finely a model is simulated.
struct Resolution {
  Fields pulse{};             ///< the one under which the formulas are looked at; with none, each control is 1
  double rate = 0;            ///< the parts for each unit of time, at the least and at a fineness of 1
  double fineness = 1;        ///< multiplies the parts of each smooth interval
  bool looks_inside = false;  ///< cuts the slices even where H is constant and nothing is integrated
  ChainGrade grade{};         ///< of matrix product states

  int cut = -1;  ///< the grade of a cut in energy; under 0, a variant keeps that of its model

  void serialize(Archive& archive) { archive(pulse, rate, fineness, looks_inside, grade.steps, grade.bonds, cut); }
};

/// The steps, on each of which an engine takes H to be constant.
///
/// Named steps are equal, and hold H as it is in their middle. In continuous time the pulse and its tail are cut into
/// intervals on which H is smooth, and those into equal parts. Where H varies, a part is two steps whose Hamiltonians
/// are sums over its two Gauss points. That is the commutator-free Magnus rule of fourth order (Blanes and Moan, Appl.
/// Numer. Math. 56, 1519 (2006)). Both steps go forward in time, so it serves relaxation too.
class TimeGrid {
 public:
  static constexpr std::size_t most_steps = 10'000'000;

  /// What a problem's continuous time is like.
  struct Course {
    bool varies = false;           ///< H, between its jumps
    bool integrates = false;       ///< an objective, over the pulse
    std::vector<double> delays{};  ///< H or its slope jumps so long after each edge of a slice
    std::vector<double> lowpass_times{};
    std::vector<double> cuts{};  ///< further times at which to cut, rising
    /// Whether H has no feature between these times that a few points could miss.
    std::function<bool(double from, double to)> is_smooth{};
    double rate = 0;    ///< the parts that H needs for each unit of time
    double period = 0;  ///< with which H repeats between its jumps, if it does
    double tail = 0;
    bool turns_frame = false;  ///< exp(+i·drift·tail) follows the tail
  };
  /// A time at which H is taken, and its share in a step's Hamiltonian.
  struct Node {
    double time;
    double weight;
  };

  /// Steps that are crossed several times in a row, since H repeats.
  struct Period {
    std::size_t first;
    std::size_t end;
    std::size_t repeats;
  };

  TimeGrid(const Time& time, const Course& course, const Resolution& resolution);

  /// The steps that are the same as those one period earlier.
  [[nodiscard]] std::size_t repeated_steps() const;
  /// The grid without those. Only an engine that repeats its folds() can take it.
  [[nodiscard]] TimeGrid folded() const;
  [[nodiscard]] std::span<const Period> folds() const { return is_folded_ ? periods_ : std::span<const Period>(); }

  [[nodiscard]] std::size_t steps() const { return list_.empty() ? slices_ * substeps_ : list_.size(); }
  [[nodiscard]] double length(std::size_t step) const { return list_.empty() ? mean_length_ : list_[step].length; }
  [[nodiscard]] double mean_length() const { return mean_length_; }
  [[nodiscard]] bool has_equal_steps() const { return has_equal_steps_; }
  /// The first of these steps that have one length.
  [[nodiscard]] std::span<const Slice> of_one_length(std::span<const Slice> steps) const;

  [[nodiscard]] bool is_named() const { return is_named_; }
  /// Whether more steps would change a value.
  [[nodiscard]] bool is_approximate() const { return is_approximate_; }
  /// The same, where the steps are ketsweep's own choice.
  [[nodiscard]] bool is_refinable() const { return is_approximate_ && !is_named_; }
  [[nodiscard]] double tail() const { return tail_; }

  /// The number of slices, for a step after the pulse.
  [[nodiscard]] std::size_t slice_of(std::size_t step) const {
    return list_.empty() ? step / substeps_ : list_[step].slice;
  }
  /// Edges lie between the steps. This is the one on which a slice begins, or for the number of slices the tail.
  [[nodiscard]] std::size_t edge_of(std::size_t slice) const {
    return list_.empty() ? slice * substeps_ : edges_[slice];
  }
  /// The slices that have ended on this edge.
  [[nodiscard]] std::size_t slices_before(std::size_t edge) const { return edge < steps() ? slice_of(edge) : slices_; }
  /// The steps that begin before this time.
  [[nodiscard]] std::size_t steps_before(double time) const;
  /// What an edge counts for in an integral over the pulse. With `on_slices`, and on named steps, that is the trapezoid
  /// rule on the slices' edges. Otherwise it is Boole's rule, of sixth order.
  [[nodiscard]] double weight(std::size_t edge, bool on_slices) const;

  [[nodiscard]] std::size_t node_count() const { return node_count_; }
  [[nodiscard]] Node node(std::size_t step, std::size_t which) const;

  /// The last steps turn the frame back. They are so short that nothing else acts, relaxation included, and so they
  /// need no engine of their own.
  [[nodiscard]] std::size_t first_frame_step() const { return steps() - frame_steps_; }
  /// The number on the drift there.
  [[nodiscard]] static double frame_coefficient() { return -1 / frame_compression; }

 private:
  static constexpr double frame_compression = 0x1p-50;

  struct Step {
    double start;  ///< of its part
    double length;
    double weight;  ///< of its first edge
    std::size_t slice;
  };

  void add_named_steps();
  void add_continuous_steps(const Course& course, const Resolution& resolution);
  /// Halves it until it is smooth, and cuts the pieces into parts.
  void add_interval(double from, double to, std::size_t slice, const Course& course, const Resolution& resolution);
  /// Gives the whole periods that fit between these times the same steps. Returns the time at which they end.
  double add_periods(double from, double to, std::size_t slice, const Course& course, const Resolution& resolution);
  void add_step(Step step);

  double dt_;
  std::size_t slices_;
  std::size_t substeps_;
  bool is_named_;
  bool is_approximate_ = false;
  bool has_equal_steps_ = true;
  double tail_;
  double mean_length_;
  std::size_t node_count_ = 1;
  std::size_t frame_steps_ = 0;
  std::vector<Step> list_;  ///< empty where the steps only cut the slices evenly
  std::vector<std::size_t> edges_;
  std::vector<Period> periods_;
  bool is_folded_ = false;
  double next_weight_ = 0;  ///< that the parts so far give to the edge behind them
};

}  // namespace ketsweep::detail
