#include <fmt/format.h>

#include <boost/test/unit_test.hpp>
#include <map>

#include "formats/contents.hpp"
#include "formats/npz.hpp"
#include "ketsweep/errors.hpp"
#include "support/checks.hpp"

namespace {

using namespace ketsweep;
using namespace std::string_literals;
using test::refuses;

/// The entries or the terms, spelled out.
std::string read(const std::string& bytes, const OperatorFormat& format = {}) {
  const Operator op = detail::operator_in({bytes, "f"}, format);
  const auto& form = op.summands().at(0).form;
  std::string text;
  if (const auto* matrix = std::get_if<Matrix>(&form)) {
    for (const auto& [row, column, value] : matrix->entries())
      text += fmt::format("{},{}:{}{:+}j ", row, column, value.real() + 0.0, value.imag() + 0.0);
    return text;
  }
  for (const auto& [value, factors] : std::get<SpinOperator>(form).terms()) {
    for (const auto& [site, letter] : factors) text += fmt::format("{}{}", letter, site);
    text += fmt::format(":{}{:+}j ", value.real() + 0.0, value.imag() + 0.0);
  }
  return text;
}

std::string market(const std::string& rest) { return "%%MatrixMarket matrix " + rest; }

std::string npy(const std::string& type, const std::string& shape, const std::string& data) {
  const std::string header = "{'descr': '" + type + "', 'fortran_order': False, 'shape': (" + shape + "), }\n";
  return "\x93NUMPY\1\0"s + static_cast<char>(header.size()) + '\0' + header + data;
}

using Cases = std::vector<std::pair<std::string, std::string>>;

void check_refusals(const Cases& cases, const OperatorFormat& format = {}) {
  for (const auto& given : cases) BOOST_TEST(refuses([&] { read(given.first, format); }, given.second));
}

}  // namespace

BOOST_AUTO_TEST_SUITE(operator_files_test)

BOOST_AUTO_TEST_CASE(matrix_market_as_people_write_it) {
  BOOST_TEST(read("\xEF\xBB\xBF\r\n%%matrixmarket MATRIX Coordinate Real General\r\n% caf\xE9\r\n\r\n 2 2 3\r\n"
                  "2\t1  +1.5D0\r\n% more\r\n1 2 .5\r\n2 1 \u22121\r\n\r\n") == "0,1:0.5+0j 1,0:0.5+0j ");
  BOOST_TEST(read(market("coordinate complex hermitian\n2 2 1\n1 2 3 4")) == "0,1:3+4j 1,0:3-4j ");
  BOOST_TEST(read(market("coordinate complex symmetric\n2 2 1\n2 1 3 4")) == "0,1:3+4j 1,0:3+4j ");
  BOOST_TEST(read(market("array integer skew-symmetric\n2 2\n7")) == "0,1:-7+0j 1,0:7+0j ");
  BOOST_TEST(read(market("coordinate pattern general\n8589934592 8589934592 1\n8589934592 1")) == "8589934591,0:1+0j ");
}

BOOST_AUTO_TEST_CASE(matrix_market_that_is_faulty) {
  const std::string real = market("coordinate real general\n");
  check_refusals({{market("coordinate reel general\n1 1 0"), "f:1: the first line has \"reel\""},
                  {market("array pattern general\n1 1\n"), "a pattern has no values"},
                  {real, "no line with the size"},
                  {real + "2 2\n", "f:2: is \"2 2\", but must give the numbers of rows, columns and entries"},
                  {real + "2 2 1000000000000\n1 1 1", "promises 1000000000000 entries"},
                  {real + "2 2 1\n1 1 1\n2 2 1", "the file holds 2"},
                  {market("array real general\n4294967296 4294967296\n"), "the file holds 0"},
                  {real + "2 2 1\n0 1 1", "f:3: the row is \"0\", but must be from 1 to 2"},
                  {real + "2 2 1\n1 3 1", "f:3: the column is \"3\""},
                  {real + "2 2 1\n1 1 1 2", "1 finite number"},
                  {real + "2 2 1\n1 1 nan", "1 finite number"},
                  {real + "2 2 1\n1 1 0,5", "1 finite number"},
                  {market("coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1"), "f:4: entries stand on both sides"},
                  {market("coordinate real symmetric\n2 3 0"), "square"},
                  {market("coordinate real skew-symmetric\n2 2 1\n1 1 1"), "must be zero"}});
  BOOST_TEST(refuses([&] { read(real + "1 1 0", {QubitOrder::left}); }, "`order` is for Pauli labels"));
  BOOST_CHECK_THROW(detail::vector_in({real + "1000000000000000000 1 0", "f"}), TooLarge);
}

