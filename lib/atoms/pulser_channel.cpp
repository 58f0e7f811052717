#include "atoms/pulser_channel.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "atoms/pulser_waveforms.hpp"
#include "formats/spelling.hpp"

namespace ketsweep::detail {
namespace {

JsonNode channel_called(const JsonNode& list, const JsonNode& id) {
  for (const JsonNode& channel : list.items())
    if (channel["id"].text() == id.text()) return channel;
  id.fail(fmt::format("is {}, but the device has no such channel", excerpt(id.text())));
}

}  // namespace

// The line is a Gaussian whose gain is a quarter at the bandwidth. Pulser delays it by the rise time.
PulserChannel::PulserChannel(const JsonNode& list, const JsonNode& id)
    : description_(channel_called(list, id)),
      clock_(std::max<std::size_t>(nanoseconds_in(description_["clock_period"]), 1)),
      shortest_(nanoseconds_in(description_["min_duration"])) {
  if (const auto given = description_.find("mod_bandwidth")) {
    const double megahertz = given->number();
    if (megahertz < 0.5 || megahertz > 1000)
      given->fail(fmt::format("is {}, but must be from 0.5 to 1000 MHz", megahertz));
    width_ = 1000 * std::sqrt(std::numbers::ln2) / (std::numbers::pi * megahertz);
    rise_ = static_cast<std::size_t>(std::lround(480 * std::numbers::sqrt2 / megahertz));
  }
  const auto jump = description_.find("custom_phase_jump_time");
  phase_jump_ = jump ? nanoseconds_in(*jump) : 2 * rise_;
}

std::optional<Gaussian> PulserChannel::modulation() const {
  if (width_ == 0) return std::nullopt;
  return Gaussian{width_ * nanosecond, static_cast<double>(rise_) * nanosecond};
}

void PulserChannel::wait_until(std::size_t time) {
  if (time <= end()) return;
  amplitude.resize(end() + playable(time - end()));
  detuning.resize(amplitude.size());
}

// Pulser pads the samples by the rise time on either side, and filters them as one period.
std::size_t PulserChannel::ringing_of(const std::vector<double>& samples) const {
  const auto reach = static_cast<std::size_t>(7 * width_);
  const std::size_t period = samples.size() + 2 * rise_;
  std::vector<double> kernel(2 * reach + 1);
  for (std::size_t i = 0; i < kernel.size(); ++i)
    kernel[i] = std::exp(-std::pow((static_cast<double>(i) - static_cast<double>(reach)) / width_, 2) / 2) /
                (width_ * std::sqrt(2 * std::numbers::pi));
  for (std::size_t after = 0; after < rise_; ++after) {
    double output = 0;
    for (std::size_t i = 0, source = (samples.size() + after + period - reach % period) % period; i < kernel.size();
         ++i) {
      if (source < samples.size()) output += kernel[i] * samples[source];
      source = source + 1 == period ? 0 : source + 1;
    }
    if (std::abs(output) <= 1e-2) return after;
  }
  return rise_;
}

void PulserChannel::play(const std::vector<double>& own_amplitude, const std::vector<double>& own_detuning) {
  amplitude.insert(amplitude.end(), own_amplitude.begin(), own_amplitude.end());
  detuning.insert(detuning.end(), own_detuning.begin(), own_detuning.end());
  rest_ = end() + (rise_ > 0 ? rise_ + std::max(ringing_of(own_amplitude), ringing_of(own_detuning)) : 0);
}

}  // namespace ketsweep::detail
