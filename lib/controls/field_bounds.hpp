#pragma once

#include <span>
#include <vector>

#include "ketsweep/problem.hpp"

namespace ketsweep::detail {

/// The convex set that the fields of a slice stay in.
class FieldBounds {
 public:
  struct Disc {
    std::vector<std::size_t> controls;
    double radius;

    [[nodiscard]] bool is_touched_by(std::span<const double> fields) const;
  };

  /// Adds the next control.
  void add(Interval bounds);

  /// Keeps the length of these controls' vector within `radius`. Refuses a disc that misses their boxes, or that shares
  /// a control with another.
  void add_disc(std::vector<std::size_t> controls, double radius);

  /// The same discs with other ranges for the controls. Refuses as add_disc() does.
  [[nodiscard]] FieldBounds with_boxes(std::vector<Interval> boxes) const;
  [[nodiscard]] const std::vector<Interval>& boxes() const { return boxes_; }

  // In what follows, a control whose `freedom` is 0 stays as it is. With none given, all may move.

  /// Moves the fields to the nearest point of the set. Returns whether they were outside.
  bool project(std::span<double> fields, std::span<const double> freedom = {}) const;
  /// Whether a control is fixed or the fields touch a bound. If not, the next two change nothing.
  [[nodiscard]] bool confines(std::span<const double> fields, std::span<const double> freedom) const;
  /// Takes out of `change` what points across a bound that the fields touch and that `ascent` pushes against.
  void restrict(std::span<const double> fields, std::span<const double> freedom, std::span<const double> ascent,
                std::span<double> change) const;
  /// Adds to `slope` what a step along a round bound loses of the ascent, because the bound curves away.
  void add_curvature(std::span<const double> fields, std::span<const double> freedom, std::span<const double> ascent,
                     std::span<const double> step, std::span<double> slope) const;

  /// The range that the control can take at most; infinite where nothing bounds it.
  [[nodiscard]] Interval range(std::size_t control) const;

  [[nodiscard]] const std::vector<Disc>& discs() const { return discs_; }

 private:
  /// A point of the set, and the push on it.
  struct Push {
    std::span<const double> fields;
    std::span<const double> freedom;
    std::span<const double> ascent;
  };

  /// Whether the control stays where it is under its ascent, less reaction·field.
  [[nodiscard]] bool held(const Push& push, std::size_t control, double reaction) const;
  /// Lagrange's multiplier: the disc pushes back by reaction·fields.
  [[nodiscard]] double reaction(const Disc& disc, const Push& push) const;

  std::vector<Interval> boxes_;
  std::vector<Disc> discs_;
  std::vector<bool> in_disc_;
};

/// Refuses an empty range.
void check_bounds(Interval bounds);

/// The rows of a pulse, for a message.
std::string describe_rows(const Time& time);
/// Refuses another count of numbers than a pulse has rows.
void require_rows(const char* what, std::size_t count, const Time& time);

/// The control's range on each slice; just one if it is the same on all.
std::vector<Interval> sample_bounds(const Control& control, const Time& time);

/// One number in [0, 1] per slice; nothing for a control with no shape.
std::vector<double> sample_shape(const Shape& shape, const Time& time);

}  // namespace ketsweep::detail
