#include "kernels/composite/callback_kernel.hpp"

#include <array>

#include "core/failure.hpp"
#include "linalg/algebra.hpp"
#include "linalg/random.hpp"

namespace ketsweep::detail {

void CallbackKernel::set(std::span<const double> weights, double offset) {
  weight_ = weights[part_];
  offset_ = offset;
}

void CallbackKernel::add_product(double factor, const Vector& x, Vector& y) const {
  const std::size_t size = own_.op.dimension;
  for (std::size_t start = 0; start < x.size(); start += size)
    own_.op.add_product(factor * own_.coefficient, x.span().subspan(start, size), y.span().subspan(start, size));
}

void CallbackKernel::apply(const Product& product) {
  if (product.addend != product.y || product.addend_factor != 1 || offset_ != 0) {
    const std::array terms{product.x, product.addend ? product.addend : product.x};
    const std::array<Complex, 2> coefficients{product.scale * offset_, product.addend ? product.addend_factor : 0};
    combine(terms, std::array{Combination{product.y, false, 1, coefficients.data()}});
  }
  if (weight_ != 0) add_product(product.scale * weight_, *product.x, *product.y);
}

void CallbackKernel::contract(const Vector& left, const Vector& right, std::span<double> sums) {
  if (part_ == 0 || part_ > sums.size()) return;
  auto image = workspace_.borrow(right.size());
  set_zero(*image);
  add_product(1, right, *image);
  sums[part_ - 1] += dot(left, *image).real();
}

void require_hermitian(const MatrixFree& op, Workspace& workspace) {
  RandomStream stream(0, RandomUse::probe);
  std::array<Workspace::Loan, 2> probes;
  std::array<Workspace::Loan, 2> images;
  for (std::size_t i = 0; i < 2; ++i) {
    stream.fill(*(probes[i] = workspace.borrow(op.dimension)));
    set_zero(*(images[i] = workspace.borrow(op.dimension)));
    op.add_product(1, probes[i]->span(), images[i]->span());
  }
  // The overlap of two random vectors is about as large as the norm of one.
  const double scale = norm(*images[0]) + norm(*images[1]);
  require_finite(scale, "a product with the matrix-free operator");
  const double defect = std::abs(dot(*probes[0], *images[1]) - dot(*images[0], *probes[1]));
  if (defect > 1e-10 * scale)
    refuse("the matrix-free operator is not Hermitian: <x|Ay> and <Ax|y> differ by {:.1e} of their size",
           defect / scale);

  // With c = i the product must cancel i times the first one, if it scales by c and adds to y.
  assign(*images[0], Complex(0, -1), *images[0]);
  op.add_product(Complex(0, 1), probes[0]->span(), images[0]->span());
  if (norm(*images[0]) > 1e-10 * scale)
    refuse("the matrix-free operator's add_product must do y += c*A*x, and does not");
}

}  // namespace ketsweep::detail
