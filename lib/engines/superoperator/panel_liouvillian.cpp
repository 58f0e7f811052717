#include "engines/superoperator/panel_liouvillian.hpp"

#include "core/parallel.hpp"
#include "core/supervision.hpp"
#include "engines/superoperator/panels.hpp"

namespace ketsweep::detail {

Liouvillian::Bounds PanelLiouvillian::set(std::span<const double> coefficients) {
  coefficients_of_step_.assign(coefficients.begin(), coefficients.end());
  for (std::vector<Complex>& values : values_) values.clear();
  return bounds_->set(coefficients);
}

void PanelLiouvillian::apply(const DampedSum& sum) {
  constexpr std::size_t rows_in_block = 256;
  report_work(sum.x->size());
  applications_ += columns_;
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

void PanelLiouvillian::contract_and_apply(const DampedSum& sum, Complex factor, const Vector& right,
                                          std::span<double> gradient) {
  const Vector& left = *sum.x;
  applications_ += columns_;
  const StoredSum& matrix = tables_->front();
  const std::size_t panels = Panel::count(rows_, left);
  ordered_sum(panels, panels * matrix.columns.size(), gradient, [&](std::size_t number, std::size_t, double* sums) {
    for (std::size_t m = 0; m < gradient.size(); ++m)
      sums[m] += factor.real() * contract_panel(matrix.parts[m + 1], left, right, {number, rows_, left});
  });
  apply(sum);
}

}  // namespace ketsweep::detail
