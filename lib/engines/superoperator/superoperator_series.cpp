#include "engines/superoperator/superoperator_series.hpp"

#include "engines/generator_matrices.hpp"
#include "engines/superoperator/panels.hpp"

namespace ketsweep::detail {

Workspace::Loan SuperoperatorSeries::in_panels(const Vector& matrices) {
  const std::size_t area = size_ * size_;
  const std::size_t count = matrices.size() / area;
  stored_.take_columns(count * size_);
  auto panels = workspace().borrow(panelled_columns(count) * rows_ / 2);
  set_zero(*panels);
  for (std::size_t a = 0; a < count; ++a) {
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
  for (std::size_t a = 0; a < matrices.size() / (size_ * size_); ++a) {
    const Panel panel(a / panel_width, rows_, panels);
    const double* const column = panels.doubles() + panel.first + a % panel_width;
    for (std::size_t j = 0; j < size_; ++j)
      for (std::size_t i = 0; i < size_; ++i)
        matrices[(a * size_ + j) * size_ + i] =
            entry_from_coordinates(column[paired_place(i, j) * panel.width], column[paired_place(j, i) * panel.width]);
  }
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

}  // namespace ketsweep::detail