BOOST_AUTO_TEST_CASE(npy_that_is_old_or_faulty) {
  BOOST_TEST(read(npy("|i1", "1L, 2L", "\3\xFF")) == "0,0:3+0j 0,1:-1+0j ");
  check_refusals({{npy("<f8", "4294967296, 4294967296", ""), "cut short"},
                  {npy("|i1", "1,", "ab"), "a file of its own"},
                  {npy("|i1", "1, 1, 1", "a"), "shape (1, 1, 1)"},
                  {npy("|i1", "0, 3", ""), "not empty"},
                  {npy("|i1", "-1,", ""), "the length of an axis"},
                  {npy("<f16", "1,", std::string(16, 0)), "astype"},
                  {npy("|S1", "1,", "a"), "holds text"},
                  {npy("<f4", "1,", "\0\0\xC0\x7F"s), "nan or inf"},
                  {"\x93NUMPY\4\0\0\0\0\0"s, "version 4"},
                  {"\x93NUMPY\2\0\xFF\xFF\xFF\xFF"s, "claims 4294967295 bytes"}});
}

BOOST_AUTO_TEST_CASE(sparse_arrays_must_fit_together) {
  const std::map<std::string, std::string> sound{{"format.npy", npy("|S3", "", "csr")},
                                                 {"shape.npy", npy("|i1", "2,", "\2\2")},
                                                 {"data.npy", npy("|i1", "2,", "\5\6")},
                                                 {"indices.npy", npy("|i1", "2,", "\1\1")},
                                                 {"indptr.npy", npy("|i1", "3,", "\0\1\2"s)}};
  const auto refused_with = [&](const std::string& name, const std::string& bytes, std::string_view cause) {
    const auto unpack = [&](std::string_view asked) { return asked == name ? bytes : sound.at(std::string(asked)); };
    return refuses([&] { detail::parse_sparse_arrays(unpack, false, "f"); }, cause);
  };
  BOOST_TEST(refused_with("format.npy", npy("|S3", "", "lil"), "the format \"lil\""));
  BOOST_TEST(refused_with("indices.npy", npy("|i1", "2,", "\1\2"), "f: indices.npy: element 1 is 2"));
  BOOST_TEST(refused_with("indices.npy", npy("|i1", "2,", "\1\xFF"), "element 1 is -1"));
  BOOST_TEST(refused_with("indices.npy", npy("|i1", "1,", "\1"), "to fit the other arrays"));
  BOOST_TEST(refused_with("indptr.npy", npy("|i1", "3,", "\0\2\1"s), "below the one before"));
  BOOST_TEST(refused_with("indptr.npy", npy("|i1", "3,", "\0\1\3"s), "element 2 is 3"));
}

BOOST_AUTO_TEST_CASE(openfermion_terms) {
  BOOST_TEST(read("# by hand\n[X0] - 2 [Y1 Z10] + -0.5j []\n(3) [Z0] # last") ==
             "X0:1+0j Y1Z10:-2+0j :0-0.5j Z0:3+0j ");
  BOOST_TEST(read("QubitOperator:\n0").empty());
  check_refusals({{"FermionOperator:\n1.0 [1^ 0]", "jordan_wigner"},
                  {"1.0 [1^ 0]", "jordan_wigner"},
                  {"1 [X0] +\n2 [Z1] +\n", "f:2: ends with a +"},
                  {"1 [X0] +\n2 [Z1", "f:2: "},
                  {"1 [X0] [Z1]", "a + must come first"},
                  {"1 [X4294967296]", "with its qubit"},
                  {"nan [X0]", "f:1: the coefficient \"nan\""},
                  {"", "is empty"}});
  check_refusals({{"1 [X0]", "has no meaning"}}, {QubitOrder::qiskit});
}

