#include "linalg/lanczos.hpp"

#include <Spectra/SymEigsSolver.h>

#include <algorithm>

#include "core/supervision.hpp"
#include "ketsweep/errors.hpp"
#include "linalg/algebra.hpp"
#include "linalg/random.hpp"

namespace ketsweep::detail {
namespace {

constexpr Eigen::Index most_restarts = 3000;

/// (±A − centre)/scale + shift on real vectors, as Spectra needs. A complex operator acts on twice the dimension.
class Embedded {
 public:
  using Scalar = double;

  Embedded(Kernel& op, const EigenRequest& request)
      : op_(op), real_(request.real), x_(request.dimension), y_(request.dimension) {
    // The mean and the spread of the eigenvalues, seen by a random vector, put the operator on a unit scale.
    RandomStream(request.start, RandomUse::probe).fill(x_);
    assign(x_, 1 / norm(x_), x_);
    op_.apply({&x_, &y_});
    mean_ = dot(x_, y_).real();
    add(y_, -mean_, x_);
    spread_ = norm(y_);
    slope_ = (request.highest ? 1 : -1) / spread_;
  }

  /// True for a multiple of the identity, to rounding.
  [[nodiscard]] bool flat() const { return spread_ <= 1e-14 * std::abs(mean_); }
  [[nodiscard]] double eigenvalue_of(double embedded) const { return mean_ + (embedded - shift) / slope_; }
  [[nodiscard]] double mean() const { return mean_; }
  [[nodiscard]] Eigen::Index rows() const { return static_cast<Eigen::Index>(real_ ? x_.size() : 2 * x_.size()); }
  [[nodiscard]] Eigen::Index cols() const { return rows(); }

  [[nodiscard]] Eigen::VectorXd start() const {
    Eigen::VectorXd values(rows());
    unpack(x_, values.data());
    return values;
  }
  Vector take_start() { return std::move(x_); }
  Vector take_as_vector(const double* values) {
    pack(values);
    return std::move(x_);
  }

  void perform_op(const double* in, double* out) const {
    report_work(4 * x_.size());
    pack(in);
    op_.apply({&x_, &y_, slope_, &x_, shift - slope_ * mean_});
    unpack(y_, out);
  }

 private:
  // Keeps the wanted eigenvalue away from zero, where Spectra's relative test never holds.
  static constexpr double shift = 1;

  void pack(const double* in) const {
    for (std::size_t i = 0; i < x_.size(); ++i) x_[i] = real_ ? Complex(in[i]) : Complex(in[2 * i], in[2 * i + 1]);
  }
  void unpack(const Vector& from, double* out) const {
    for (Eigen::Index i = 0; i < rows(); ++i) out[i] = from.doubles()[real_ ? 2 * i : i];
  }

  Kernel& op_;
  bool real_;
  mutable Vector x_;
  mutable Vector y_;
  double mean_;
  double spread_;
  double slope_;
};

Eigen::Index basis_size(const EigenRequest& request, Eigen::Index rows) {
  const bool large = request.dimension >= (std::size_t{1} << 17);
  return std::min<Eigen::Index>(rows, large ? (request.real ? 10 : 5) : 20);
}

}  // namespace

Eigenpair extreme_eigenpair(Kernel& op, const EigenRequest& request) {
  Embedded embedded(op, request);
  if (embedded.flat()) return {embedded.mean(), embedded.take_start()};
  Spectra::SymEigsSolver<Embedded> solver(embedded, 1, basis_size(request, embedded.rows()));
  solver.init(embedded.start().data());
  solver.compute(Spectra::SortRule::LargestAlge, most_restarts, request.tolerance);
  if (solver.info() != Spectra::CompInfo::Successful)
    throw NumericalFailure(
        "an extreme eigenvalue did not converge: others lie too close to it for the spectrum's width");
  return {embedded.eigenvalue_of(solver.eigenvalues()[0]), embedded.take_as_vector(solver.eigenvectors().data())};
}

}  // namespace ketsweep::detail
