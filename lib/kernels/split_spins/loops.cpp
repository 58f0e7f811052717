#include "kernels/split_spins/loops.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/split_spins/loops.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#include "kernels/split_spins/conversion_loops-inl.hpp"
#include "kernels/split_spins/gate_loops-inl.hpp"
#include "kernels/split_spins/phase_loops-inl.hpp"
#include "kernels/split_spins/rotation_loops-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ketsweep::detail::splitting::HWY_NAMESPACE {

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
