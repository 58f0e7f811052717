#include "report/waveforms.hpp"

#include <algorithm>
#include <cmath>

#include "formats/bruker_shape.hpp"
#include "formats/pulse_grid.hpp"
#include "ketsweep/version.hpp"

namespace ketsweep::detail {
namespace {

constexpr double most_exported_numbers = 2e7;

/// One control, or two as the real and the imaginary part.
struct Port {
  std::size_t real;
  std::optional<std::size_t> imaginary{};

  [[nodiscard]] Complex on(const std::vector<double>& row) const {
    return {row[real], imaginary ? row[*imaginary] : 0};
  }
};

std::vector<Port> ports_of(const Pulse& pulse) {
  std::vector<Port> ports;
  std::vector<bool> is_taken(pulse.controls.size());
  for (const auto& [x, y] : pairs_by_name(pulse.controls)) {
    if (is_taken[x] || is_taken[y]) continue;
    ports.push_back({x, y});
    is_taken[x] = is_taken[y] = true;
  }
  for (std::size_t m = 0; m < is_taken.size(); ++m)
    if (!is_taken[m]) ports.push_back({m});
  std::ranges::sort(ports, {}, &Port::real);
  return ports;
}

}  // namespace

Pulse sampled_at(const Pulse& pulse, double rate, const Warn& warn) {
  if (!(rate > 0 && std::isfinite(rate)))
    refuse("--rate is {}, but must be a positive number of samples for each unit of time", rate);
  const double count = std::max(std::ceil(pulse.duration * rate * (1 - 1e-12)), 1.0);
  if (count * static_cast<double>(pulse.controls.size()) > most_exported_numbers)
    refuse(
        "--rate {:g} gives {:.3g} samples of {} control(s), and the limit is {:g} numbers. The rate is for each unit "
        "of the problem's time",
        rate, count, pulse.controls.size(), most_exported_numbers);
  const double in_slice = pulse.duration * rate / static_cast<double>(pulse.slices());
  if (warn &&
      (pulse.interpolation == Interpolation::linear || std::abs(in_slice - std::round(in_slice)) > 1e-9 * in_slice))
    warn(
        fmt::format("a slice{} has {:.6g} samples, and each is the pulse's mean over its time, so they differ a little "
                    "from the pulse that was measured",
                    pulse.interpolation == Interpolation::linear ? " is a straight line and" : "", in_slice));
  Pulse samples{pulse.controls, count / rate};
  for (std::size_t i = 0; static_cast<double>(i) < count; ++i)
    samples.fields.push_back(means_over(pulse, static_cast<double>(i) / rate, static_cast<double>(i + 1) / rate));
  return samples;
}

// The user's names stand only in comments, escaped, and outside the block, whose braces some parsers count.
std::string openpulse_program(const Pulse& samples) {
  std::string head = fmt::format(
      "OPENQASM 3.0;\ndefcalgrammar \"openpulse\";\n\n// Written by ketsweep {}. Each port has {} samples of {} in the "
      "problem's unit of time.\n// Give the ports and the frames those of your instrument. A sample of 1 stands for "
      "the field peak_N.\n",
      version(), samples.slices(), samples.duration / static_cast<double>(samples.slices()));
  std::string declared;
  std::string played;
  const std::vector<Port> ports = ports_of(samples);
  for (std::size_t n = 0; n < ports.size(); ++n) {
    const Port& port = ports[n];
    double peak = 0;
    for (const auto& row : samples.fields) peak = std::max(peak, std::abs(port.on(row)));
    head += fmt::format("// port_{} plays {:?}{}\nconst float peak_{} = {:.16e};\n", n, samples.controls[port.real],
                        port.imaginary ? fmt::format(" + i * {:?}", samples.controls[*port.imaginary]) : "", n, peak);
    std::vector<std::string> numbers;
    for (const auto& row : samples.fields) {
      const Complex sample = peak > 0 ? port.on(row) / peak : 0;
      numbers.push_back(
          fmt::format("{:.15f} {} {:.15f}im", sample.real(), sample.imag() < 0 ? '-' : '+', std::abs(sample.imag())));
    }
    declared += fmt::format(
        "  port port_{0};\n  frame frame_{0} = newframe(port_{0}, 0.0, 0.0);\n  waveform waveform_{0} = {{\n    {1}\n  "
        "}};\n",
        n, fmt::join(numbers, ",\n    "));
    played += fmt::format("  play(frame_{0}, waveform_{0});\n", n);
  }
  return fmt::format("{}\ncal {{\n{}{}}}\n", head, declared, played);
}

}  // namespace ketsweep::detail
