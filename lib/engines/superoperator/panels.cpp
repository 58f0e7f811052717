#include "engines/superoperator/panels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engines/superoperator/panels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "linalg/tile-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ketsweep::detail::HWY_NAMESPACE {

/// A row of a panel takes `count` registers. The sums over real and imaginary parts do not wait for each other.
template <std::size_t width>
struct PanelLoops {
  static constexpr hn::CappedTag<double, width> d{};
  static constexpr std::size_t each = hn::MaxLanes(d);
  static constexpr std::size_t count = width / each;
  using Part = hn::Vec<decltype(d)>;

  static void multiply(const StoredSum& matrix, const Complex* values, const DampedSum& sum, std::size_t first,
                       Window rows) {
    const std::uint32_t* const starts = matrix.starts.data();
    const std::uint32_t* const columns = matrix.columns.data();
    const double* const x = sum.x->doubles() + first;
    const double* const addend = sum.addend != nullptr ? sum.addend->doubles() + first : nullptr;
    const double* const source = sum.source != nullptr ? sum.source->doubles() + first : nullptr;
    double* const out = sum.out->doubles() + first;
    const Part damp = hn::Set(d, sum.damp);
    const Part shift = hn::Set(d, sum.shift);
    const Part source_factor = hn::Set(d, sum.source_factor);
    const auto finish = [&](std::size_t at, Part product) HWY_ATTR {
      Part rest = hn::Mul(shift, hn::LoadU(d, x + at));
      if (addend != nullptr) rest = hn::Add(rest, hn::LoadU(d, addend + at));
      if (source != nullptr) rest = hn::MulAdd(source_factor, hn::LoadU(d, source + at), rest);
      hn::StoreU(hn::MulAdd(damp, product, rest), d, out + at);
    };
    for (std::size_t row = rows.begin; row < rows.end; ++row) {
      KETSWEEP_EACH_TILE {
        Part by_real[2] = {hn::Zero(d), hn::Zero(d)};
        Part by_imaginary[2] = {hn::Zero(d), hn::Zero(d)};
        for (std::size_t i = starts[row], end = starts[row + 1]; i < end; ++i) {
          const std::size_t column = columns[i];
          KETSWEEP_UNROLL for (std::size_t side = 0; side < 2; ++side) {
            const Part part = hn::LoadU(d, x + (column ^ side) * width + t * each);
            by_real[side] = hn::MulAdd(hn::Set(d, values[i].real()), part, by_real[side]);
            by_imaginary[side] = hn::MulAdd(hn::Set(d, values[i].imag()), part, by_imaginary[side]);
          }
        }
        finish(2 * row * width + t * each, hn::Add(by_real[0], by_imaginary[1]));
        finish((2 * row + 1) * width + t * each, hn::Sub(by_real[1], by_imaginary[0]));
      }
    }
  }

  static double contract(std::span<const StoredSum::Item> items, const double* left, const double* right) {
    Part by_real = hn::Zero(d);
    Part by_imaginary = hn::Zero(d);
    for (const StoredSum::Item& item : items) {
      const Complex value = static_cast<double>(item.share) * item.value;
      KETSWEEP_EACH_TILE {
        const Part first = hn::LoadU(d, left + 2 * width * item.row + t * each);
        const Part second = hn::LoadU(d, left + 2 * width * item.row + width + t * each);
        const Part own = hn::LoadU(d, right + item.column * width + t * each);
        const Part beside = hn::LoadU(d, right + (item.column ^ 1U) * width + t * each);
        by_real = hn::MulAdd(hn::Set(d, value.real()), hn::MulAdd(first, own, hn::Mul(second, beside)), by_real);
        by_imaginary =
            hn::MulAdd(hn::Set(d, value.imag()), hn::NegMulAdd(second, own, hn::Mul(first, beside)), by_imaginary);
      }
    }
    return hn::GetLane(hn::SumOfLanes(d, hn::Add(by_real, by_imaginary)));
  }
};

template <std::size_t width = panel_width, class Work>
HWY_INLINE auto with_loops(Panel panel, const Work& work) {
  if constexpr (width > 1)
    if (panel.width < width) return with_loops<width / 2>(panel, work);
  return work(PanelLoops<width>());
}

void multiply_any_panel(const StoredSum& matrix, const Complex* values, const DampedSum& sum, Panel panel,
                        Window rows) {
  with_loops(panel, [&](auto loops) { loops.multiply(matrix, values, sum, panel.first, rows); });
}

double contract_any_panel(std::span<const StoredSum::Item> items, const Vector& left, const Vector& right,
                          Panel panel) {
  return with_loops(panel, [&](auto loops) {
    return loops.contract(items, left.doubles() + panel.first, right.doubles() + panel.first);
  });
}

}  // namespace ketsweep::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ketsweep::detail {

HWY_EXPORT(multiply_any_panel);
HWY_EXPORT(contract_any_panel);

void multiply_panel(const StoredSum& matrix, std::span<const Complex> values, const DampedSum& sum, Panel panel,
                    Window rows) {
  HWY_DYNAMIC_DISPATCH(multiply_any_panel)(matrix, values.data(), sum, panel, rows);
}

double contract_panel(std::span<const StoredSum::Item> matrix, const Vector& left, const Vector& right, Panel panel) {
  return HWY_DYNAMIC_DISPATCH(contract_any_panel)(matrix, left, right, panel);
}

}  // namespace ketsweep::detail
#endif
