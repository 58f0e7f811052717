#include "engines/invariant/real_rows.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <tuple>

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
  for (const Window& window : windows_) {
    const auto count = [&]<class Steps>(const Steps& steps) {
      entries_ += lanes * steps.all.size();
      return sizeof(typename Steps::Step) * steps.all.size();
    };
    bytes_ += static_cast<double>(std::visit(count, window.steps) + sizeof(double) * window.diagonal.size() +
                                  sizeof(Bundle) * window.bundles.size());
  }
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
  PlainSteps plain;
  for (std::size_t next = 0; next < order.size(); next += lanes) {
    const std::size_t begin = plain.all.size();
    Bundle& bundle = window.bundles.emplace_back(Bundle{{}, static_cast<std::uint32_t>(length_of(order[next]))});
    plain.all.resize(begin + bundle.steps);
    for (std::size_t lane = 0; lane < lanes && next + lane < order.size(); ++lane) {
      const std::size_t row = bundle.rows[lane] = order[next + lane];
      for (std::size_t i = 0; i < length_of(row); ++i)
        std::tie(plain.all[begin + i].columns[lane], plain.all[begin + i].values[lane]) = all[starts[row] + i];
    }
  }
  window.bundles.shrink_to_fit();
  if (auto shorter = coded(plain)) {
    window.steps = std::move(*shorter);
  } else {
    plain.all.shrink_to_fit();
    window.steps = std::move(plain);
  }
  return window;
}

std::optional<RealRows::CodedSteps> RealRows::coded(const PlainSteps& plain) {
  // With more, their table would crowd the vectors out of the cache.
  constexpr std::size_t most_pairs = 1024;
  CodedSteps steps{std::vector<CodedSteps::Step>(plain.all.size()), {}};
  std::map<std::pair<double, double>, std::size_t> numbers;
  for (std::size_t i = 0; i < plain.all.size(); ++i) {
    for (std::size_t lane = 0; lane < lanes; lane += 2) {
      const auto [values, first, second] = PlainSteps::entries(plain.all[i], lane);
      const auto [known, is_new] = numbers.try_emplace({double{values[0]}, double{values[1]}}, numbers.size());
      if (numbers.size() > most_pairs || (first | second) >> CodedSteps::column_bits != 0) return std::nullopt;
      if (is_new) steps.pairs.push_back(values);
      steps.all[i][lane / 2] = (second << CodedSteps::column_bits | first) << CodedSteps::pair_bits | known->second;
    }
  }
  return steps;
}

template <class Visit>
void RealRows::for_entries(const Visit& visit) const {
  for (std::size_t window = 0; window < windows_.size(); ++window) {
    const auto visit_steps = [&](const auto& steps) {
      const auto* step = steps.all.data();
      for (const Bundle& bundle : windows_[window].bundles) {
        for (const auto* const end = step + bundle.steps; step != end; ++step) {
          for (std::size_t lane = 0; lane < lanes; lane += 2) {
            const auto [values, first, second] = steps.entries(*step, lane);
            if (values[0] != 0) visit(window * window_rows + bundle.rows[lane], first, values[0]);
            if (values[1] != 0) visit(window * window_rows + bundle.rows[lane + 1], second, values[1]);
          }
        }
      }
    };
    std::visit(visit_steps, windows_[window].steps);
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

template <bool contracts, class Steps>
double RealRows::multiply(const Window& window, const Steps& steps, std::size_t first, double factor, const double* x,
                          double* out, const double* left) {
  // The processor's own prefetcher loses the stream of the steps among the gathers.
  constexpr std::ptrdiff_t bytes_ahead = 2048;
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
  const auto* step = steps.all.data();
  for (const Bundle& bundle : window.bundles) {
    Pair sums[lanes / 2]{};
    for (const auto* const end = step + bundle.steps; step != end; ++step) {
      __builtin_prefetch(reinterpret_cast<const char*>(step) + bytes_ahead);
      for (std::size_t i = 0; i < lanes; i += 2) {
        const auto [values, one, other] = steps.entries(*step, i);
        sums[i / 2] += values * Pair{x[one], x[other]};
      }
    }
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
  const Window& own = windows_[window];
  const std::size_t first = window * window_rows;
  const auto multiply_steps = [&](const auto& steps) {
    return left != nullptr ? multiply<true>(own, steps, first, factor, x, out, left)
                           : multiply<false>(own, steps, first, factor, x, out, left);
  };
  return std::visit(multiply_steps, own.steps);
}

}  // namespace ketsweep::detail
