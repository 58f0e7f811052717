#include "relaxation/liouvillian.hpp"

#include "linalg/algebra.hpp"

namespace ketsweep::detail {
namespace {

class KernelLiouvillian final : public Liouvillian {
 public:
  KernelLiouvillian(Generator& generator, Damping& damping, Workspace& workspace)
      : generator_(generator), damping_(damping), workspace_(workspace) {}

  Bounds set(std::span<const double> coefficients) override {
    // An estimated spectrum is taken to be this much wider.
    constexpr double estimate_margin = 1.1;
    generator_.set_fields(coefficients);
    damping_.set_rates(coefficients);
    NumericalRange range = damping_.range();
    range.imaginary += sides() * generator_.radius() * (generator_.bounds_proven() ? 1 : estimate_margin);
    return {range, damping_.on_densities() ? 0 : generator_.centre(), generator_.bounds_proven()};
  }

  void apply(const DampedSum& sum) override {
    auto image = workspace_.borrow(sum.x->size());
    generator_.apply({sum.x, &*image});
    DampedSum whole = sum;
    whole.image = &*image;
    whole.turn = sum.adjoint ? -sum.damp : sum.damp;
    damping_.apply(whole);
  }

  // ∂G is −i·H_m on each side that H acts on.
  void contract_and_apply(const DampedSum& sum, Complex factor, const Vector& right,
                          std::span<double> gradient) override {
    {
      auto left = workspace_.borrow(right.size());
      assign(*left, Complex(0, sides()) * factor, *sum.x);
      generator_.contract(*left, right, gradient);
    }
    damping_.contract(factor, *sum.x, right, gradient);
    apply(sum);
  }

 private:
  [[nodiscard]] double sides() const { return damping_.on_densities() ? 2 : 1; }

  Generator& generator_;
  Damping& damping_;
  Workspace& workspace_;
};

}  // namespace

std::unique_ptr<Liouvillian> liouvillian_of(Generator& generator, Damping& damping, Workspace& workspace) {
  return std::make_unique<KernelLiouvillian>(generator, damping, workspace);
}

}  // namespace ketsweep::detail
