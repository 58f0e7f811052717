#include "support/sampler.hpp"

#include <utility>

#include "support/spins.hpp"

namespace ketsweep::test {

double Sampler::real() { return static_cast<double>(engine_() >> 11) * 0x1p-52 - 1; }

Complex Sampler::complex() { return {real(), real()}; }

int Sampler::below(int count) { return static_cast<int>(engine_() % static_cast<std::uint64_t>(count)); }

Column Sampler::state(std::size_t size) {
  Column column(size);
  for (Complex& amplitude : column) amplitude = complex();
  return 1 / length(column) * column;
}

Dense Sampler::hermitian(std::size_t size) {
  Dense matrix(size);
  for (std::size_t i = 0; i < size; ++i) {
    matrix(i, i) = real();
    for (std::size_t j = 0; j < i; ++j) {
      matrix(i, j) = complex();
      matrix(j, i) = std::conj(matrix(i, j));
    }
  }
  return matrix;
}

SpinOperator Sampler::terms(int spins, int count, int longest, std::string_view letters) {
  std::vector<SpinOperator::Term> sum(count);
  for (auto& [coefficient, factors] : sum) {
    coefficient = complex();
    factors.resize(1 + below(longest));
    for (auto& factor : factors)
      factor = {below(2 * spins) - spins, {letters[below(static_cast<int>(letters.size()))]}};
  }
  return SpinOperator(std::move(sum));
}

SpinOperator Sampler::hamiltonian(int spins, int count, int longest, std::string_view letters) {
  const SpinOperator half = terms(spins, count, longest, letters);
  return half + hermitian_conjugate(half);
}

}  // namespace ketsweep::test
