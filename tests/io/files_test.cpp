#include "ketsweep/files.hpp"

#include <boost/test/unit_test.hpp>
#include <limits>

#include "formats/text.hpp"
#include "ketsweep/errors.hpp"
#include "support/checks.hpp"
#include "support/scratch_folder.hpp"

namespace fs = std::filesystem;
using namespace ketsweep;
using namespace std::string_literals;

constexpr const char* problem_text = R"([system]
spins = 2
units = "cycles"
[[control]]
name = 'a.b, "c"'
operator = { op = "XX", on = [[0, -1]], coeff = ["2j"], decay = 3 }
guess = { ramp = [1, -0.5] }
[time]
duration = 0.7
slices = 3
[[objective]]
kind = "state"
initial = "00"
target = "11"
)";

BOOST_FIXTURE_TEST_SUITE(files_test, test::ScratchFolder)

BOOST_AUTO_TEST_CASE(every_encoding_gives_the_same_text) {
  const std::string utf8 = "a\xCF\x88\n\xF0\x9D\x9C\x93";
  for (const std::string& bytes :
       {utf8, "\xEF\xBB\xBF" + utf8, "a\xCF\x88\r\n\xF0\x9D\x9C\x93"s, "a\xCF\x88\r\xF0\x9D\x9C\x93"s,
        "\xFF\xFE\x61\0\xC8\x03\r\0\n\0\x35\xD8\x13\xDF"s, "\xFE\xFF\0\x61\x03\xC8\0\n\xD8\x35\xDF\x13"s})
    BOOST_TEST(detail::read_text(write(bytes)) == utf8);
  for (const std::string& junk : {"a\0\xC8\x03\n\0\x35\xD8\x13\xDF"s, "caf\xE9"s, "ab\0c"s, "\xFF\xFE\x61"s,
                                  "\xFF\xFE\x35\xD8"s, "PK\x03\x04"s, "\xED\xA0\x80"s})
    BOOST_CHECK_THROW(detail::read_text(write(junk)), InvalidInput);
}

BOOST_AUTO_TEST_CASE(what_an_editor_put_into_a_problem_is_named) {
  BOOST_TEST(test::refuses([&] { load(write("spins =\u00A03")); }, "no-break space"));
  BOOST_TEST(test::refuses([&] { load(write("name = \u201Cx\u201D")); }, "curly quotes"));
  BOOST_TEST(test::refuses([&] { load(write(R"(file = "data\h.mtx")")); }, "write a path with /"));
}

BOOST_AUTO_TEST_CASE(a_file_becomes_the_problem_it_describes) {
  const fs::path path = write(problem_text);
  const ProblemFile file = load(path);
  const Problem& problem = file.problem;
  BOOST_TEST(std::get<Sites>(problem.system.size).count == 2);
  BOOST_CHECK(problem.system.units == Units::cycles);
  BOOST_TEST(problem.time.duration == 0.7);
  const Control& control = problem.system.controls.at(0);
  BOOST_TEST(std::get<Ramp>(control.guess.form()).to == -0.5);
  const auto& pattern = std::get<Pattern>(control.op.summands().at(0).form);
  BOOST_CHECK((std::get<SiteLists>(pattern.on) == SiteLists{{0, -1}}));
  BOOST_TEST(std::get<std::vector<Complex>>(pattern.coeff).at(0) == Complex(0, 2));
  BOOST_TEST(pattern.decay == 3);
  BOOST_TEST(!file.options.target_error.has_value());
  BOOST_TEST(problem.origins.at("") == path.string());
  BOOST_TEST(problem.origins.at("time") == path.string() + ":8");
  BOOST_TEST(problem.origins.at("control.a.b, \"c\".guess") == path.string() + ":7");
  BOOST_TEST(problem.origins.at("objective.target") == path.string() + ":14");
}

BOOST_AUTO_TEST_CASE(overrides_reach_every_option) {
  const ProblemFile file =
      load(write(problem_text),
           {"solver.method=sequential", "solver.sweep=split", "solver.gradient=gauss-legendre", "solver.path=sparse",
            "solver.propagator='taylor'", "solver.tolerance=1e-8", "solver.target_error=.5", "solver.max_seconds=7",
            "solver.max_iterations=1e3", "solver.seed=9007199254740993", "control.a.b, \"c\".guess=4"});
  const Problem& problem = file.problem;
  const Options& options = file.options;
  BOOST_CHECK(options.method == Method::sequential && options.sweep == Sweep::split);
  BOOST_CHECK(options.gradient == Gradient::gauss_legendre && options.path == Path::sparse);
  BOOST_CHECK(options.propagator == Propagator::taylor);
  BOOST_CHECK(options.tolerance == 1e-8 && options.target_error == 0.5 && options.max_seconds == 7.0);
  BOOST_TEST(options.max_iterations == 1000);
  BOOST_TEST(options.seed == 9007199254740993U);
  BOOST_TEST(std::get<double>(problem.system.controls.at(0).guess.form()) == 4);
  BOOST_TEST(problem.origins.at("solver.max_seconds") == "--set solver.max_seconds=7");
}

