#pragma once

#include <string>
#include <vector>

#include "atoms/json_node.hpp"
#include "atoms/program.hpp"

namespace ketsweep::detail {

/// A channel of a Pulser device, and what has been put on it. Times are in nanoseconds.
class PulserChannel {
 public:
  /// The one with this `id` in a list of the device.
  PulserChannel(const JsonNode& list, const JsonNode& id);

  [[nodiscard]] const JsonNode& description() const { return description_; }
  [[nodiscard]] std::optional<Gaussian> modulation() const;
  [[nodiscard]] std::size_t phase_jump_time() const { return phase_jump_; }
  [[nodiscard]] std::size_t clock() const { return clock_; }
  [[nodiscard]] std::size_t shortest() const { return shortest_; }
  /// The shortest duration from this one on that it can play.
  [[nodiscard]] std::size_t playable(std::size_t duration) const {
    return (std::max(duration, shortest_) + clock_ - 1) / clock_ * clock_;
  }

  [[nodiscard]] std::size_t end() const { return detuning.size(); }
  /// When the last pulse has left the line; 0 before the first.
  [[nodiscard]] std::size_t rest() const { return rest_; }
  /// A delay, unless that time has come.
  void wait_until(std::size_t time);
  void play(const std::vector<double>& own_amplitude, const std::vector<double>& own_detuning);

  std::vector<double> amplitude;
  std::vector<double> detuning;

 private:
  /// How long after the rise time the line still gives more than 0.01 rad/µs of these samples.
  [[nodiscard]] std::size_t ringing_of(const std::vector<double>& samples) const;

  JsonNode description_;
  std::size_t clock_;
  std::size_t shortest_;
  double width_ = 0;
  std::size_t rise_ = 0;
  std::size_t phase_jump_;
  std::size_t rest_ = 0;
};

}  // namespace ketsweep::detail