BOOST_AUTO_TEST_CASE(labels_in_either_order) {
  for (const char* line : {"XIZ -0.5", "-0.5 XIZ", "-0.5 * XIZ", "\"XIZ\",-0.5", "XIZ\t(-0.5+0j) # c", "-XIZ 0.5"}) {
    BOOST_TEST(read(line, {QubitOrder::qiskit}) == "Z0X2:-0.5+0j ");
    BOOST_TEST(read(line, {QubitOrder::left}) == "X0Z2:-0.5+0j ");
  }
  check_refusals({{"XX 1", R"(order = "left")"}});
  check_refusals({{"XX 1\nXXX 1", "f:2: the label \"XXX\" has 3 letters"},
                  {"XX 0.5 -0.25", "the coefficient"},
                  {"XX 0,5", "the coefficient"},
                  {"XX ,5", "neither"},
                  {"2 XX 3", "neither"},
                  {"XX 1\nYY,", "f:2: "},
                  {"XX,#N/A", "spreadsheet"},
                  {"XQ 1\nXX 1", "f:1: "},
                  {"XX,n/a\nXX,1", "f:1: "},
                  {"1 2\n3 4", "`order` is for Pauli labels"}},
                 {QubitOrder::left});
}

BOOST_AUTO_TEST_CASE(labels_in_tables_and_lists) {
  for (const char* text : {
           "label,coefficient\nXI,0.5\nIZ,-2",
           "Ising chain of 2 spins;\n;\ncoefficient [MHz];Pauli\n0,5;XI\n;\n-2;IZ\n",
           "XI;0,5\nIZ;\u22122",
           "term weight\nXI 0.5\nIZ -2",
           ",0,1\n0,XI,(0.5+0j)\n1,IZ,(-2+0j)",
           "\tlabel\tvalue\n0\tXI\t0.5\n1\tIZ\t-2",
           "label,imag,real,note\nXI,0,0.5,bond 1\nIZ,0,-2",
           "[('XI', (0.5+0j)), ('IZ', (-2+0j))]",
           "[('XI', np.complex128(0.5+0j)),\n ('IZ', np.complex128(-2-0j))]",
           "[\n  [\n    \"XI\",\n    0.5\n  ],\n  [\"IZ\", -2],\n]",
       }) {
    BOOST_TEST(read(text, {QubitOrder::left}) == "X0:0.5+0j Z1:-2+0j ", text);
    BOOST_TEST(refuses([&] { read(text); }, R"(order = "qiskit")"));
  }
  BOOST_TEST(read("label re im\nX 1 2", {QubitOrder::left}) == "X0:1+2j ");
  check_refusals({{"label,qubit,coefficient\nZ,3,0.5", R"("qubit" or "coefficient")"},
                  {"label,sites,coefficient\nZZ,\"[0, 1]\",0.5", R"("sites" or "coefficient")"},
                  {"label,coefficient\nZ,1\nX,", "f:3: "},
                  {"label,coefficient,more\nZ,1\nX,1,2", "f:3: column 3"},
                  {"label\tcoefficient\nZ\t1,250", "group thousands"},
                  {"label,coefficient\n", "no term"},
                  {"label,coefficient\nnot yet known,0.5\nZ,1", "f:2: "},
                  {"label,coefficient\nZ,(0.5)", "minus sign"},
                  {"Z;(0,5)", "minus sign"},
                  {"[('X', 1), ('Z', 2)", "cut short"},
                  {"[('XX', [0, 1], 1)]", "the coefficient"},
                  {"[('X', 1)] * 2", "must end here"}},
                 {QubitOrder::left});
}

