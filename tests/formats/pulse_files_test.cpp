#include <boost/test/unit_test.hpp>

#include "formats/pulse_reader.hpp"

using namespace ketsweep;
using test::refuses;
using Numbers = std::vector<double>;

BOOST_FIXTURE_TEST_SUITE(pulse_files_test, test::PulseReader)

BOOST_AUTO_TEST_CASE(every_layout_gives_the_same_pulse) {
  for (const char* text : {
           "time,x,y\n0,1.5,-2\n0.333333,3,4\n0.666667,5,6\n",
           "sep=;\nRun 7;;\n;;\nY;Time (\xB5s);X [MHz]\n-2;0;1,5\n;;\n4;0,333333;3\n6;0,666667;5\n",
           "\"y\",\"x\"\n\"-2\",\"1,5\"\n\"4\",\"3\"\n\"6\",\"5\"",
           "# x is the first\nx\ty\n1.5\t\t\u22122\n3\t4 # here\n# there\n5\t6\u00A0\n",
           "x,,y,note\n1.5,,-2,checked\n3,,4\n5,,6,\"a, b\"",
           "# y,x\n-2 1.5\n4 3\n6 5",
           "  x   y\n 1,5  -2\n 3 4\n 5 6",
           ",,,\n,x,y,\n,1.5,-2,\n,3,4,\n,5,6,",
           "\"\",\"x\",\"y\"\n\"1\",1.5,-2\n\"2\",3,4\n\"3\",5,6",
           "A pulse for the x gate\n1.5, -2\n3, 4\n5, 6",
           "0.166667 1.5 -2\n0.5 3 4\n0.833333 5 6",
           "t,x,y\n0.333333,1.5,-2\n0.666667,3,4\n1,5,6",
       })
    BOOST_TEST((read(text) == Fields{{1.5, -2}, {3, 4}, {5, 6}}), text);
}

BOOST_AUTO_TEST_CASE(columns_without_names_are_announced) {
  read("x,y\n1,2\n3,4\n5,6");
  BOOST_TEST(warnings.empty());
  time.slices = 4;
  BOOST_TEST((read("1 2 3 4\n5 6 7 8") == Fields{{1, 5}, {2, 6}, {3, 7}, {4, 8}}));
  BOOST_TEST(warned(R"(taken as "x", "y")"));
}

BOOST_AUTO_TEST_CASE(names_that_are_easily_mixed_up) {
  time.slices = 1;
  controls = {"a", "A", "t", "1", "=b"};
  BOOST_TEST((read("A,time,T,'=b,1,a\n2,0,3,5,4,1") == Fields{{1, 2, 3, 4, 5}}));
  controls = {"ab", "AB"};
  BOOST_TEST(refused("Ab,aB\n1,2", "exact name"));
  controls = {"x"};
  BOOST_TEST((read("x\n0,5") == Fields{{0.5}}));
  BOOST_TEST((read("Amplitude\n2") == Fields{{2}}));
  BOOST_TEST(warned("taken as a title"));
}

BOOST_AUTO_TEST_CASE(what_is_faulty_or_ambiguous_is_refused) {
  BOOST_TEST(refused("", "is empty"));
  BOOST_TEST(refused("x,y\n", "no row of numbers"));
  BOOST_TEST(refused("x,z\n1,2\n3,4\n5,6", R"(f:1: the pulse has the controls "x", "z")"));
  BOOST_TEST(refused("x,y,x\n1,2,3", "exact name"));
  BOOST_TEST(refused("x,y\n1,2 V\n3,4 V\n5,6 V", "f:2: column 2 is \"2 V\""));
  BOOST_TEST(refused("x,y\n1,2\n,4\n5,6", "f:3: column 1 is \"\""));
  BOOST_TEST(refused("x,y\n1,2\n3,4\n5,6\nSum,12", "f:5: column 1"));
  BOOST_TEST(refused("x,y\n1,2\n#DIV/0!,4\n5,6\n7,8", "f:3: holds the spreadsheet's error"));
  BOOST_TEST(refused("#N/A,2\n1,2\n3,4\n5,6", "f:1: holds the spreadsheet's error"));
  BOOST_TEST(refused("x,y,z\n1,2,\n3,4,5\n5,6,7", "f:3: column 3"));
  BOOST_TEST(refused("nan,2\n1,2\n3,4\n5,6", "f:1: the row"));
  BOOST_TEST(refused("1,2 V\n1,2\n3,4\n5,6", "f:1: the row"));
  BOOST_TEST(refused("x;y\n1.000;2,5\n3;4\n5;6", "may group thousands"));
  BOOST_TEST(refused("x\ty\n1,000\t2\n3\t4\n5\t6", "f:2: the comma in \"1,000\""));
  BOOST_TEST(refused("0,1\n0.333333,2\n0.666667,3", "looks like the time"));
  BOOST_TEST(refused("t,x,y\n0,1,2\n0.3334,3,4\n0.666667,5,6", "f:3: the time is 0.3334"));
  BOOST_TEST(refused("x,y\n1,2\n3,4", "2 rows for 2 slices, but the problem has 3 slices; --resample"));
  BOOST_TEST(refused("t,x,y\n0,1,2\n0.5,3,4\n1,5,6", "3 rows for 2 slices"));
}

