#include "formats/pulse_grid.hpp"

#include <algorithm>

#include "formats/memory_check.hpp"

namespace ketsweep::detail {
namespace {

constexpr const char* resample_setting = "--resample (in a problem file, resample = true)";

/// What the last digit of a number is worth, but no more than `unit`, which is a power of ten.
double last_digit(double number, double unit) {
  while (std::abs(std::remainder(number, unit)) > 1e-12 * std::abs(number)) unit /= 10;
  return unit;
}

/// Equal slices, with a row's time at `offset` within each.
struct EvenGrid {
  double duration;
  std::size_t slices;
  double offset;
  bool coarse = false;  ///< times may be rounded to four digits

  [[nodiscard]] double time(std::size_t row) const {
    return duration * (static_cast<double>(row) + offset) / static_cast<double>(slices);
  }

  /// Allows for rounding to six digits; to six decimals where that is small beside a slice; and if `coarse`, to the
  /// fourth digit of the duration.
  [[nodiscard]] bool has_at(std::size_t row, double given) const {
    const double error = std::abs(given - time(row)) - 1e-9 * duration;
    if (error <= 5.1e-6 * time(row)) return true;
    if (error <= std::min(0.51 * last_digit(given, 1e-6), 0.05 * duration / static_cast<double>(slices))) return true;
    return coarse && error <= 0.501 * last_digit(given, std::pow(10.0, std::floor(std::log10(duration)) - 3));
  }

  [[nodiscard]] std::size_t first_misfit(const std::vector<double>& times) const {
    std::size_t row = 0;
    while (row < times.size() && has_at(row, times[row])) ++row;
    return row;
  }
};

std::optional<EvenGrid> even_grid_of(const std::vector<double>& times, double duration) {
  const std::size_t rows = times.size();
  for (const bool coarse : {false, true})
    for (const EvenGrid& grid : {EvenGrid{duration, rows, 0, coarse}, EvenGrid{duration, rows - 1, 0, coarse},
                                 EvenGrid{duration, rows, 0.5, coarse}, EvenGrid{duration, rows, 1, coarse}})
      if (grid.slices > 0 && grid.first_misfit(times) == rows) return grid;
  return std::nullopt;
}

/// The slices that the file itself is on.
struct FileGrid {
  std::size_t slices;
  std::vector<double> edges{};  ///< if they are uneven, as fractions of the duration

