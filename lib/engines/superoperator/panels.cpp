#include "engines/superoperator/panels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engines/superoperator/panels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "linalg/tile-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace ketsweep::detail::HWY_NAMESPACE {

/// A row of a panel takes `count` registers. Each sum is kept in two halves, which do not wait for each other.
template <std::size_t width>
struct PanelLoops {
  static constexpr hn::CappedTag<double, width> d{};
  static constexpr std::size_t each = hn::MaxLanes(d);
  static constexpr std::size_t count = width / each;
  using Part = hn::Vec<decltype(d)>;

  static void multiply(const StoredSum& matrix, const double* values, const DampedSum& sum, std::size_t first,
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
    for (std::size_t row = rows.begin; row < rows.end; ++row) {
      Part even[count];
      Part odd[count];
      KETSWEEP_EACH_TILE even[t] = odd[t] = hn::Zero(d);
      for (std::size_t i = starts[row], end = starts[row + 1]; i < end; i += 2) {
        KETSWEEP_EACH_TILE {
          even[t] = hn::MulAdd(hn::Set(d, values[i]), hn::LoadU(d, x + columns[i] * width + t * each), even[t]);
          odd[t] = hn::MulAdd(hn::Set(d, values[i + 1]), hn::LoadU(d, x + columns[i + 1] * width + t * each), odd[t]);
        }
      }
      KETSWEEP_EACH_TILE {
        const std::size_t at = row * width + t * each;
        Part rest = hn::Mul(shift, hn::LoadU(d, x + at));
        if (addend != nullptr) rest = hn::Add(rest, hn::LoadU(d, addend + at));
        if (source != nullptr) rest = hn::MulAdd(source_factor, hn::LoadU(d, source + at), rest);
        hn::StoreU(hn::MulAdd(damp, hn::Add(even[t], odd[t]), rest), d, out + at);
      }
    }
  }

  static double contract(std::span<const StoredSum::Item> items, const double* left, const double* right) {
    Part even = hn::Zero(d);
    Part odd = hn::Zero(d);
    for (const StoredSum::Item& item : items) {
      Part product = hn::Zero(d);
      KETSWEEP_EACH_TILE product = hn::MulAdd(hn::LoadU(d, left + item.row * width + t * each),
                                              hn::LoadU(d, right + item.column * width + t * each), product);
      const Part next = hn::MulAdd(hn::Set(d, item.value), product, even);
      even = odd;
      odd = next;
    }
    return hn::GetLane(hn::SumOfLanes(d, hn::Add(even, odd)));
  }
};

template <std::size_t width = panel_width, class Work>
HWY_INLINE auto with_loops(Panel panel, const Work& work) {
  if constexpr (width > 1)
    if (panel.width < width) return with_loops<width / 2>(panel, work);
  return work(PanelLoops<width>());
}

void multiply_any_panel(const StoredSum& matrix, const double* values, const DampedSum& sum, Panel panel, Window rows) {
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

void multiply_panel(const StoredSum& matrix, std::span<const double> values, const DampedSum& sum, Panel panel,
                    Window rows) {
  HWY_DYNAMIC_DISPATCH(multiply_any_panel)(matrix, values.data(), sum, panel, rows);
}

double contract_panel(std::span<const StoredSum::Item> matrix, const Vector& left, const Vector& right, Panel panel) {
  return HWY_DYNAMIC_DISPATCH(contract_any_panel)(matrix, left, right, panel);
}

}  // namespace ketsweep::detail
#endif
