#pragma once

#include <optional>
#include <span>

#include "ketsweep/result.hpp"

namespace ketsweep::detail {

/// log E(n), for n > 0.
/// The model is that of Schirmer and de Fouquieres, "General Rate Behavior".
double log_error(const RateModel& model, double n);

/// By least squares on log E, where errors[n] belongs to iteration n. It takes four positive errors after the guess's.
std::optional<RateModel> fit_rate_model(std::span<const double> errors);

}  // namespace ketsweep::detail
