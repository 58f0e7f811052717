// Whatever is exported reads back as the pulse that it was made from.
#include <boost/test/unit_test.hpp>
#include <random>

#include "formats/bytes.hpp"
#include "ketsweep/files.hpp"
#include "support/checks.hpp"
#include "support/scratch_folder.hpp"

using namespace ketsweep;

struct RandomExports : test::ScratchFolder {
  std::size_t below(std::size_t count) { return engine() % count; }

  /// Names that could pass for numbers, units, the time, formulas, comments, several cells, or each other.
  std::vector<std::string> names(std::size_t count) {
    std::vector<std::string> all{"x",         "y",       "X",
                                 "Hx",        "Hy",      "t",
                                 "Time",      "0",       "1",
                                 "2",         "none",    "a b",
                                 "a,b",       "a;x;b",   "a|y",
                                 "\"q\"",     "x (MHz)", "(a)",
                                 "x/y",       "=1+1",    "'=1+1",
                                 "-x",        "# 1",     "$$ a",
                                 "%41",       "Ω 𝜓",     "1,5",
                                 "nan",       "x = y",   "##END",
                                 "control.0", "t (ns)",  std::string(150, 'n')};
    for (std::size_t m = 0; m < count; ++m) std::swap(all[m], all[m + below(all.size() - m)]);
    all.resize(count);
    return all;
  }

  /// Saves a run with a new pulse, and makes a problem that it fits.
  void draw() {
    std::uniform_real_distribution<double> unit(-1, 1);
    pulse = {names(1 + below(4)), below(3) == 0 ? 1 : std::pow(10.0, 9 * unit(engine)), {}};
    const double scale = std::pow(10.0, 12 * unit(engine));
    const bool whole = below(4) == 0;  // such as 0,1 in the first row, or two equal rows at the end
    pulse.fields.assign(1 + below(7), std::vector<double>(pulse.controls.size()));
    for (auto& row : pulse.fields)
      for (double& field : row) field = whole ? static_cast<double>(below(2)) : scale * unit(engine);
    Result result;
    result.pulse = pulse;
    result.history = {{0, 0.25, 0.75, 1.5, 10, {}}};
    save(result, folder);

    problem = {.system = {Spins{1}},
               .time = {.duration = pulse.duration, .slices = static_cast<int>(pulse.fields.size())},
               .objective = state_transfer(ket("0"), ket("1"))};
    for (const std::string& name : pulse.controls) problem.system.controls.push_back({name, X(0)});
  }

  /// A shape has seven digits of the amplitude and of the phase; the others are exact.
  [[nodiscard]] double allowed_error(ExportFormat format) const {
    double peak = 0;
    for (const auto& row : pulse.fields)
      for (const double field : row) peak = std::max(peak, std::abs(field));
    return format == ExportFormat::bruker ? 4e-6 * peak : 0;
  }

  void check_read_back(const Export& request, const std::vector<std::size_t>& held) {
    const auto file = export_pulse(folder, request);
    BOOST_TEST_CONTEXT(file << " of " << detail::read_bytes(folder / "pulse.csv")) {
      const bool whole = held.size() == pulse.controls.size();
      const Fields fields = whole ? load_pulse(file, problem).fields : Fields{};
      if (!whole) BOOST_TEST(test::refuses([&] { load_pulse(file, problem); }, "but the problem has"));
      for (const std::size_t m : held) {
        const std::vector<double> column = load_column(file, problem.time, pulse.controls[m]);
        for (std::size_t k = 0; k < pulse.fields.size(); ++k) {
          BOOST_TEST(std::abs(column.at(k) - pulse.fields[k][m]) <= allowed_error(request.format));
          if (whole) BOOST_TEST(fields.at(k).at(m) == column[k]);
        }
      }
    }
  }

  std::mt19937_64 engine{2};
  Pulse pulse;
  Problem problem;
};

BOOST_FIXTURE_TEST_SUITE(exports_test, RandomExports)

BOOST_AUTO_TEST_CASE(every_export_reads_back) {
  for (int round = 0; round < 200; ++round) {
    draw();
    const std::size_t count = pulse.controls.size();
    std::vector<std::size_t> all(count);
    std::iota(all.begin(), all.end(), 0);
    BOOST_TEST((load_pulse(folder / "pulse.csv", problem).fields == pulse.fields));
    check_read_back({ExportFormat::npz}, all);
    check_read_back({ExportFormat::edges}, all);
    if (count == 1) check_read_back({ExportFormat::bruker}, all);
    const std::size_t y = below(count);
    const std::size_t x = below(count);
    check_read_back({.format = ExportFormat::bruker, .x = x == y ? "" : pulse.controls[x], .y = pulse.controls[y]},
                    x == y ? std::vector{y} : std::vector{x, y});
  }
}

BOOST_AUTO_TEST_CASE(no_export_is_put_on_another_duration_or_grid_unasked) {
  for (const ExportFormat format : {ExportFormat::npz, ExportFormat::edges, ExportFormat::bruker}) {
    do draw();
    while (pulse.controls.size() > 1 || pulse.fields.size() < 4);
    const auto file = export_pulse(folder, {format});
    Problem other = problem;
    other.time.duration *= 1.01;
    BOOST_TEST(test::refuses([&] { load_pulse(file, other, {.resample = true}); }, "duration"));
    other = problem;
    --other.time.slices;
    BOOST_TEST(test::refuses([&] { load_pulse(file, other, {Edges::hold}); }, "--resample"));
  }
}

BOOST_AUTO_TEST_SUITE_END()
