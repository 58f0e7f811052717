#include "kernels/splitting/loops.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/splitting/loops.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#include "kernels/splitting/gate_loops-inl.hpp"
#include "kernels/splitting/phase_loops-inl.hpp"
#include "kernels/splitting/rotation_loops-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ketsweep::detail::splitting::HWY_NAMESPACE {

// The compiler vectorises the conversions.
void narrow(const Complex* from, Complex factor, float* HWY_RESTRICT row) {
  const double* HWY_RESTRICT parts = reinterpret_cast<const double*>(from);
  for (std::size_t cell = 0; cell < row_cells; ++cell, row += cell_floats, parts += cell_floats) {
    _Pragma("omp simd") for (std::size_t i = 0; i < lanes; ++i) {
      row[i] = static_cast<float>(factor.real() * parts[2 * i] - factor.imag() * parts[2 * i + 1]);
      row[lanes + i] = static_cast<float>(factor.real() * parts[2 * i + 1] + factor.imag() * parts[2 * i]);
    }
  }
}

void widen(const float* HWY_RESTRICT row, Complex factor, Complex* to) {
  double* HWY_RESTRICT parts = reinterpret_cast<double*>(to);
  for (std::size_t cell = 0; cell < row_cells; ++cell, row += cell_floats, parts += cell_floats) {
    _Pragma("omp simd") for (std::size_t i = 0; i < lanes; ++i) {
      parts[2 * i] = factor.real() * row[i] - factor.imag() * row[lanes + i];
      parts[2 * i + 1] = factor.real() * row[lanes + i] + factor.imag() * row[i];
    }
  }
}

double squared_norm(const float* row) {
  double sum = 0;
  _Pragma("omp simd reduction(+ : sum)") for (std::size_t i = 0; i < row_cells * cell_floats; ++i) {
    sum += static_cast<double>(row[i]) * row[i];
  }
  return sum;
}

double weighted_sum(const Lanes* weights, const Lanes* measures, std::size_t count) {
  Register sum = hn::Zero(tag);
  for (std::size_t i = 0; i < count; ++i) sum = hn::MulAdd(load(weights[i]), load(measures[i]), sum);
  return total(sum);
}

const Loops* target_loops() {
  static constexpr Loops loops{lane_bits,           narrow,         widen,     squared_norm, run_sweep<Rotate>,
                               run_sweep<MeasureX>, shift_phases<>, measure_z, apply_word,   apply_gate<>,
                               measure_gate<>,      weighted_sum};
  return &loops;
}

}  // namespace ketsweep::detail::splitting::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ketsweep::detail::splitting {

HWY_EXPORT(target_loops);

const Loops& best_loops() { return *HWY_DYNAMIC_DISPATCH(target_loops)(); }

}  // namespace ketsweep::detail::splitting
#endif
