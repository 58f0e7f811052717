#pragma once

#include <string>

#include "ketsweep/problem.hpp"

namespace ketsweep::detail {

/// Where slice `edge` starts; after the last slice, exactly the duration.
double edge_time(const Pulse& pulse, std::size_t edge);

std::string pulse_header(const std::vector<std::string>& controls);

/// The text of a pulse.csv, which load_pulse() reads back exactly.
std::string pulse_csv(const Pulse& pulse);

/// Refuses a control whose column load_pulse() would not find in that file. It tries each name.
void require_readable_names(const Problem& problem);

}  // namespace ketsweep::detail