BOOST_AUTO_TEST_CASE(terms_as_in_a_problem_file) {
  for (const char* text : {"3 + 0.5 X0 Y1 - N2", "# H\n3\n+ 0.5 X0 Y1 # bond\n\n\u2212 N2\n", "3 +\n0.5 * X0 Y1 -\nN2",
                           "3,,\n\"0.5 X0 Y1\",,\n,,\n-N2,,"})
    BOOST_TEST(read(text) == ":3+0j X0Y1:0.5+0j N2:-1+0j ", text);
  check_refusals({{"0.5 X0\nY1", "f:2: \"Y1\" may be a new term"},
                  {"X0 +\n", "f:1: ends with a sign"},
                  {"X0\n+ 0,5 X1", "f:2: cannot read"},
                  {"X0 Y1 0.5", "f:1: cannot read"}});
  check_refusals({{"X0", "has no meaning"}}, {QubitOrder::qiskit});
}

BOOST_AUTO_TEST_CASE(matrices_and_states_as_plain_tables) {
  for (const char* text : {"0 1.5\n1.5 0", "X gate;\n;\n0;1,5\n1,5;0\n", "a,b\n0,1.5\n1.5,0", "0,1\n0,1.5\n1.5,0",
                           "(0,0) (1.5,0)\n(1.5,0) (0,0)", "0;1,5+0i\n1,5-0i;0"})
    BOOST_TEST(read(text) == "0,1:1.5+0j 1,0:1.5+0j ", text);
  BOOST_TEST(read("0,1\n1,0") == "0,1:1+0j 1,0:1+0j ");
  BOOST_TEST(read("0,-i\ni,0") == "0,1:0-1j 1,0:0+1j ");
  const auto state = [](const char* text) { return detail::vector_in({text, "f"}); };
  for (const char* text : {"0\n0.6\n0.8", "0\n0,6\n0,8", "0,0.6,0.8", "psi\n0\n0.6\n0.8", ",0\n0,0\n1,0.6\n2,0.8"})
    BOOST_TEST((state(text) == std::vector<Complex>{0, 0.6, 0.8}), text);
  BOOST_TEST((state("1,0") == std::vector<Complex>{1, 0}));
  BOOST_TEST(refuses([&] { state("0.6 0\n0 0.8"); }, "one row or one column"));
  check_refusals({{"1 2 3\n4 5 6", "2 x 3, but must be a square"},
                  {"1 2\n3", "f:2: "},
                  {"1 2\n3 (0.25)", "f:2: column 2"},
                  {"1 2\n3 nanj", "f:2: column 2"},
                  {"[[0. 1.]\n [1. 0.]]", "numpy.savetxt"}});
}

BOOST_AUTO_TEST_CASE(octave_files_that_are_faulty) {
  const std::string head = "# name: H\n# type: matrix\n# rows: 2\n# columns: 2\n";
  check_refusals({{head + "1 2\n3", "cut short"},
                  {head + "1 2\n3 4\n5 6", "more numbers"},
                  {head + "1 2\n3 NaN", "f:6: "},
                  {head + "1 2\n3 4\n" + head + "1 2\n3 4", "several variables"},
                  {"# name: H\n# type: sparse matrix\n# nnz: 1\n# rows: 2\n# columns: 2\n3 1 1", "from 1 to 2"},
                  {"# Created by Octave\n# name: t\n# type: double_range\n# base, limit, increment\n0 1 0.5",
                   "type \"double_range\""}});
}

BOOST_AUTO_TEST_CASE(a_printed_operator_that_lost_something) {
  std::string warning;
  const OperatorFormat format{.on_warning = [&](const std::string& given) { warning = given; }};
  BOOST_TEST(read("SparsePauliOp(['IX', 'ZI'],\n coeffs=[1.        +0.j, 0.33333333-0.j])", format) ==
             "X0:1+0j Z1:0.33333333+0j ");
  BOOST_TEST(warning.find("eight decimals") != std::string::npos);
  check_refusals({{"SparsePauliOp(['X', 'Z'],\n coeffs=[1.+0.j, ..., 1.+0.j])", "f:2: Python left out terms"},
                  {"SparsePauliOp(['X', 'Z'], coeffs=[1.+0.j])", "2 labels, but 1 coeffs"},
                  {"SparsePauliOp(['X', 'Z'],", "ends early"},
                  {"SparsePauliOp(['X'], coeffs=[1]) * 2", "must end here"}});
}

BOOST_AUTO_TEST_SUITE_END()
