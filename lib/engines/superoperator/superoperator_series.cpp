#include "engines/superoperator/superoperator_series.hpp"

#include "core/parallel.hpp"
#include "core/supervision.hpp"
#include "engines/generator_matrices.hpp"
#include "engines/superoperator/panels.hpp"

namespace ketsweep::detail {

Workspace::Loan SuperoperatorSeries::in_panels(const Vector& matrices) {
  const std::size_t area = size_ * size_;
  matrices_ = matrices.size() / area;
  auto panels = workspace().borrow(panelled_columns(matrices_) * rows_ / 2);
  set_zero(*panels);
  for (std::size_t a = 0; a < matrices_; ++a) {
    const Panel panel(a / panel_width, rows_, *panels);
    double* const column = panels->doubles() + panel.first + a % panel_width;
    for (std::size_t j = 0; j < size_; ++j) {
      for (std::size_t i = 0; i <= j; ++i) {
        const Complex entry = matrices[a * area + j * size_ + i];
        column[paired_place(i, j) * panel.width] = entry.real() + entry.imag();
        column[(paired_place(i, j) + 1) * panel.width] = entry.real() - entry.imag();
      }
    }
  }
  return panels;
}

void SuperoperatorSeries::from_panels(const Vector& panels, Vector& matrices) const {
  for (std::size_t a = 0; a < matrices_; ++a) {
    const Panel panel(a / panel_width, rows_, panels);
    const double* const column = panels.doubles() + panel.first + a % panel_width;
    for (std::size_t j = 0; j < size_; ++j)
      for (std::size_t i = 0; i < size_; ++i)
        matrices[(a * size_ + j) * size_ + i] =
            entry_from_coordinates(column[paired_place(i, j) * panel.width], column[paired_place(j, i) * panel.width]);
  }
}

std::size_t SuperoperatorSeries::cut(Slice slice, double time, double tolerance, bool with_derivative) {
  coefficients_of_step_.assign(slice.fields.begin(), slice.fields.end());
  for (std::vector<Complex>& values : values_) values.clear();
  return DampedSeries::cut(slice, time, tolerance, with_derivative);
}

void SuperoperatorSeries::advance(const Vector& from, Vector& to, bool adjoint) {
  auto panels = in_panels(from);
  DampedSeries::advance(*panels, *panels, adjoint);
  from_panels(*panels, to);
}

void SuperoperatorSeries::reverse(const Vector& state, Vector& costate, Complex slope, std::span<double> gradient) {
  auto panels = in_panels(costate);
  DampedSeries::reverse(*in_panels(state), *panels, slope, gradient);
  from_panels(*panels, costate);
}

void SuperoperatorSeries::multiply(DampedSum sum, Vector& /*image*/) {
  constexpr std::size_t rows_in_block = 256;
  report_work(sum.x->size());
  applications_ += matrices_ * size_;
  const StoredSum& matrix = (*tables_)[sum.adjoint ? 1 : 0];
  std::vector<Complex>& values = values_[sum.adjoint ? 1 : 0];
  if (values.empty()) matrix.write_values(coefficients_of_step_, values);
  const std::size_t panels = Panel::count(rows_, *sum.x);
  const std::size_t blocks = (matrix.rows() + rows_in_block - 1) / rows_in_block;
  parallel_for(blocks * panels, panels * values.size(), [&](std::size_t item, std::size_t) {
    const std::size_t first = item / panels * rows_in_block;
    multiply_panel(matrix, values, sum, {item % panels, rows_, *sum.x},
                   {first, std::min(first + rows_in_block, matrix.rows())});
  });
}

void SuperoperatorSeries::contract(Complex factor, const Vector& left, const Vector& right, Vector& /*scratch*/,
                                   std::span<double> gradient) {
  applications_ += matrices_ * size_;
  const StoredSum& matrix = tables_->front();
  const std::size_t panels = Panel::count(rows_, left);
  ordered_sum(panels, panels * matrix.columns.size(), gradient, [&](std::size_t number, std::size_t, double* sums) {
    for (std::size_t m = 0; m < gradient.size(); ++m)
      sums[m] += factor.real() * contract_panel(matrix.parts[m + 1], left, right, {number, rows_, left});
  });
}

}  // namespace ketsweep::detail