BOOST_AUTO_TEST_CASE(rows_on_edges) {
  BOOST_TEST((column("1\n3\n8\n8") == Numbers{1, 3, 8}));
  BOOST_TEST(warned("f:4: the last row repeats"));
  BOOST_TEST(refused("x,y\n1,0\n3,0\n8,0\n8,1", "--edges"));
  const std::string edges = "1\n2\n5.5\n8";
  warnings.clear();
  format.edges = Edges::hold;
  BOOST_TEST((column(edges) == Numbers{1, 2, 5.5}));
  format.edges = Edges::mean;
  BOOST_TEST((column(edges) == Numbers{1.5, 3.75, 6.75}));
  format.edges = Edges::krotov;
  BOOST_TEST((column(edges) == Numbers{1, 3, 8}));
  BOOST_TEST(warnings.empty());
  column("1\n2\n5.5\n7");
  BOOST_TEST(warned("krotov would have written 8 here"));
  column("1\n2\n3");
  BOOST_TEST(warned("has no effect"));
}

BOOST_AUTO_TEST_CASE(resampling_gives_each_slice_its_mean, *boost::unit_test::tolerance(1e-14)) {
  constexpr auto each = boost::test_tools::per_element();
  format.resample = true;
  BOOST_TEST(column("2\n4") == (Numbers{2, 3, 4}), each);
  BOOST_TEST(column("1\n3\n5\n7\n9\n11") == (Numbers{2, 6, 10}), each);
  BOOST_TEST(column("t,x\n0,4\n0.25,8\n0.5,0\n0.75,4") == (Numbers{5, 4, 3}), each);
  BOOST_TEST((column("0.1\n0.1\n0.1\n0.1\n0.1\n0.1\n0.1") == Numbers{0.1, 0.1, 0.1}));
  BOOST_TEST(refused("t,x,y\n0,1,1\n0.5,2,2\n1,3,3", "--edges"));
  BOOST_TEST(refused("t,x,y\n0,1,1\n1,2,2\n2,2,2", "the times run from 0 to 2"));
  BOOST_TEST(refused("t,x,y\n0,1,1\n0.7,2,2\n0.6,2,2\n1,2,2", "f:4: the time is 0.6"));
  format.edges = Edges::mean;
  BOOST_TEST(column("t,x\n0,0\n0.25,8\n1,16") == (Numbers{6, 12, 12}), each);
}

BOOST_AUTO_TEST_CASE(any_times_give_the_duration_of_a_shortest_pulse) {
  time.shortest = true;
  for (const char* text : {"t,x,y\n0,1,2\n0.2,3,4\n0.4,5,6", "x,y,tlist\n1,2,0.1\n3,4,0.3\n5,6,0.5",
                           ",Time (ns),x,y\n0,0.2,1,2\n1,0.4,3,4\n2,0.6,5,6"}) {
    const Pulse pulse = detail::pulse_in({text, "f"}, controls, time, format);
    BOOST_TEST(pulse.duration == 0.6, boost::test_tools::tolerance(1e-12));
    BOOST_TEST((pulse.fields == Fields{{1, 2}, {3, 4}, {5, 6}}), text);
  }
  BOOST_TEST(warnings.empty());
  controls = {"timer", "t"};
  BOOST_TEST(detail::pulse_in({"timer,t\n0,0\n3,4\n5,6", "f"}, controls, time, format).duration == 1);
}

BOOST_AUTO_TEST_CASE(a_bruker_line_may_hold_several_points, *boost::unit_test::tolerance(1e-12)) {
  const auto shape = [](const std::string& count, const std::string& points) {
    return "##TITLE= a\n##$SHAPE_MODE= 1\n##$KETSWEEP_PEAK= 2\n" + count + "##XYPOINTS= (XY..XY)\n" + points +
           "\n##END=";
  };
  const std::string three = "##NPOINTS= 3\n";
  for (const char* points :
       {"50, 0\n100 180\n50, 60", "50, 0; 100, 180; 50, 60;", "50,0 100,180\n50,60", "50, 0\t100, 180 ;50 , 60"})
    BOOST_TEST(column(shape(three, points)) == (Numbers{1, -2, 0.5}), boost::test_tools::per_element());
  BOOST_TEST(refused(shape(three, "50,5 0,0\n99,5 180,0\n50,5 60,0"), "promises 3 points, but the file holds 6"));
  BOOST_TEST(refused(shape("", "50,5 0,0\n50,60"), "decimal commas"));
  for (const char* points : {"50, 0, 100, 180, 50, 60", "50, 0; 100, 180; 50", "50 0 100 180 50 60"})
    BOOST_TEST(refused(shape(three, points), "f:6: "));
}

BOOST_AUTO_TEST_CASE(one_column_of_several) {
  const std::string named = "time,y,X\n0,1,2\n0.333333,3,4\n0.666667,5,6";
  BOOST_TEST((column(named) == Numbers{2, 4, 6}));
  BOOST_TEST((column(named, {"y"}) == Numbers{1, 3, 5}));
  BOOST_TEST((column("time,shape\n0,1\n0.333333,3\n0.666667,5") == Numbers{1, 3, 5}));
  BOOST_TEST((column("0 1\n0.333333 3\n0.666667 5") == Numbers{1, 3, 5}));
  BOOST_TEST((column("1,3,5") == Numbers{1, 3, 5}));
  BOOST_TEST((column("1 2\n3 4\n5 6", {"1"}) == Numbers{1, 3, 5}));
  BOOST_TEST(refuses([&] { column("1 2\n3 4\n5 6"); }, "set `column`"));
  BOOST_TEST(refuses([&] { column(named, {"z", false}); }, "none is \"z\""));
  BOOST_TEST(refuses([&] { column("y\n1\n2\n3", {"z"}); }, "none is \"z\""));
}

BOOST_AUTO_TEST_SUITE_END()
