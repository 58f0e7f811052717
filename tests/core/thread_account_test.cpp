#include "core/thread_account.hpp"

#include <boost/test/unit_test.hpp>
#include <functional>

BOOST_AUTO_TEST_SUITE(thread_account_test)

namespace {

/// The time of ten seconds' work in short loops, on two threads of which one is late by wait(loop, now).
double simulated_seconds(const std::function<double(int, double)>& wait) {
  constexpr double work = 1e-4;
  ketsweep::detail::ThreadAccount account;
  double now = 0;
  for (int loop = 0; loop < 100'000; ++loop) {
    const double start = now;
    const bool rests = account.is_resting(start);
    now += rests ? work : work / 2 + wait(loop, start);
    if (!rests) account.enter(start, now, work);
  }
  return now;
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_busy_machine_costs_little_more_than_one_thread) {
  for (const double wait : {1e-4, 4e-3, 0.05}) BOOST_TEST(simulated_seconds([&](int, double) { return wait; }) < 10.5);
}

BOOST_AUTO_TEST_CASE(hiccups_leave_a_quiet_machine_its_gain) {
  BOOST_TEST(simulated_seconds([](int loop, double) { return loop % 5000 == 4999 ? 0.01 : 0; }) < 5.21);
}

BOOST_AUTO_TEST_CASE(the_threads_return_when_the_load_ends) {
  BOOST_TEST(simulated_seconds([](int, double now) { return now < 2 ? 4e-3 : 0; }) < 6.3);
}

BOOST_AUTO_TEST_SUITE_END()
