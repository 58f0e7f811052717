#include "engines/lanes/bundle.hpp"

#include <algorithm>
#include <cmath>

#include "core/supervision.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engines/lanes/bundle.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "engines/lanes/step-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ketsweep::detail::HWY_NAMESPACE {

/// The passes of those members of a bundle that fill one register.
template <std::size_t n>
class BundlePasses {
 public:
  HWY_INLINE BundlePasses(const Bundle& bundle, std::size_t lane)
      : bundle_(bundle), lane_(lane), count_(bundle.operators.size()), constant_(load(bundle.constant)) {}

  HWY_NOINLINE void evolve(BundledMatrix& evolution, Abreast& angle) const {
    Square<n> all = multiple_of_identity<n>({hn::Set(tag, 1), hn::Zero(tag)});
    Register sum = hn::Zero(tag);
    Register lost = hn::Zero(tag);
    for (std::size_t k = 0; k < bundle_.lengths.size(); ++k) {
      const LaneStep<n, false> step(exponent_of(k));
      all = times(step.unitary(), all);
      // Kahan's sum, since the angle may grow far beyond 1.
      const Register more = hn::Sub(step.angle(), lost);
      const Register next = hn::Add(sum, more);
      lost = hn::Sub(hn::Sub(next, sum), more);
      sum = next;
    }
    store(all, evolution);
    hn::Store(sum, tag, &angle[lane_]);
  }

  // Unitary changes feel only the Hermitian part Q of −i·response, which goes back as an observable does.
  HWY_NOINLINE void differentiate(const BundledMatrix& response, std::span<Abreast> slopes) const {
    Square<n> felt = hermitian_part({hn::Zero(tag), hn::Set(tag, -1)}, load(response));
    for (std::size_t k = bundle_.lengths.size(); k-- > 0;) {
      const LaneStep<n, true> step(exponent_of(k));
      const Square<n> mean = step.mean_of(felt);
      felt = turned(step.unitary(), felt);
      for (std::size_t m = 0; m < count_; ++m) {
        const Register trace = hermitian_trace_with(operator_of(m), mean);
        hn::Store(hn::Mul(hn::Set(tag, bundle_.lengths[k]), trace), tag, &slopes[k * count_ + m][lane_]);
      }
    }
  }

  HWY_NOINLINE void move(const BundledMatrix& last, std::span<BundledMatrix> moves,
                         Body<std::size_t, std::size_t, std::size_t> take) const {
    Square<n> frame = load(last);
    for (std::size_t k = bundle_.lengths.size(); k-- > 0;) {
      const LaneStep<n, true> step(exponent_of(k));
      frame = times<true>(step.unitary(), frame);
      for (std::size_t m = 0; m < count_; ++m)
        store(turned(frame, step.mean_of(scaled(hn::Set(tag, bundle_.lengths[k]), operator_of(m)))), moves[m]);
      take(k, lane_, lane_ + lanes);
    }
  }

 private:
  HWY_INLINE Square<n> load(const BundledMatrix& matrix) const {
    Square<n> square;
    KETSWEEP_EACH_ENTRY square[i] = {hn::Load(tag, &matrix.real[i][lane_]), hn::Load(tag, &matrix.imaginary[i][lane_])};
    return square;
  }

  HWY_INLINE void store(const Square<n>& square, BundledMatrix& matrix) const {
    KETSWEEP_EACH_ENTRY {
      hn::Store(square[i].real, tag, &matrix.real[i][lane_]);
      hn::Store(square[i].imaginary, tag, &matrix.imaginary[i][lane_]);
    }
  }

  HWY_INLINE Entry entry_of(std::size_t m, std::size_t place) const {
    return {hn::Set(tag, bundle_.operators[m].real[place]), hn::Set(tag, bundle_.operators[m].imaginary[place])};
  }

  HWY_INLINE Square<n> operator_of(std::size_t m) const {
    Square<n> square;
    KETSWEEP_EACH_ENTRY square[i] = entry_of(m, i);
    return square;
  }

  /// H·Δt
  HWY_INLINE Square<n> exponent_of(std::size_t step) const {
    constexpr std::size_t steps_between_reports = 256;
    if (step % steps_between_reports == 0) report_work(steps_between_reports * n * n * n * lanes);
    const Register length = hn::Set(tag, bundle_.lengths[step]);
    Square<n> sum;
    KETSWEEP_EACH_LEVEL(j) {
      std::array<Entry, n> column;
      KETSWEEP_EACH_LEVEL(i) column[i] = constant_(i, j);
      for (std::size_t m = 0; m < count_; ++m) {
        const Register coefficient = hn::Load(tag, &bundle_.coefficients[step * count_ + m][lane_]);
        KETSWEEP_EACH_LEVEL(i) {
          if (i <= j) add_product(column[i], coefficient, entry_of(m, j * n + i));
        }
      }
      KETSWEEP_EACH_LEVEL(i) {
        if (i > j) continue;
        const Entry entry{hn::Mul(length, column[i].real), hn::Mul(length, column[i].imaginary)};
        sum(j, i) = conjugate(entry);
        sum(i, j) = entry;
      }
    }
    return sum;
  }

  const Bundle& bundle_;
  std::size_t lane_;
  std::size_t count_;  ///< of the operators
  Square<n> constant_;
};

/// Calls work(passes) for each register of the bundle.
template <std::size_t n = 2, class Work>
HWY_INLINE void for_registers(const Bundle& bundle, const Work& work) {
  if constexpr (n < most_bundled_levels)
    if (bundle.constant.size > n) return for_registers<n + 1>(bundle, work);
  for (std::size_t lane = 0; lane < bundle_size; lane += lanes) work(BundlePasses<n>(bundle, lane));
}

void evolve_lanes(const Bundle& bundle, BundledMatrix& evolution, Abreast& angle) {
  for_registers(bundle, [&](const auto& passes) { passes.evolve(evolution, angle); });
}

void differentiate_lanes(const Bundle& bundle, const BundledMatrix& response, std::span<Abreast> slopes) {
  for_registers(bundle, [&](const auto& passes) { passes.differentiate(response, slopes); });
}

void move_lanes(const Bundle& bundle, const BundledMatrix& frame, std::span<BundledMatrix> moves,
                Body<std::size_t, std::size_t, std::size_t> take) {
  for_registers(bundle, [&](const auto& passes) { passes.move(frame, moves, take); });
}

}  // namespace ketsweep::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ketsweep::detail {

HWY_EXPORT(evolve_lanes);
HWY_EXPORT(differentiate_lanes);
HWY_EXPORT(move_lanes);

void evolve_bundle(const Bundle& bundle, BundledMatrix& evolution, Abreast& angle) {
  HWY_DYNAMIC_DISPATCH(evolve_lanes)(bundle, evolution, angle);
}

void differentiate_bundle(const Bundle& bundle, const BundledMatrix& response, std::span<Abreast> slopes) {
  HWY_DYNAMIC_DISPATCH(differentiate_lanes)(bundle, response, slopes);
}

void move_bundle(const Bundle& bundle, const BundledMatrix& frame, std::span<BundledMatrix> moves,
                 Body<std::size_t, std::size_t, std::size_t> take) {
  HWY_DYNAMIC_DISPATCH(move_lanes)(bundle, frame, moves, take);
}

}  // namespace ketsweep::detail
#endif
