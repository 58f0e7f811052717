#pragma once

#include <vector>

#include "controls/control_set.hpp"
#include "controls/coupled_limits.hpp"
#include "controls/slice.hpp"

namespace ketsweep::detail {

/// The parameters that methods work on, and the fields that they stand for.
///
/// They come in rows, in the order of time, with one number per control. A row acts on a window of slices. Without
/// a basis it is one slice's fields. With one it holds one coefficient c of each control with that basis, and
///   f = shape·Σ B·c + (1 − shape)·anchor.
/// The B sum to 1. Splines are positive too, so their fields keep every convex bound that the rows keep. Those of a
/// Fourier series are Dirichlet's kernels, whose coefficients are its values at equally spaced times.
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
  /// What a row must keep to. For a spline that is the tightest of the bounds on its window. A Fourier series
  /// has only ties.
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
  /// To the nearest point within all limits. Returns whether they were outside.
  bool project(Fields& parameters) const;
  [[nodiscard]] const CoupledLimits& ties() const { return ties_; }

  /// The bounds of single rows that some parameters touch and that an ascent pushes against. All three are lists, row
  /// after row.
  class Face {
   public:
    Face(const Parametrization& parametrization, std::vector<double> parameters, std::vector<double> ascent);

    /// As those of FieldBounds, for all rows.
    void restrict(std::span<double> change) const;
    void add_curvature(std::span<const double> step, std::span<double> slope) const;
    /// For one row.
    void restrict(std::size_t row, std::span<double> change) const;

   private:
    template <class Numbers>
    [[nodiscard]] auto part(Numbers&& all, std::size_t row) const {
      return std::span(all).subspan(row * owner_->controls_.size(), owner_->controls_.size());
    }

    const Parametrization* owner_;
    std::vector<double> parameters_;
    std::vector<double> ascent_;
    std::vector<std::size_t> confined_;  ///< the rows that their bounds may hold back
  };

 private:
  void add_rows(PulseBasis basis);
  /// Those with a basis take more than one row to a slice.
  void lay_out_bases(const Fields& start);
  [[nodiscard]] ConvexSet::Form form_of(std::size_t slice, std::size_t control) const;
  [[nodiscard]] FieldBounds tightest_bounds(std::size_t row) const;
  void fit(std::size_t control, const Fields& fields, Fields& parameters) const;
  [[nodiscard]] bool holds(std::size_t row, std::size_t control) const {
    return bases_[row] == controls_[control].basis;
  }

  const ControlSet& controls_;
  bool plain_ = true;
  std::vector<Row> rows_;
  std::vector<PulseBasis> bases_;                   ///< per row: that of its controls
  std::vector<std::vector<std::size_t>> on_slice_;  ///< the rows that act on each slice
  std::vector<double> rest_;                        ///< the fields nearest to zero within the bounds
  Fields anchor_;
  std::vector<FieldBounds> row_bounds_;  ///< only for a Fourier series, or a basis under bounds that vary
  CoupledLimits ties_;
};

}  // namespace ketsweep::detail
