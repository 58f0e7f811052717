#include "kernels/sparse/row_block.hpp"

#include <boost/test/unit_test.hpp>

#include "support/sampler.hpp"

using namespace ketsweep;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(row_block_test)

namespace {

constexpr int columns = 1 << 20;

/// Checks a product against plain sums, with runs, loose entries and a last bundle that is not full.
bool product_is_scattered(const std::function<std::size_t(std::size_t row, int entry)>& column_of) {
  constexpr std::size_t rows = 1022;
  std::vector<detail::DoubleAmplitude> x(columns);
  for (std::size_t i = 0; i < x.size(); ++i) x[i] = detail::DoubleAmplitude{static_cast<double>(i), 1};
  Sampler sampler(1);
  detail::RowWriter writer(0);
  std::vector<Complex> expected(rows);
  for (std::size_t row = 0; row < rows; ++row, writer.end_row()) {
    for (int entry = sampler.below(20); entry >= 0; --entry) {
      const Complex value(1 + sampler.below(2), -1);
      const std::size_t column = column_of(row, entry);
      writer.add(column, writer.kind(detail::Shares{{0, value}}));
      expected[row] += value * Complex(static_cast<double>(column), 1);
    }
  }
  const detail::RowBlock block = writer.finish(columns);
  detail::KindValues<double> values{{0}, {0}};
  for (std::size_t kind = 1; kind < block.kinds(); ++kind) {
    values.real.push_back(block.shares_of(kind)[0].second.real());
    values.imaginary.push_back(block.shares_of(kind)[0].second.imag());
  }
  std::vector<Complex> found(rows);
  block.multiply(values, x.data(), [&](std::size_t row, auto sum) { found.at(row) = {sum[0], sum[1]}; });
  BOOST_TEST(found == expected);
  return block.scattered;
}

}  // namespace

BOOST_AUTO_TEST_CASE(only_scattered_columns_are_prefetched_and_the_product_is_the_same) {
  Sampler sampler(2);
  BOOST_TEST(product_is_scattered([&](std::size_t, int) { return sampler.below(columns); }));
  BOOST_TEST(!product_is_scattered([](std::size_t row, int entry) { return row + std::size_t{50021} * entry; }));
}

BOOST_AUTO_TEST_SUITE_END()
