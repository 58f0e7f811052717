// Tables that can be read in more than one way, and headers that are easily mistaken.
#include <boost/test/unit_test.hpp>
#include <random>

#include "formats/pulse_reader.hpp"

using namespace ketsweep;

BOOST_FIXTURE_TEST_SUITE(table_readings_test, test::PulseReader)

BOOST_AUTO_TEST_CASE(units_stay_with_their_names) {
  for (const std::string header :
       {"time (us) y (MHz) x (MHz)", "# time (us) y (MHz) x (MHz)", "t [us] y [2 pi MHz] x", "t/us y/MHz x/MHz",
        "t / us   y / MHz   x / MHz", "t / us y / (rad/s) x / (2 pi MHz)", "\"t (us)\" \"y (V)\" \"x (V)\""}) {
    const std::string text = header + "\n0 -2 1.5\n0.333333 4 3\n0.666667 6 5";
    BOOST_TEST((read(text) == Fields{{1.5, -2}, {3, 4}, {5, 6}}), header);
    BOOST_TEST((column(text) == std::vector<double>{1.5, 3, 5}), header);
  }
  BOOST_TEST(warnings.empty());
  controls = {"x"};
  BOOST_TEST((read("# time (ns) amplitude (MHz)\n0 7\n0.333333 8\n0.666667 9") == Fields{{7}, {8}, {9}}));
}

BOOST_AUTO_TEST_CASE(a_header_that_is_not_understood_does_not_pass_as_a_title) {
  for (const std::string title :
       {"y in MHz and x in MHz", "# columns: y, x", "# y_MHz x_MHz", "Columns are Y X\nThe second run"})
    BOOST_TEST(refused(title + "\n-2 1.5\n4 3\n6 5", "f:1: \"" + title.substr(0, 9)));
  BOOST_TEST((read("A Y gate, by x and y\n1.5 -2\n3 4\n5 6") == Fields{{1.5, -2}, {3, 4}, {5, 6}}));
}

BOOST_AUTO_TEST_CASE(pandas_numbers_its_columns) {
  for (const char* text :
       {"0,1\n1.5,-2\n3,4\n5,6", ",0,1\n0,1.5,-2\n1,3,4\n2,5,6", "\t0\t1\n0\t1.5\t-2\n1\t3\t4\n2\t5\t6",
        ";0,0;1,0\n0;1,5;-2\n1;3;4\n2;5;6", ",0,1\n0,1.5,-2\n0.333333,3,4\n0.666667,5,6",
        "time,0,1\n0,1.5,-2\n0.333333,3,4\n0.666667,5,6", "\ty\tx\n0\t-2\t1.5\n1\t4\t3\n2\t6\t5",
        ",0,1,2\n0,0,1.5,-2\n1,0.333333,3,4\n2,0.666667,5,6", ",y,x\n0,-2,1.5\n0.333333,4,3\n0.666667,6,5"})
    BOOST_TEST((read(text) == Fields{{1.5, -2}, {3, 4}, {5, 6}}), text);
  BOOST_TEST(refused(",0\n7,1.5\n8,3\n9,5", "needs one for each"));
  BOOST_TEST(refused(",0,1\n0,1.5,-2\n1,3,\n2,5,6", "f:3: "));
  BOOST_TEST((column(",0\n0,1.5\n1,3\n2,5") == std::vector<double>{1.5, 3, 5}));
  BOOST_TEST((column(",0,1\n0,1.5,-2\n1,3,4\n2,5,6", {"1"}) == std::vector<double>{-2, 4, 6}));
  BOOST_TEST(test::refuses([&] { column("0,1\n1.5,-2\n3,4\n5,6", {"1"}); }, "counted from 1"));
  controls = {"1", "2"};
  BOOST_TEST((read("2,1\n-2,1.5\n4,3\n6,5") == Fields{{1.5, -2}, {3, 4}, {5, 6}}));
}

BOOST_AUTO_TEST_CASE(a_first_row_that_looks_like_that_header) {
  BOOST_TEST((read("0,1\n3.5,4\n5,6") == Fields{{0, 1}, {3.5, 4}, {5, 6}}));
  BOOST_TEST(
      refused("0,1\n3.5,4\n5,6\n5,6", "from line 1 on, or as 2 columns between commas below a header in line 1"));
  BOOST_TEST((column("0,1\n0.333333,2\n0.666667,3\n1,3") == std::vector<double>{1, 2, 3}));
  BOOST_TEST(test::refuses([&] { column("0\n0.5\n0.75\n0.25"); }, "If line 1 is pandas' header, remove it"));
  format.edges = Edges::hold;
  BOOST_TEST((read("0,1\n3.5,4\n5,6\n7,8") == Fields{{0, 1}, {3.5, 4}, {5, 6}}));
  BOOST_TEST((column("0\n0.5\n0.75\n0.25") == std::vector<double>{0, 0.5, 0.75}));
  format = {.resample = true};
  BOOST_TEST(refused("0,1\n1.5,-2\n3,4\n5,6", "can be read as"));
  BOOST_TEST(test::refuses([&] { column("0\n0.5\n0.75\n0.25"); }, "can be read as"));
  BOOST_TEST((column("0\n0.5\n1") == std::vector<double>{0, 0.5, 1}));
}

