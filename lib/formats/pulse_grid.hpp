#pragma once

#include <optional>
#include <span>
#include <vector>

#include "formats/table.hpp"
#include "ketsweep/files.hpp"

namespace ketsweep::detail {

/// Whether the numbers are the starts, midpoints, ends or edges of equal slices of that duration.
bool are_slice_times(const std::vector<double>& times, double duration);

/// Straight lines through these points, which rise in time, and their end values beyond.
double on_lines(std::span<const double> times, std::span<const double> values, double time);

/// Of each control, between two times. After its duration a pulse is zero.
std::vector<double> means_over(const Pulse& pulse, double from, double to);

/// The table's `columns`, each with one number for each row of the problem's pulse.
std::vector<std::vector<double>> on_slices(const NumberTable& table, std::optional<std::size_t> time_column,
                                           const std::vector<std::size_t>& columns, const Time& time,
                                           const PulseFormat& format);

}  // namespace ketsweep::detail
