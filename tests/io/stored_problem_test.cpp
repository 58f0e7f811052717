#include <boost/test/unit_test.hpp>
#include <cstdlib>

#include "ketsweep/ketsweep.hpp"
#include "ketsweep/packing.hpp"
#include "support/checks.hpp"
#include "support/toy.hpp"

using namespace ketsweep;
using namespace ketsweep::test;

struct RunPlace {
  RunPlace() { BOOST_REQUIRE(mkdtemp(folder.data()) != nullptr); }
  RunPlace(const RunPlace&) = delete;
  RunPlace& operator=(const RunPlace&) = delete;
  ~RunPlace() {
    std::error_code ignored;
    std::filesystem::remove_all(folder, ignored);
  }

  std::string folder = (std::filesystem::temp_directory_path() / "ketsweep-test-XXXXXX").string();
};

BOOST_FIXTURE_TEST_SUITE(stored_problem_test, RunPlace)

BOOST_AUTO_TEST_CASE(every_objective_keeps_its_value_when_stored_or_packed) {
  const Toy toy(3, 2);
  for (const Toy::Case& objective : toy.cases()) {
    BOOST_TEST_INFO_SCOPE(objective.name);
    ProblemFile file{toy.problem(objective.objective)};
    const Result result = optimize(file.problem, {.max_iterations = 0});
    BOOST_TEST(evaluate(unpack<ProblemFile>(pack(file)).problem).value == evaluate(file.problem).value);
    write_resolved(file);
    RunFolder(folder, file, EarlierRun::overwrite).save(result);
    const ProblemFile again = load(folder + "/resolved/problem.toml");
    BOOST_TEST(again.resolved == file.resolved);
    if (objective.name == "function") {
      BOOST_CHECK_THROW(evaluate(again.problem), InvalidInput);
    } else {
      BOOST_TEST(std::abs(evaluate(again.problem).value - toy.value(objective, toy.guess())) < 1e-8);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_result_comes_back_whole) {
  ProblemFile file{ising_ring(4, {3, 10}, ramp(2, 0))};
  set_option(file, "method", "sequential");
  set_option(file, "max_seconds", ".5e9");
  set_option(file, "max_iterations", "1");
  set_option(file, "max_iterations", "6");
  set_option(file, "starts", "2");
  const Result result = optimize(file.problem, file.options);
  RunFolder(folder, file).save(result);
  for (const Result& again : {load_result(folder), unpack<Result>(pack(result))}) {
    BOOST_TEST(again.json() == result.json());
    BOOST_CHECK(again.pulse.fields == result.pulse.fields && again.guess == result.guess);
    BOOST_CHECK(again.checkpoint == result.checkpoint && again.history_columns == result.history_columns);
    BOOST_TEST(again.history.back().seconds == result.history.back().seconds);
    BOOST_TEST(again.history.back().applications == result.history.back().applications);
  }
  for (const Options& options :
       {load(folder + "/resolved/problem.toml").options, unpack<ProblemFile>(pack(file)).options})
    BOOST_CHECK(options.method == Method::sequential && options.max_iterations == 6 && options.max_seconds == 5e8);
}

BOOST_AUTO_TEST_CASE(what_cannot_be_stored_or_unpacked_is_refused) {
  ProblemFile file{ising_ring(2, {3, 10}, 1)};
  file.problem.system.drift += MatrixFree{4, [](Complex, auto, auto) {}};
  BOOST_TEST(refuses([&] { write_resolved(file); }, "matrix-free", "system.drift"));
  Packed packed = pack(file);
  packed.functions.clear();
  BOOST_TEST(refuses([&] { unpack<ProblemFile>(packed); }, "damaged"));
  packed.bytes[8] = '9';
  BOOST_TEST(refuses([&] { unpack<ProblemFile>(packed); }, "packed by ketsweep 9"));
}

BOOST_AUTO_TEST_SUITE_END()