BOOST_AUTO_TEST_CASE(a_comma_marks_decimals_or_separates) {
  const std::string text = "0,5\n0,75\n-1,25";
  BOOST_TEST((column(text) == std::vector<double>{0.5, 0.75, -1.25}));
  BOOST_TEST(warned("is read as one column with decimal commas"));
  BOOST_TEST((read(text) == Fields{{0, 5}, {0, 75}, {-1, 25}}));
  BOOST_TEST(warned("is read as 2 columns between commas"));
  BOOST_TEST(refused("0,5\n0,05\n1,25", "one column with decimal commas"));
  BOOST_TEST(refused("0,5\n1\n1,25", "one column with decimal commas"));
  BOOST_TEST(test::refuses([&] { column("a,b\n" + text); }, "set `column`"));
  time.duration = 3;
  BOOST_TEST((column("0,5\n1,75\n2,25") == std::vector<double>{5, 75, 25}));
}

BOOST_AUTO_TEST_CASE(times_of_four_digits_or_more) {
  controls = {"x"};
  std::mt19937_64 engine(4);
  for (int round = 0; round < 100; ++round) {
    time = {std::pow(10.0, std::uniform_real_distribution<double>(-9, 6)(engine)),
            3 + static_cast<int>(engine() % 300)};
    const auto table = [&](double duration) {
      std::string text = "t,x\n";
      for (int k = 0; k < time.slices; ++k)
        text += fmt::format("{:.{}g},{}\n", duration * k / time.slices, 4 + round % 3, k);
      return text;
    };
    BOOST_TEST(read(table(time.duration)).back().at(0) == time.slices - 1);
    BOOST_TEST(refused(table(1.005 * time.duration), "f:"));
  }
}

BOOST_AUTO_TEST_CASE(exponents_of_fortran_and_mathematica) {
  BOOST_TEST((column("1.5*^-3\n-2.5-101\n0.1+123") == std::vector<double>{1.5e-3, -2.5e-101, 0.1e123}));
  for (const std::string cell : {"1-101", "1.5-2", "1.5-012", "1.5e1-101", "1.5*^", "2024-101"})
    BOOST_TEST(refused("x,y\n1,2\n3," + cell + "\n5,6", "f:3: column 2"));
}

BOOST_AUTO_TEST_CASE(bruker_shapes_from_elsewhere) {
  const auto shape = [](const std::string& records, const std::string& end = "##END=") {
    return "##TITLE= " + records + "\n##JCAMP-DX= 5.00\n$$ a remark\n##NPOINTS= 3\n##XYPOINTS= (XY..XY)\n" +
           "100, 0\n50, 90\n25, 180\n" + end;
  };
  const auto gives = [&](const std::string& text, const Fields& truth) {
    const Fields fields = read(text);
    double error = 0;
    for (std::size_t k = 0; k < 3; ++k)
      for (std::size_t m = 0; m < 2; ++m) error += std::abs(fields[k][m] - truth[k][m]);
    return error < 1e-14;
  };
  const std::string peak = "\n##$KETSWEEP_PEAK= 4";
  BOOST_TEST(refused(shape("Gauss"), "percent of a peak"));
  BOOST_TEST(refused(shape(peak, ""), "cut short"));
  BOOST_TEST(refused(shape(peak, "1, 2\n##END="), "promises 3 points"));
  BOOST_TEST(refused(shape(peak, "##END=\n##TITLE="), "just one shape"));
  BOOST_TEST(refused(shape(peak + "\n##$KETSWEEP_FORMAT= 2"), "has format 2"));
  controls = {"Hy", "Hx"};
  BOOST_TEST(gives(shape("Gauss" + peak), {{0, 4}, {2, 0}, {0, -1}}));
  controls = {"a b", "c"};  // as release 0.1.0 names them
  BOOST_TEST(gives(shape("x = c, y = control.0" + peak), {{0, 4}, {2, 0}, {0, -1}}));
  const detail::ColumnFile shared({shape("x = control.1, y = control.2" + peak), "f"}, {"a b", "c d"}, time);
  BOOST_TEST(test::refuses([&] { std::ignore = shared.column({"c d", false}, format); }, "set `column`"));
  controls = {"x"};
  BOOST_TEST(refused(shape("Gauss" + peak), R"(has the controls "x", "y")"));
}

BOOST_AUTO_TEST_SUITE_END()
