#include "core/memory.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <boost/test/unit_test.hpp>
#include <cmath>
#include <fstream>

using namespace ketsweep::detail;
namespace fs = std::filesystem;

BOOST_AUTO_TEST_SUITE(memory_test)

/// A folder with proc and sys, for a machine with 8,192,000 bytes free.
class FakeMachine {
 public:
  FakeMachine() { write("proc/meminfo", "MemTotal: 16000 kB\nMemFree: 10 kB\nMemAvailable:    8000 kB\n"); }
  ~FakeMachine() { fs::remove_all(root_); }
  FakeMachine(const FakeMachine&) = delete;
  FakeMachine& operator=(const FakeMachine&) = delete;

  void write(const fs::path& file, std::string_view text) const {
    fs::create_directories((root_ / file).parent_path());
    std::ofstream(root_ / file) << text;
  }
  [[nodiscard]] double available() const { return available_memory(root_); }
  [[nodiscard]] double cores() const { return core_quota(root_); }

 private:
  fs::path root_ = fs::temp_directory_path() / fmt::format("ketsweep-memory-{}", getpid());
};

BOOST_FIXTURE_TEST_CASE(without_a_limit_the_free_memory_counts, FakeMachine) {
  BOOST_TEST(available() == 8'192'000);
  write("proc/self/cgroup", "0::/\n");
  write("sys/fs/cgroup/memory.max", "max\n");
  write("sys/fs/cgroup/memory.current", "5000000\n");
  BOOST_TEST(available() == 8'192'000);
}

BOOST_FIXTURE_TEST_CASE(version_2_takes_the_tightest_group_and_reclaims_its_file_cache, FakeMachine) {
  write("proc/self/cgroup", "0::/jobs/mine\n");
  write("sys/fs/cgroup/jobs/mine/memory.max", "4000000\n");
  write("sys/fs/cgroup/jobs/mine/memory.current", "1000000\n");
  write("sys/fs/cgroup/jobs/mine/memory.stat", "anon 700000\ninactive_file 200000\nactive_file 100000\n");
  BOOST_TEST(available() == 3'300'000);
  write("sys/fs/cgroup/jobs/memory.max", "5000000\n");
  write("sys/fs/cgroup/jobs/memory.current", "4500000\n");
  BOOST_TEST(available() == 500'000);
  write("sys/fs/cgroup/jobs/memory.current", "5500000\n");
  BOOST_TEST(available() == 0);
}

BOOST_FIXTURE_TEST_CASE(version_1_finds_the_limit_of_a_container_that_sees_the_path_of_its_host, FakeMachine) {
  write("proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/docker/abc\n");
  write("sys/fs/cgroup/memory/other/memory.limit_in_bytes", "1\n");
  write("sys/fs/cgroup/memory/memory.limit_in_bytes", "2000000\n");
  write("sys/fs/cgroup/memory/memory.usage_in_bytes", "600000\n");
  write("sys/fs/cgroup/memory/memory.stat", "inactive_file 7\ntotal_inactive_file 100000\n");
  BOOST_TEST(available() == 1'500'000);
}

BOOST_FIXTURE_TEST_CASE(the_level_at_which_a_group_is_throttled_counts_as_its_limit, FakeMachine) {
  write("proc/self/cgroup", "0::/jobs/mine\n");
  write("sys/fs/cgroup/jobs/mine/memory.max", "4000000\n");
  write("sys/fs/cgroup/jobs/mine/memory.high", "max\n");
  write("sys/fs/cgroup/jobs/mine/memory.current", "1000000\n");
  BOOST_TEST(available() == 3'000'000);
  write("sys/fs/cgroup/jobs/mine/memory.high", "2500000\n");
  BOOST_TEST(available() == 1'500'000);
  write("sys/fs/cgroup/jobs/memory.high", "700000\n");
  BOOST_TEST(available() == 700'000);
}

BOOST_FIXTURE_TEST_CASE(the_quota_of_cores_is_the_tightest_of_any_group, FakeMachine) {
  write("proc/self/cgroup", "0::/jobs/mine\n");
  write("sys/fs/cgroup/jobs/mine/cpu.max", "max 100000\n");
  BOOST_TEST(std::isinf(cores()));
  write("sys/fs/cgroup/jobs/cpu.max", "250000 100000\n");
  BOOST_TEST(cores() == 2.5);
  write("proc/self/cgroup", "6:cpuset:/other\n5:cpu,cpuacct:/mine\n");
  for (const std::string group : {"mine", "other"})
    write("sys/fs/cgroup/cpu/" + group + "/cpu.cfs_period_us", "1000\n");
  write("sys/fs/cgroup/cpu/other/cpu.cfs_quota_us", "1000\n");
  write("sys/fs/cgroup/cpu/mine/cpu.cfs_quota_us", "-1\n");
  BOOST_TEST(std::isinf(cores()));
  write("sys/fs/cgroup/cpu/mine/cpu.cfs_quota_us", "3000\n");
  BOOST_TEST(cores() == 3);
}

BOOST_AUTO_TEST_CASE(without_proc_the_physical_memory_counts) {
  BOOST_TEST(machine_memory("/absent") == static_cast<double>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE)));
}

BOOST_AUTO_TEST_CASE(sizes_are_written_with_three_digits_and_no_exponent) {
  BOOST_TEST(format_bytes(512) == "512 B");
  BOOST_TEST(format_bytes(1.5 * 0x1p30) == "1.5 GiB");
  BOOST_TEST(format_bytes(999.9 * 0x1p20) == "0.976 GiB");
}

BOOST_AUTO_TEST_SUITE_END()
