#include "linalg/algebra.hpp"

#include <array>
#include <boost/test/unit_test.hpp>
#include <cstdint>
#include <limits>
#include <stdexcept>

#include "core/parallel.hpp"
#include "linalg/random.hpp"
#include "linalg/workspace.hpp"
#include "support/checks.hpp"
#include "support/conversions.hpp"
#include "support/sampler.hpp"

using namespace ketsweep;
using namespace ketsweep::detail;
using namespace ketsweep::test;

BOOST_AUTO_TEST_SUITE(algebra_test)

constexpr std::array<std::size_t, 6> sizes{1, 3, 16, 17, block_size, 2 * block_size + 5};

BOOST_AUTO_TEST_CASE(vectors_start_aligned_and_zero_through_their_padding) {
  for (const std::size_t size : {1, 17, 200'001}) {
    const Vector x(size);
    BOOST_TEST(reinterpret_cast<std::uintptr_t>(x.data()) % 64 == 0U);
    BOOST_TEST(x.padded_size() % tile_size == 0U);
    BOOST_TEST(length({x.data(), x.padded_size()}) == 0);
  }
}

BOOST_AUTO_TEST_CASE(inner_products_match_a_plain_loop) {
  Sampler sampler(1);
  for (const std::size_t size : sizes) {
    const Column a = sampler.state(size);
    const Column b = 3.0 * sampler.state(size);
    on_every_target([&](const char* target) {
      BOOST_TEST_INFO_SCOPE(target << ", size " << size);
      BOOST_TEST(std::abs(dot(vector_of(a), vector_of(b)) - overlap(a, b)) < 1e-14);
      BOOST_TEST(std::abs(norm(vector_of(b)) - 3) < 1e-13);
    });
  }
}

BOOST_AUTO_TEST_CASE(combinations_match_a_plain_loop_and_the_last_may_write_over_a_term) {
  Sampler sampler(2);
  const std::array<Complex, 3> first{Complex(2, -1), Complex(0, 0.5), -3};
  const std::array<Complex, 3> second{0.25, 0, Complex(1, 1)};
  const Complex phase(0.6, -0.8);
  for (const std::size_t size : sizes) {
    const std::array given{sampler.state(size), sampler.state(size), sampler.state(size), sampler.state(size)};
    const auto sum = [&](const auto& c) { return c[0] * given[0] + c[1] * given[1] + c[2] * given[2]; };
    on_every_target([&](const char* target) {
      BOOST_TEST_INFO_SCOPE(target << ", size " << size);
      std::array x{vector_of(given[0]), vector_of(given[1]), vector_of(given[2]), vector_of(given[3])};
      combine(std::array<const Vector*, 3>{x.data(), &x[1], &x[2]},
              std::array{Combination{&x[3], true, phase, first.data()}, Combination{&x[2], false, 1, second.data()}});
      BOOST_TEST(separation(x[3].span(), phase * (given[3] + sum(first))) < 1e-14);
      BOOST_TEST(separation(x[2].span(), sum(second)) < 1e-14);
      assign(x[0], phase, x[0]);
      add(x[0], first[0], x[1]);
      BOOST_TEST(separation(x[0].span(), phase * given[0] + first[0] * given[1]) < 1e-14);
    });
  }
}

BOOST_AUTO_TEST_CASE(set_zero_clears_numbers_that_are_not_finite) {
  Vector x = vector_of({std::numeric_limits<double>::quiet_NaN(), std::numeric_limits<double>::infinity()});
  set_zero(x);
  BOOST_TEST(norm(x) == 0);
}

BOOST_AUTO_TEST_CASE(sums_have_the_same_bits_on_any_number_of_threads) {
  Sampler sampler(3);
  const Vector a = vector_of(sampler.state(100'003));
  const Vector b = vector_of(sampler.state(100'003));
  const auto dot_with = [&](int threads) {
    const ThreadScope scope(threads);
    BOOST_TEST(worker_count() == static_cast<std::size_t>(threads));
    return dot(a, b);
  };
  const std::size_t before = worker_count();
  BOOST_TEST(dot_with(2) == dot_with(1));
  BOOST_TEST(dot_with(5) == dot_with(1));
  BOOST_TEST(worker_count() == before);
}

BOOST_AUTO_TEST_CASE(a_parallel_loop_visits_each_item_once_and_passes_exceptions_on) {
  const ThreadScope scope(5);
  std::vector<int> visits(101);
  parallel_for(visits.size(), 1 << 20, [&](std::size_t item, std::size_t) { ++visits[item]; });
  BOOST_TEST(visits == std::vector<int>(101, 1));
  const auto fail_late = [](std::size_t item, std::size_t) {
    if (item == 99) throw std::domain_error("late");
  };
  BOOST_CHECK_THROW(parallel_for(visits.size(), 1 << 20, fail_late), std::domain_error);
}

BOOST_AUTO_TEST_CASE(a_workspace_allocates_only_what_is_held_at_one_time) {
  Workspace workspace;
  for (int round = 0; round < 3; ++round) {
    const std::array loans{workspace.borrow(8), workspace.borrow(40), workspace.borrow(8)};
    BOOST_TEST(loans[1]->size() == 40U);
    BOOST_TEST(loans[0]->data() != loans[2]->data());
  }
  BOOST_TEST(workspace.allocated() == 3U);
}

BOOST_AUTO_TEST_CASE(random_streams_repeat_and_differ_by_seed_use_and_index) {
  const double first = RandomStream(1, RandomUse::guess).symmetric();
  BOOST_TEST(RandomStream(1, RandomUse::guess).symmetric() == first);
  BOOST_TEST(RandomStream(1 + (std::uint64_t{1} << 32), RandomUse::guess).symmetric() != first);
  BOOST_TEST(RandomStream(1, RandomUse::nudge).symmetric() != first);
  BOOST_TEST(RandomStream(1, RandomUse::guess, 1).symmetric() != first);
}

BOOST_AUTO_TEST_SUITE_END()
