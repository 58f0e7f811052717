#include "engines/invariant/real_rows.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/parallel.hpp"
#include "core/supervision.hpp"

namespace ketsweep::detail {

RealRows::RealRows(std::size_t size, const InvariantDensities::Rows& rows) : size_(size), windows_(windows_in(size)) {
  // Finding a row takes about as long as a pass over so many amplitudes.
  constexpr std::size_t work_of_row = 256;
  parallel_for(windows_.size(), work_of_row * size, [&](std::size_t window, std::size_t) {
    report_work(work_of_row * window_rows);
    windows_[window] = pack(window * window_rows, std::min(window_rows, size - window * window_rows), rows);
  });
  for (const Window& window : windows_) entries_ += lanes * window.steps.size();
}

RealRows::Window RealRows::pack(std::size_t first, std::size_t count, const InvariantDensities::Rows& rows) {
  Window window;
  RealEntries all;
  RealEntries own;
  std::vector<std::size_t> starts{0};
  std::vector<std::uint16_t> order;
  for (std::size_t row = 0; row < count; ++row) {
    own.clear();
    rows(first + row, own);
    join_entries(own);
    for (const auto& [column, value] : own) {
      if (column == first + row) {
        window.diagonal.resize(count);
        window.diagonal[row] = value;
      } else {
        all.emplace_back(column, value);
      }
    }
    if (all.size() > starts.back()) order.push_back(static_cast<std::uint16_t>(row));
    starts.push_back(all.size());
  }
  const auto length_of = [&](std::size_t row) { return starts[row + 1] - starts[row]; };
  std::ranges::stable_sort(order, std::greater(), length_of);
  for (std::size_t next = 0; next < order.size(); next += lanes) {
    const std::size_t begin = window.steps.size();
    Bundle& bundle = window.bundles.emplace_back(Bundle{{}, static_cast<std::uint32_t>(length_of(order[next]))});
    window.steps.resize(begin + bundle.steps);
    for (std::size_t lane = 0; lane < lanes && next + lane < order.size(); ++lane) {
      const std::size_t row = bundle.rows[lane] = order[next + lane];
      for (std::size_t i = 0; i < length_of(row); ++i)
        std::tie(window.steps[begin + i].columns[lane], window.steps[begin + i].values[lane]) = all[starts[row] + i];
    }
  }
  window.bundles.shrink_to_fit();
  window.steps.shrink_to_fit();
  return window;
}

template <class Visit>
void RealRows::for_entries(const Visit& visit) const {
  for (std::size_t window = 0; window < windows_.size(); ++window) {
    const Step* step = windows_[window].steps.data();
    for (const Bundle& bundle : windows_[window].bundles)
      for (const Step* const end = step + bundle.steps; step != end; ++step)
        for (std::size_t lane = 0; lane < lanes; ++lane)
          if (step->values[lane] != 0)
            visit(window * window_rows + bundle.rows[lane], step->columns[lane], step->values[lane]);
  }
}

RealRows RealRows::transposed() const {
  // Each count becomes the start of its column, and then, as that is filled, its end.
  std::vector<std::size_t> starts(size_ + 2);
  for_entries([&](std::size_t, std::size_t column, double) { ++starts[column + 2]; });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<std::uint32_t> rows(starts.back());
  std::vector<double> values(starts.back());
  for_entries([&](std::size_t row, std::size_t column, double value) {
    rows[starts[column + 1]] = static_cast<std::uint32_t>(row);
    values[starts[column + 1]++] = value;
  });
  return {size_, [&](std::size_t column, RealEntries& entries) {
            entries.emplace_back(column, diagonal(column));
            for (std::size_t i = starts[column]; i < starts[column + 1]; ++i) entries.emplace_back(rows[i], values[i]);
          }};
}

double RealRows::diagonal(std::size_t row) const {
  const std::vector<double>& own = windows_[row / window_rows].diagonal;
  return own.empty() ? 0 : own[row % window_rows];
}

std::vector<double> RealRows::radii() const {
  std::vector<double> sums(size_);
  for_entries([&](std::size_t row, std::size_t, double value) { sums[row] += std::abs(value); });
  return sums;
}

template <bool contracts>
double RealRows::multiply(const Window& window, std::size_t first, double factor, const double* x, double* out,
                          const double* left) {
  using Pair = double __attribute__((vector_size(16)));
  double overlap = 0;
  const double* const diagonal = window.diagonal.data();
  const std::size_t count = window.diagonal.size();
#pragma omp simd reduction(+ : overlap)
  for (std::size_t row = 0; row < count; ++row) {
    const double product = diagonal[row] * x[first + row];
    out[first + row] += factor * product;
    if constexpr (contracts) overlap += left[first + row] * product;
  }
  Pair overlaps{};
  const Step* step = window.steps.data();
  for (const Bundle& bundle : window.bundles) {
    Pair sums[lanes / 2]{};
    for (const Step* const end = step + bundle.steps; step != end; ++step)
      for (std::size_t i = 0; i < lanes; i += 2)
        sums[i / 2] += Pair{step->values[i], step->values[i + 1]} * Pair{x[step->columns[i]], x[step->columns[i + 1]]};
    for (std::size_t i = 0; i < lanes; i += 2) {
      const std::size_t one = first + bundle.rows[i];
      const std::size_t other = first + bundle.rows[i + 1];
      if constexpr (contracts) overlaps += Pair{left[one], left[other]} * sums[i / 2];
      const Pair scaled = factor * sums[i / 2];
      out[one] += scaled[0];
      out[other] += scaled[1];
    }
  }
  return overlap + overlaps[0] + overlaps[1];
}

double RealRows::add_product(std::size_t window, double factor, const double* x, double* out,
                             const double* left) const {
  return (left != nullptr ? multiply<true> : multiply<false>)(windows_[window], window * window_rows, factor, x, out,
                                                              left);
}

}  // namespace ketsweep::detail
