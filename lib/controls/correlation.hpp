#pragma once

#include <complex>
#include <cstddef>
#include <span>

namespace ketsweep::detail {

/// out[i] += Σ_j weights[j]·signal[i + shift + j], where the signal is 0 beyond its ends. Long sums go by Fourier
/// transforms, and are right to the rounding of the largest that nearby numbers could give.
void add_correlation(std::span<const std::complex<double>> weights, std::span<const std::complex<double>> signal,
                     std::ptrdiff_t shift, std::span<std::complex<double>> out);

}  // namespace ketsweep::detail
