// The files in data/ were written by SciPy, NumPy, pandas, Octave, OpenFermion and Qiskit: see make_data.py.
#include <boost/test/unit_test.hpp>
#include <map>

#include "formats/bytes.hpp"
#include "formats/contents.hpp"
#include "hilbert/hermitian_operator.hpp"
#include "hilbert/state_form.hpp"
#include "ketsweep/errors.hpp"
#include "support/checks.hpp"

namespace {

namespace fs = std::filesystem;
using namespace ketsweep;
using namespace std::complex_literals;
using test::refuses;

const fs::path data = KETSWEEP_TEST_DATA;

std::vector<fs::path> files_named(const std::string& start) {
  std::vector<fs::path> files;
  for (const auto& file : fs::directory_iterator(data))
    if (file.path().filename().string().starts_with(start)) files.push_back(file);
  BOOST_REQUIRE(!files.empty());
  return files;
}

bool same(const Matrix& left, const Matrix& right) {
  const auto equal = [](const Matrix::Entry& a, const Matrix::Entry& b) {
    return a.row == b.row && a.column == b.column && std::abs(a.value - b.value) < 1e-15;
  };
  return left.rows() == right.rows() && left.columns() == right.columns() &&
         std::equal(left.entries().begin(), left.entries().end(), right.entries().begin(), right.entries().end(),
                    equal);
}

Matrix on_three_spins(const Operator& op) {
  return detail::to_matrix(detail::resolve(op, detail::Space(System{Spins{3}})).words, 3);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(real_files_test)

BOOST_AUTO_TEST_CASE(every_form_gives_its_matrix) {
  const Matrix hermitian{{1, 2. - 1i, 0, 0.5i}, {2. + 1i, 0, 0, 0}, {0, 0, -3, 0.25}, {-0.5i, 0, 0.25, 0}};
  const Matrix skew{{0, -1i, 0}, {1i, 0, 2i}, {0, -2i, 0}};
  const std::map<std::string, Matrix> truths{{"hermitian", hermitian},
                                             {"old-hermitian", hermitian},
                                             {"skew", skew},
                                             {"old-skew", skew},
                                             {"symmetric", Matrix{{1.5, -2, 0}, {-2, 0, 0.125}, {0, 0.125, 4}}},
                                             {"wide", Matrix{{1, 0, -2}, {0, 3, 100}}},
                                             {"diagonal", Matrix{{2, 0}, {0, -1}}},
                                             {"ones", Matrix{{0, 1}, {1, 1}}}};
  for (const auto& [name, truth] : truths)
    for (const fs::path& file : files_named(name)) BOOST_TEST(same(load_matrix(file), truth), file);
  for (const fs::path& file : files_named("hermitian"))
    BOOST_TEST(same(std::get<Matrix>(load_operator(file).summands().at(0).form), hermitian), file);
}

BOOST_AUTO_TEST_CASE(every_form_gives_its_state) {
  for (const fs::path& file : files_named("state")) {
    const State state = load_state(file);
    const auto& given = std::get<detail::Amplitudes>(state.summands().at(0).form->kind);
    std::vector<Complex> values(given.size);
    given.read(0, values);
    BOOST_TEST((values == std::vector<Complex>{0.5, 0.5i, -0.5, 0.5}), file);
  }
  BOOST_TEST(refuses([] { load_state(data / "wide-i4.npy"); }, "shape (2, 3), but must be (N,)"));
  BOOST_TEST(refuses([] { load_state(data / "wide-csr.npz"); }, "one row or one column"));
}

BOOST_AUTO_TEST_CASE(pauli_lists_give_the_matrices_of_their_own_packages) {
  const Matrix truth = load_matrix(data / "truth-openfermion.npz");
  BOOST_TEST(same(truth, load_matrix(data / "truth-qiskit.npy")));
  for (const fs::path& file : files_named("pauli")) BOOST_TEST(same(on_three_spins(load_operator(file)), truth), file);
  const fs::path labels = data / "labels-qiskit.txt";
  BOOST_TEST(same(on_three_spins(load_operator(labels, {QubitOrder::qiskit})), truth));
  BOOST_TEST(same(on_three_spins(load_operator(labels, {QubitOrder::left})),
                  on_three_spins("-0.125 + 0.5 X2 Y1 + 0.25 Z0 + 1e-5 Y2 Z1 X0")));
  BOOST_TEST(refuses([&] { load_operator(labels); }, R"(order = "qiskit")"));
}

BOOST_AUTO_TEST_CASE(every_form_gives_its_pulse) {
  const Problem problem{.system = {Spins{1}, {}, {{"x", X(0)}, {"y", Y(0)}}},
                        .time = {.duration = 1, .slices = 3},
                        .objective = state_transfer(ket("0"), ket("1"))};
  for (const fs::path& file : files_named("pulse"))
    BOOST_TEST((load_pulse(file, problem).fields == Fields{{0.5, -1.25}, {1.5, 0.125}, {-0.75, 2}}), file);
  for (const fs::path& file : files_named("series"))
    BOOST_TEST((load_column(file, problem.time) == std::vector{0.5, 1.5, -0.75}), file);
  BOOST_TEST((load_column(data / "pulse-german.csv", problem.time, "Y") == std::vector{-1.25, 0.125, 2.0}));
  BOOST_TEST((load_column(data / "pulse-timed.npy", problem.time, "2") == std::vector{0.5, 1.5, -0.75}));
}

BOOST_AUTO_TEST_CASE(a_binary_file_that_is_cut_short_is_refused) {
  for (const char* name : {"hermitian-version1.npy", "hermitian-zip64.npz", "hermitian-coordinate.mtx.gz"}) {
    const std::string bytes = detail::read_bytes(data / name);
    for (std::size_t size = 0; size < bytes.size(); size += 3)
      BOOST_TEST(refuses([&] { detail::matrix_in({bytes.substr(0, size), name}); }, name));
  }
}

BOOST_AUTO_TEST_CASE(a_damaged_archive_is_never_misread) {
  for (const char* name : {"wide-csr.npz", "hermitian-zip64.npz", "hermitian-coordinate.mtx.gz"}) {
    const Matrix truth = load_matrix(data / name);
    for (std::size_t at = 0, size = fs::file_size(data / name); at < size; ++at) {
      std::string bytes = detail::read_bytes(data / name);
      bytes[at] = static_cast<char>(bytes[at] ^ (1 << at % 8));
      try {
        BOOST_TEST(same(detail::matrix_in({bytes, name}), truth));
      } catch (const InvalidInput& error) {
        BOOST_TEST(std::string_view(error.what()).starts_with(name));
      }
    }
  }
  BOOST_TEST(refuses([] { load_matrix(data / "refused-pickle.npy"); }, "pickled"));
}

BOOST_AUTO_TEST_SUITE_END()