  [[nodiscard]] double edge(std::size_t k) const {
    return edges.empty() ? static_cast<double>(k) / static_cast<double>(slices) : edges[k];
  }
};

[[noreturn]] void refuse_times(const NumberTable& table, const std::vector<double>& times, const Time& time) {
  const auto slices = static_cast<std::size_t>(time.slices);
  const EvenGrid grid{time.duration, slices, 0, true};
  const std::size_t row = std::min(grid.first_misfit(times), times.size() - 1);
  refuse(
      "{}: the time is {}, but with a duration of {} in {} slices this one starts at {}. Uneven times from 0 to "
      "the duration need {}; to stretch a pulse, remove its time column",
      table.place(row), times[row], time.duration, slices, grid.time(row), resample_setting);
}

FileGrid uneven_grid(const NumberTable& table, std::vector<double> times, double duration) {
  for (std::size_t row = 1; row < times.size(); ++row)
    if (times[row] <= times[row - 1])
      refuse("{}: the time is {}, but must be later than the one before, {}", table.place(row), times[row],
             times[row - 1]);
  const EvenGrid whole{duration, 1, 0, true};
  if (!whole.has_at(0, times.front()) || !whole.has_at(1, times.back()))
    refuse(
        "{}: the times run from {} to {}, which fits neither equal slices of the duration {}, nor edges from 0 to "
        "it; to stretch a pulse, remove its time column",
        table.place(times.size() - 1), times.front(), times.back(), duration);
  const double first = times.front();
  const double span = times.back() - first;
  for (double& edge : times) edge = (edge - first) / span;
  return {times.size() - 1, std::move(times)};
}

FileGrid grid_of(const NumberTable& table, std::optional<std::size_t> time_column, const Time& time,
                 const PulseFormat& format) {
  const std::size_t rows = table.rows();
  const auto slices = static_cast<std::size_t>(time.slices);
  if (table.duration) {
    if (!EvenGrid{time.duration, 1, 0}.has_at(1, *table.duration))
      refuse(
          "{}: the pulse lasts {}, but the problem's duration is {}; to stretch it, remove the duration from the file",
          table.file, *table.duration, time.duration);
    return {rows};
  }
  if (!time_column) {
    const bool has_edges = format.resample ? format.edges && rows > 1 : rows == slices + 1;
    if (!has_edges && rows == slices + 1 && format.on_warning)
      format.on_warning(
          fmt::format("{}: its {} rows are resampled as slices; if they are on edges, set --edges "
                      "(in a problem file, edges)",
                      table.file, rows));
    return {has_edges ? rows - 1 : rows};
  }
  std::vector<double> times = table.column(*time_column);
  if (const auto even = even_grid_of(times, time.duration)) return {even->slices};
  if (format.resample) return uneven_grid(table, std::move(times), time.duration);
  if (rows == slices || rows == slices + 1) refuse_times(table, times, time);
  return {rows};
}

Edges meaning_of_edges(const NumberTable& table, const std::vector<std::vector<double>>& columns,
                       const PulseFormat& format) {
  if (format.edges) return *format.edges;
  const std::size_t last = table.rows() - 1;
  if (!std::all_of(columns.begin(), columns.end(), [&](auto& column) { return column[last] == column[last - 1]; }))
    refuse(
        "{}: the pulse has {} rows on the edges of {} slices, and programs differ in what they mean. Set --edges "
        "(in a problem file, edges) to \"hold\" to drop the last row, \"mean\" to average the two edges of each "
        "slice, or \"krotov\" if the package krotov wrote them",
        table.place(last), last + 1, last);
  if (format.on_warning)
    format.on_warning(
        fmt::format("{}: the last row repeats the one before, so it is dropped, as by --edges hold (in a "
                    "problem file, edges = \"hold\")",
                    table.place(last)));
  return Edges::hold;
}

void edges_to_slices(std::vector<double>& values, Edges meaning, const NumberTable& table, const Warn& warn) {
  const std::size_t slices = values.size() - 1;
  if (meaning == Edges::mean)
    for (std::size_t k = 0; k < slices; ++k) values[k] = values[k] / 2 + values[k + 1] / 2;
  if (meaning == Edges::krotov) {
    double peak = std::abs(values[0]);
    for (std::size_t k = 1; k < slices; ++k) {
      peak = std::max(peak, std::abs(values[k]));
      values[k] = 2 * values[k] - values[k - 1];
    }
    // That package ends on the last slice's own value, which checks the whole recurrence.
    if (std::abs(values[slices] - values[slices - 1]) > 1e-3 * peak && warn)
      warn(
          fmt::format("{}: krotov would have written {} here, not {}; the file may not be from krotov, or has too "
                      "few digits",
                      table.place(slices), values[slices - 1], values[slices]));
  }
  values.pop_back();
}

/// Each new slice gets the mean over its time, which keeps the pulse's area.
std::vector<double> resampled(const std::vector<double>& values, const FileGrid& from, std::size_t slices) {
  const FileGrid to{slices};
  std::vector<double> means(slices);
  std::size_t source = 0;
  for (std::size_t k = 0; k < slices; ++k) {
    const double start = to.edge(k);
    const double end = to.edge(k + 1);
    while (source + 1 < from.slices && from.edge(source + 1) <= start) ++source;
    // As changes from the first value, so that a constant stays exact.
    means[k] = values[source];
    for (std::size_t next = source + 1; next < from.slices && from.edge(next) < end; ++next)
      means[k] +=
          (values[next] - values[source]) * (std::min(end, from.edge(next + 1)) - from.edge(next)) / (end - start);
  }
  return means;
}

/// The share of the duration that each row of the file stands for, where a row for a slice stands for its middle.
std::vector<double> places_of_rows(const FileGrid& grid, std::size_t rows) {
  std::vector<double> places(rows);
  for (std::size_t k = 0; k < rows; ++k)
    places[k] = grid.slices < rows ? grid.edge(k) : (grid.edge(k) + grid.edge(k + 1)) / 2;
  return places;
}

/// Straight lines through the file's rows, on the edges of the problem.
std::vector<std::vector<double>> on_edges(const NumberTable& table, std::optional<std::size_t> time_column,
                                          const std::vector<std::size_t>& columns, const Time& time,
                                          const PulseFormat& format) {
  if (format.edges)
    refuse(
        "{}: --edges (in a problem file, edges) is for slices that are constant. With straight lines each row is an "
        "edge",
        table.file);
  const bool says_grid = time_column && !table.duration;
  const FileGrid stated = grid_of(table, time_column, time, {Edges::hold, format.resample});
  const FileGrid grid = says_grid || table.rows() != time.rows() ? stated : FileGrid{table.rows() - 1};
  const bool same_grid = table.rows() == time.rows() && grid.slices < table.rows() && grid.edges.empty();
  if (!same_grid && !format.resample)
    refuse(
        "{}: the pulse has {} rows for {} slices, but the problem needs one on each of its {} edges; {} joins them by "
        "straight lines",
        table.place(table.rows() - 1), table.rows(), grid.slices, time.rows(), resample_setting);
  require_free_memory(8 * static_cast<double>(columns.size()) * static_cast<double>(time.rows()), table.file);
  const std::vector<double> places = places_of_rows(grid, table.rows());
  std::vector<std::vector<double>> fields;
  for (const std::size_t index : columns) {
    const std::vector<double> given = table.column(index);
    std::vector<double>& values = fields.emplace_back(same_grid ? given : std::vector<double>());
    while (values.size() < time.rows()) values.push_back(on_lines(places, given, time.share_at(values.size())));
  }
  return fields;
}

}  // namespace

double on_lines(std::span<const double> times, std::span<const double> values, double time) {
  const auto next = static_cast<std::size_t>(std::ranges::upper_bound(times, time) - times.begin());
  if (next == 0 || next == times.size()) return next == 0 ? values.front() : values.back();
  return std::lerp(values[next - 1], values[next], (time - times[next - 1]) / (times[next] - times[next - 1]));
}

std::vector<double> means_over(const Pulse& pulse, double from, double to) {
  const auto slices = static_cast<double>(pulse.slices());
  const double first = from / pulse.duration * slices;
  const double last = to / pulse.duration * slices;
  std::vector<double> means(pulse.controls.size());
  for (auto k = static_cast<std::size_t>(first); k < pulse.slices() && static_cast<double>(k) < last; ++k) {
    const double begin = std::max(first - static_cast<double>(k), 0.0);
    const double end = std::min(last - static_cast<double>(k), 1.0);
    const std::vector<double>& next = pulse.fields[pulse.interpolation == Interpolation::linear ? k + 1 : k];
    // A sample that lies within one slice, but for rounding, has just its number.
    const double share = (end - begin) / (last - first);
    for (std::size_t m = 0; m < means.size() && share > 1e-9; ++m)
      means[m] += (share > 1 - 1e-9 ? 1 : share) * std::lerp(pulse.fields[k][m], next[m], (begin + end) / 2);
  }
  return means;
}

bool are_slice_times(const std::vector<double>& times, double duration) {
  return even_grid_of(times, duration).has_value();
}

std::vector<std::vector<double>> on_slices(const NumberTable& table, std::optional<std::size_t> time_column,
                                           const std::vector<std::size_t>& columns, const Time& time,
                                           const PulseFormat& format) {
  if (time.slices < 1 || !(time.duration > 0) || !std::isfinite(time.duration))
    refuse("{}: cannot be put on {} slices in a duration of {}: both must be positive", table.file, time.slices,
           time.duration);
  if (time.is_linear()) return on_edges(table, time_column, columns, time, format);
  const auto slices = static_cast<std::size_t>(time.slices);
  const FileGrid grid = grid_of(table, time_column, time, format);
  const bool same_grid = grid.slices == slices && grid.edges.empty();
  if (!same_grid && !format.resample)
    refuse("{}: the pulse has {} rows for {} slices, but the problem has {} slices; {} gives each its mean",
           table.place(table.rows() - 1), table.rows(), grid.slices, slices, resample_setting);

  require_free_memory(8 * static_cast<double>(columns.size()) * static_cast<double>(std::max(slices, table.rows())),
                      table.file);
  std::vector<std::vector<double>> fields;
  fields.reserve(columns.size());
  for (const std::size_t index : columns) fields.push_back(table.column(index));
  if (grid.slices < table.rows()) {
    const Edges meaning = meaning_of_edges(table, fields, format);
    for (auto& values : fields) edges_to_slices(values, meaning, table, format.on_warning);
  } else if (format.edges && format.on_warning) {
    format.on_warning(fmt::format("{}: has a row for each of {} slices, not for their edges, so `edges` has no effect",
                                  table.file, grid.slices));
  }
  for (auto& values : fields) {
    if (!same_grid) values = resampled(values, grid, slices);
    if (!std::all_of(values.begin(), values.end(), [](double value) { return std::isfinite(value); }))
      refuse("{}: the fields are so large that they overflow", table.file);
  }
  return fields;
}

}  // namespace ketsweep::detail
