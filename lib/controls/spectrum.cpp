#include "controls/spectrum.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>

#include "core/failure.hpp"
#include "linalg/eigensystem.hpp"
#include "linalg/quadrature.hpp"

namespace ketsweep::detail {
namespace {

// The band is cut into panels of at most so many cycles within the horizon.
constexpr double cycles_in_panel = 16;
constexpr std::size_t most_fine_lines = 200'000;

/// Gauss's rule for the measure that the fine lines stand for, by Stieltjes's recurrence and the eigenvectors of its
/// matrix (Golub and Welsch, Math. Comp. 23, 221 (1969)).
void add_gauss_lines(const std::vector<SpectralLine>& fine, Interval panel, std::size_t count,
                     std::vector<SpectralLine>& lines) {
  double total = 0;
  for (const SpectralLine& line : fine) total += line.variance;
  if (total == 0) return;
  const double width = panel.upper - panel.lower;
  std::vector<double> now(fine.size());
  std::vector<double> before(fine.size());
  for (std::size_t i = 0; i < fine.size(); ++i) now[i] = std::sqrt(fine[i].variance / total);
  std::vector<double> diagonal;
  std::vector<double> beside;
  while (true) {
    for (std::size_t i = 0; i < fine.size(); ++i)
      before[i] = (fine[i].frequency - panel.lower) / width * now[i] - (beside.empty() ? 0 : beside.back()) * before[i];
    diagonal.push_back(std::inner_product(before.begin(), before.end(), now.begin(), 0.0));
    for (std::size_t i = 0; i < fine.size(); ++i) before[i] -= diagonal.back() * now[i];
    const double length = std::sqrt(std::inner_product(before.begin(), before.end(), before.begin(), 0.0));
    if (diagonal.size() == count || length < 1e-10) break;
    beside.push_back(length);
    for (double& entry : before) entry /= length;
    std::swap(now, before);
  }
  const Eigensystem<double> rule = tridiagonal_eigensystem(diagonal, beside);
  for (std::size_t j = 0; j < diagonal.size(); ++j)
    lines.push_back(
        {panel.lower + width * std::max(rule.values[j], 0.0), total * std::pow(rule.vectors[j * diagonal.size()], 2)});
}

}  // namespace

void NoiseSpectrum::check_band(Interval band, double horizon) {
  if (!(band.lower >= 0 && band.lower < band.upper && std::isfinite(band.upper)))
    refuse("is [{}, {}], but must be two finite frequencies from 0 on, the lower first", band.lower, band.upper);
  if (band.upper * horizon > most_cycles)
    refuse(
        "reaches {:g}, which has {:.3g} cycles within the pulse, and the limit is {:g}. Frequencies are in cycles for "
        "each unit of time; noise that is so fast is a [[dissipator]]",
        band.upper, band.upper * horizon, most_cycles);
}

NoiseSpectrum::NoiseSpectrum(const std::string& formula, Interval band, const Parameters& parameters,
                             const std::vector<std::string>& varied, double duration)
    : band_(band), parameters_(parameters.values), formula_(formula, {{"f"}, parameters.names, "variable"}, duration) {
  if (formula_.depends_on_time()) refuse("names the time t, but is a formula of the frequency f");
  Expression::Names names{varied, parameters.names};
  std::erase_if(names.parameters, [&](const std::string& name) { return std::ranges::count(varied, name) > 0; });
  names.parameters.emplace_back("f");
  const Expression by_varied(formula, names, duration);
  for (std::size_t i = 0; i < varied.size(); ++i)
    if (by_varied.names(i))
      refuse("names {}, which an ensemble varies, but all members have the same noise", varied[i]);
  if (band.lower == 0 && !std::isfinite(formula_.value({0, std::array{0.0}, parameters_})))
    refuse("has no finite value at f = 0, where the band begins; begin it at the slowest noise that counts");
}

double NoiseSpectrum::at(double frequency) const {
  const double value = formula_.value({0, std::array{frequency}, parameters_});
  if (!(value >= 0 && value < 1e100))
    refuse("is {} at f = {:g}, but must be finite and not negative", value, frequency);
  return value;
}

void NoiseSpectrum::add_fine_lines(double from, double to, double widest, std::vector<SpectralLine>& lines) const {
  static const GaussRule rule(10);
  const std::array first{from};
  const std::array second{to};
  const bool is_resolved = to - from <= widest && formula_.is_smooth({0, first, parameters_}, {0, second, parameters_});
  if (!is_resolved && to - from > 1e-12 * std::max(to, 1e-6 * band_.upper)) {
    add_fine_lines(from, (from + to) / 2, widest, lines);
    return add_fine_lines((from + to) / 2, to, widest, lines);
  }
  if (lines.size() > most_fine_lines) refuse("changes too fast to be integrated near f = {:g}", from);
  for (std::size_t n = 0; n < rule.nodes.size(); ++n) {
    const double frequency = std::lerp(from, to, rule.nodes[n]);
    lines.push_back({frequency, (to - from) * rule.weights[n] * at(frequency)});
  }
}

// On a panel, cos(2π·f·τ) is a polynomial in f whose degree is a little above the phase across half of it.
std::vector<SpectralLine> NoiseSpectrum::lines(double horizon) const {
  const double cycles = (band_.upper - band_.lower) * horizon;
  const double panels = std::ceil(cycles / cycles_in_panel);
  const double phase = std::numbers::pi * cycles / panels;
  const auto count = static_cast<std::size_t>(std::ceil((phase + 6 * std::cbrt(phase) + 4) / 2));
  std::vector<SpectralLine> all;
  for (int i = 0; i < panels; ++i) {
    const Interval panel{std::lerp(band_.lower, band_.upper, i / panels),
                         std::lerp(band_.lower, band_.upper, (i + 1) / panels)};
    std::vector<SpectralLine> fine;
    add_fine_lines(panel.lower, panel.upper, 1 / horizon, fine);
    add_gauss_lines(fine, panel, count, all);
  }
  std::ranges::stable_sort(all, std::greater(), &SpectralLine::variance);
  return all;
}

}  // namespace ketsweep::detail
