#include "controls/filter_table.hpp"

#include <boost/math/quadrature/gauss.hpp>
#include <boost/test/unit_test.hpp>
#include <numbers>

#include "support/sampler.hpp"

using namespace ketsweep;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(filter_table_test)

namespace {

constexpr int slice_count = 300;
constexpr double slice_length = 0.1;

/// A line with one control, whose output is worked out from the definitions.
struct PlainLine {
  bool is_linear = false;
  bool holds = false;
  double width = 0;
  double lowpass = 0;
  std::vector<double> taps{1};
  double every = slice_length;
  Fields pulse{};

  [[nodiscard]] Time time() const {
    return {.duration = slice_count * slice_length,
            .slices = slice_count,
            .interpolation = is_linear ? Interpolation::linear : Interpolation::constant};
  }

  [[nodiscard]] detail::FilterChain chain() const {
    std::vector<Filter::Stage> stages{Response{taps, every}};
    if (width > 0) stages.emplace_back(Gaussian{width, width});
    if (lowpass > 0) stages.emplace_back(Lowpass{lowpass});
    if (holds) stages.insert(stages.end(), {Hold::first, Hold::last});
    detail::FilterChain made(stages, time());
    made.signals = {{0}};
    return made;
  }

  [[nodiscard]] double input(double t) const {
    if (t < 0 || t >= time().duration) return !holds ? 0 : t < 0 ? pulse.front()[0] : pulse.back()[0];
    const auto k = static_cast<std::size_t>(t / slice_length);
    return is_linear ? std::lerp(pulse[k][0], pulse[k + 1][0], t / slice_length - static_cast<double>(k)) : pulse[k][0];
  }

  /// The integral of response(t − s)·input(s) over s, slice by slice.
  template <class F>
  [[nodiscard]] double integral(const F& response, double t, double from, double to) const {
    double sum = 0;
    for (int k = static_cast<int>(std::floor(from / slice_length)); k * slice_length < to; ++k)
      sum += boost::math::quadrature::gauss<double, 10>::integrate([&](double s) { return response(t - s) * input(s); },
                                                                   std::max(from, k * slice_length),
                                                                   std::min(to, (k + 1) * slice_length));
    return sum;
  }

  [[nodiscard]] double output(double at) const {
    const auto bell = [&](double s) {
      return std::exp(-s * s / (2 * width * width)) / (width * std::sqrt(2 * std::numbers::pi));
    };
    const auto decay = [&](double s) { return std::exp(-s / lowpass) / lowpass; };
    double sum = 0;
    for (std::size_t i = 0; i < taps.size(); ++i) {
      const double t = at - static_cast<double>(i) * every - width;
      sum += taps[i] * (width > 0     ? integral(bell, t, t - 6 * width, t + 6 * width)
                        : lowpass > 0 ? integral(decay, t, t - 36 * lowpass, t)
                                      : input(t));
    }
    return sum;
  }
};

std::vector<PlainLine> long_lines() {
  Sampler sampler(1);
  std::vector<double> taps(150);
  for (double& tap : taps) tap = sampler.real() / 10;
  std::vector<PlainLine> lines;
  for (const bool is_linear : {false, true}) {
    for (const bool holds : {false, true}) {
      lines.push_back({is_linear, holds, 2});
      lines.push_back({is_linear, holds, 0.2, 0, {0.7, 0.3}, 1.234});
      lines.push_back({is_linear, holds, 0, 0, taps});
      lines.push_back({is_linear, holds, 0, 0.1, taps, 0.071});
    }
  }
  for (PlainLine& line : lines)
    for (std::size_t k = 0; k < line.time().rows(); ++k) line.pulse.push_back({sampler.real()});
  return lines;
}

/// Two places in each slice, far into the tail, and now and then a time that shares its place with no other.
std::vector<detail::FilterTable::Sample> regular_samples() {
  std::vector<detail::FilterTable::Sample> samples;
  for (int k = 0; k < 2 * slice_count; ++k)
    for (const double share : {0.2113, k % 50 == 0 ? 0.5 + 1e-4 * std::sqrt(k + 2) : 0.7887})
      samples.push_back({samples.size(), (k + share) * slice_length, 2});
  return samples;
}

}  // namespace

BOOST_AUTO_TEST_CASE(long_lines_follow_their_definitions) {
  const auto samples = regular_samples();
  for (const PlainLine& line : long_lines()) {
    const detail::FilterChain chain = line.chain();
    const detail::FilterTable table(chain, samples, samples.size(), "filter");
    const auto found =
        table.apply(chain.states_of({0}, line.pulse, 0, {0, table.end_of_slices()}), 0, {0, samples.size()});
    const detail::Waveform waveform({chain}, line.pulse, line.time());
    double miss = 0;
    for (const auto& [sum, time, factor] : samples) {
      BOOST_TEST_REQUIRE(std::abs(factor * waveform.at(time)[0] - found[sum]) < 1e-10);
      if (sum % 23 == 9) miss = std::max(miss, std::abs(found[sum] - factor * line.output(time)));
    }
    BOOST_TEST(miss < 1e-11);
  }
}

BOOST_AUTO_TEST_CASE(windows_are_parts_of_the_whole_and_transpose) {
  const auto samples = regular_samples();
  Sampler sampler(2);
  const auto random_numbers = [&](std::size_t count) {
    std::vector<Complex> numbers(count);
    for (Complex& number : numbers) number = {sampler.real(), sampler.real()};
    return numbers;
  };
  for (const PlainLine& line : long_lines()) {
    const detail::FilterChain chain = line.chain();
    const detail::FilterTable table(chain, samples, samples.size(), "filter");
    for (const detail::Window slices : {detail::Window{0, 2}, {140, 143}, {100, table.end_of_slices()}}) {
      const detail::Window sums{slices.begin, 900};
      const auto states = random_numbers((slices.end - slices.begin) * chain.order());
      std::vector<Complex> padded(table.end_of_slices() * chain.order());
      std::ranges::copy(states, &padded[slices.begin * chain.order()]);
      const auto whole = table.apply(padded, 0, {0, samples.size()});
      const auto part = table.apply(states, slices.begin, sums);
      const auto by_sums = random_numbers(part.size());
      const auto by_states = table.transpose(by_sums, sums.begin, slices);
      Complex defect;
      for (std::size_t i = 0; i < part.size(); ++i) {
        BOOST_TEST_REQUIRE(std::abs(part[i] - whole[sums.begin + i]) < 1e-12);
        defect += std::conj(by_sums[i]) * part[i];
      }
      for (std::size_t i = 0; i < states.size(); ++i) defect -= std::conj(by_states[i]) * states[i];
      BOOST_TEST(std::abs(defect) < 1e-11);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_field_that_is_off_stays_zero) {
  PlainLine line{.width = 1.5, .pulse = Fields(slice_count, {0.0})};
  line.pulse.front() = {1};
  const auto samples = regular_samples();
  const detail::FilterChain chain = line.chain();
  const detail::FilterTable table(chain, samples, samples.size(), "filter");
  const auto found =
      table.apply(chain.states_of({0}, line.pulse, 0, {0, table.end_of_slices()}), 0, {0, samples.size()});
  for (const auto& [sum, time, factor] : samples)
    BOOST_TEST_REQUIRE((time > 7 * line.width + slice_length ? found[sum] == 0.0 : found[sum].real() >= 0));
}

BOOST_AUTO_TEST_SUITE_END()
