#include "controls/correlation.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <unsupported/Eigen/FFT>
#include <vector>

namespace ketsweep::detail {
namespace {

using Number = std::complex<double>;

// The transforms take about as long as so many products for each number.
constexpr std::ptrdiff_t products_per_transformed = 48;

double taxicab_size(Number number) { return std::abs(number.real()) + std::abs(number.imag()); }

void correlate_directly(std::span<const Number> weights, std::span<const Number> signal, std::ptrdiff_t shift,
                        std::span<Number> out) {
  for (Number& sum : out) {
    const std::ptrdiff_t end = std::min(std::ssize(weights), std::ssize(signal) - shift);
    double real = 0;
    double imaginary = 0;
    for (std::ptrdiff_t j = std::max<std::ptrdiff_t>(-shift, 0); j < end; ++j) {
      const Number& weight = weights[static_cast<std::size_t>(j)];
      const Number& number = signal[static_cast<std::size_t>(shift + j)];
      real += weight.real() * number.real() - weight.imag() * number.imag();
      imaginary += weight.real() * number.imag() + weight.imag() * number.real();
    }
    sum += Number(real, imaginary);
    ++shift;
  }
}

// Overlap-save: the cyclic correlation of a block is the true one wherever the weights do not wrap round its end.
void correlate_by_transforms(std::span<const Number> weights, std::span<const Number> signal, std::ptrdiff_t shift,
                             std::span<Number> out) {
  thread_local Eigen::FFT<double> transform;
  const std::size_t size = std::bit_ceil(weights.size() + std::min(out.size() - 1, 3 * weights.size()));
  const std::size_t stride = size + 1 - weights.size();
  std::vector<Number> block(size);
  std::vector<Number> gains;
  std::vector<Number> spectrum;
  double gain = 0;
  for (std::size_t j = 0; j < weights.size(); ++j) gain += taxicab_size(block[(size - j) % size] = weights[j]);
  transform.fwd(gains, block);
  for (std::size_t first = 0; first < out.size(); first += stride) {
    double largest = 0;
    for (std::size_t i = 0; i < size; ++i) {
      const std::size_t place = first + i + static_cast<std::size_t>(shift);
      block[i] = place < signal.size() ? signal[place] : 0;
      largest = std::max(largest, taxicab_size(block[i]));
    }
    transform.fwd(spectrum, block);
    for (std::size_t i = 0; i < size; ++i) spectrum[i] *= gains[i];
    transform.inv(block, spectrum);
    // A field that is off must stay 0, since a rate or a root may refuse a negative one.
    const double rounding = 8 * std::numeric_limits<double>::epsilon() * gain * largest;
    const auto cleaned = [&](double number) { return std::abs(number) < rounding ? 0 : number; };
    for (std::size_t i = 0; i < std::min(stride, out.size() - first); ++i)
      out[first + i] += Number(cleaned(block[i].real()), cleaned(block[i].imag()));
  }
}

}  // namespace

void add_correlation(std::span<const Number> weights, std::span<const Number> signal, std::ptrdiff_t shift,
                     std::span<Number> out) {
  // Only these weights meet the signal.
  const std::ptrdiff_t first = std::max<std::ptrdiff_t>(1 - shift - std::ssize(out), 0);
  const std::ptrdiff_t count = std::min(std::ssize(weights), std::ssize(signal) - shift) - first;
  if (count <= 0) return;
  const bool is_long =
      std::ssize(out) * std::min(count, std::ssize(signal)) > products_per_transformed * (std::ssize(out) + count);
  (is_long ? correlate_by_transforms : correlate_directly)(
      weights.subspan(static_cast<std::size_t>(first), static_cast<std::size_t>(count)), signal, shift + first, out);
}

}  // namespace ketsweep::detail
