#pragma once

#include <vector>

#include "controls/control_set.hpp"
#include "controls/slice.hpp"

namespace ketsweep::detail {

/// The parameters that methods work on, and the fields that they stand for.
///
/// They come in rows, in the order of time, with one number per control. A row acts on a window of slices. Without
/// splines it is one slice's fields. With them it holds one coefficient c of each control with that basis, and
///   f = shape·Σ B·c + (1 − shape)·anchor.
/// The B are positive and sum to 1, so fields keep every convex bound that the rows keep.
class Parametrization {
 public:
  struct Row {
    std::size_t begin;
    std::size_t end;
    std::vector<double> weights;  ///< B on each slice of the window
    std::vector<double> freedom;  ///< per control: what scales its changes; 0 if this row cannot change it
    double width;                 ///< in slices; at least 1
  };

  /// `start` gives the fields where the shape is 0.
  Parametrization(const ControlSet& controls, const Fields& start);

  /// Whether the parameters are the fields themselves.
  [[nodiscard]] bool is_plain() const { return plain_; }
  [[nodiscard]] const std::vector<Row>& rows() const { return rows_; }

  [[nodiscard]] const ControlSet& controls() const { return controls_; }
  /// What a row must keep to. For a spline that is the tightest of the bounds on its window.
  [[nodiscard]] const FieldBounds& bounds(std::size_t row) const {
    return row_bounds_.empty() ? controls_.bounds(row) : row_bounds_[row];
  }

  [[nodiscard]] Fields apply(Fields parameters) const;
  [[nodiscard]] Fields transpose(const Fields& parameters, Fields by_fields) const;
  [[nodiscard]] Window reach(Window changed) const;

  [[nodiscard]] std::vector<double> fields_on(std::size_t slice, const Fields& parameters) const;
  /// ∂field/∂variable, for one control on one slice of the row's window.
  [[nodiscard]] double influence(std::size_t row, std::size_t slice, std::size_t control) const;
  /// The parameters within the bounds that come closest to these fields, which must be within them too.
  [[nodiscard]] Fields fitted(const Fields& fields) const;
  void project(Fields& parameters) const;

 private:
  void add_rows(int splines);
  [[nodiscard]] FieldBounds tightest_bounds(std::size_t row) const;
  void fit(std::size_t control, const Fields& fields, Fields& parameters) const;
  [[nodiscard]] bool holds(std::size_t row, std::size_t control) const {
    return bases_[row] == controls_[control].splines;
  }

  const ControlSet& controls_;
  bool plain_ = true;
  std::vector<Row> rows_;
  std::vector<int> bases_;                          ///< per row: the number of splines of its controls
  std::vector<std::vector<std::size_t>> on_slice_;  ///< the rows that act on each slice
  std::vector<double> rest_;                        ///< the fields nearest to zero within the bounds
  Fields anchor_;
  std::vector<FieldBounds> row_bounds_;  ///< only for splines under bounds that vary
};

}  // namespace ketsweep::detail