BOOST_AUTO_TEST_CASE(the_resolved_problem_loads_alike_beside_its_inputs) {
  const fs::path first = write("1\n2\n3\n3\n", "a/p.csv");
  const fs::path second = write("0\n0.5\n1\n", "b/P.csv");
  const std::string control = "control.a.b, \"c\".";
  const ProblemFile file =
      load(write(problem_text),
           {control + "guess={ file = 'a/p.csv' }", control + "shape.file=b/P.csv", "objective.target=10",
            "solver.target_error=.5", "solver.seed=9007199254740993", "time.duration=0.30000000000000004",
            control + "bounds=[-0.0, 5e-324]", "ensemble=[{ scale = { 'a.b, \"c\"' = 2, file = 3 } }]"});
  BOOST_REQUIRE(file.inputs.size() == 2);
  BOOST_CHECK(file.inputs[0].name == "inputs/p.csv" && file.inputs[0].source == first);
  BOOST_CHECK(file.inputs[1].name == "inputs/P-2.csv" && file.inputs[1].source == second);
  BOOST_TEST(file.warnings.at(0).find("the last row repeats") != std::string::npos);

  fs::create_directories(folder / "run/inputs");
  for (const InputFile& input : file.inputs) fs::rename(input.source, folder / "run" / input.name);
  const ProblemFile again = load(write(file.resolved, "run/problem.toml"));
  BOOST_TEST(again.resolved == file.resolved);
  BOOST_TEST(again.resolved.find("target = \"10\"\n") != std::string::npos);
  const Control& read = again.problem.system.controls.at(0);
  BOOST_TEST(read.name == "a.b, \"c\"");
  BOOST_CHECK((std::get<std::vector<double>>(read.guess.form()) == std::vector<double>{1, 2, 3}));
  BOOST_CHECK((std::get<std::vector<double>>(read.shape) == std::vector<double>{0, 0.5, 1}));
  BOOST_CHECK(std::signbit(read.bounds.value().lower) && read.bounds.value().upper == 5e-324);
  BOOST_TEST(again.problem.time.duration == 0.1 + 0.2);
  BOOST_TEST(again.problem.ensemble.at(0).scale.at("file").at(0) == 3);
  BOOST_CHECK(again.options.target_error == 0.5 && again.options.seed == 9007199254740993U);
}

BOOST_AUTO_TEST_CASE(a_saved_pulse_reads_back_exactly) {
  const Problem problem{.system = {Spins{1}, {}, {{"a, \"b\"", X(0)}, {"y", Y(0)}}},
                        .time = {.duration = 0.7, .slices = 3},
                        .objective = state_transfer(ket("0"), ket("1"))};
  using FieldBounds = std::numeric_limits<double>;
  Result result;
  result.pulse = {
      {"a, \"b\"", "y"}, 0.7, {{0.1 + 0.2, -1.0 / 3}, {FieldBounds::denorm_min(), FieldBounds::max()}, {0, 1e22}}};
  result.history = {{0, 0.25, 0.75, 1.5, 10, {}}, {1, 0.5, 0.5, 2, 30, {0.125}}};
  result.history_columns = {"alpha"};
  save(result, folder);

  const Pulse pulse = load_pulse(folder / "pulse.csv", problem);
  BOOST_CHECK(pulse.controls == result.pulse.controls);
  BOOST_CHECK(pulse.fields == result.pulse.fields);
  BOOST_TEST(detail::read_text(folder / "history.csv") ==
             "iteration,value,error,seconds,applications,alpha\n0,0.25,0.75,1.5,10,\n1,0.5,0.5,2,30,0.125\n");
  BOOST_TEST(std::distance(fs::directory_iterator(folder), {}) == 3);
}

BOOST_AUTO_TEST_CASE(a_dimension_is_an_integer_while_it_is_exact) {
  const std::string json = Evaluation{.dimension = 0x1p54, .reduced_dimension = 0x1p53}.json();
  BOOST_TEST(json.find("\"dimension\": 1.8014398509481984e+16,") != std::string::npos);
  BOOST_TEST(json.find("\"reduced_dimension\": 9007199254740992,") != std::string::npos);
}

BOOST_AUTO_TEST_SUITE_END()
