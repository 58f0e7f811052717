#include "formats/matrix_market.hpp"

#include "formats/lines.hpp"
#include "formats/memory_check.hpp"

namespace ketsweep::detail {
namespace {

enum class Symmetry { general, symmetric, hermitian, skew };

struct Banner {
  bool coordinate;
  int numbers;  ///< in a value: none in a pattern, and two if it is complex
  Symmetry symmetry;
};

template <class T>
T take_qualifier(const Line& line, std::string_view& rest,
                 const std::vector<std::pair<std::string_view, T>>& meanings) {
  const std::string word = lowered(take_word(rest));
  std::vector<std::string_view> known;
  for (const auto& [name, meaning] : meanings) {
    if (name == word) return meaning;
    known.push_back(name);
  }
  line.fail("the first line has {} where it needs one of {}", excerpt(word), fmt::join(known, ", "));
}

Banner read_banner(const Line& line) {
  std::string_view rest = line.text.substr(std::min(line.text.find_first_not_of('%'), line.text.size()));
  if (lowered(take_word(rest)) != "matrixmarket" || lowered(take_word(rest)) != "matrix")
    line.fail("is {}, but a Matrix Market file begins like \"%%MatrixMarket matrix coordinate real general\"",
              excerpt(line.text));
  const Banner banner{
      take_qualifier<bool>(line, rest, {{"coordinate", true}, {"array", false}}),
      take_qualifier<int>(
          line, rest,
          {{"real", 1}, {"complex", 2}, {"integer", 1}, {"pattern", 0}, {"double", 1}, {"unsigned-integer", 1}}),
      take_qualifier<Symmetry>(line, rest,
                               {{"general", Symmetry::general},
                                {"symmetric", Symmetry::symmetric},
                                {"hermitian", Symmetry::hermitian},
                                {"skew-symmetric", Symmetry::skew}})};
  if (!rest.empty()) line.fail("the first line goes on with {}, but must end after the symmetry", excerpt(rest));
  if (banner.numbers == 0 && (!banner.coordinate || banner.symmetry == Symmetry::skew))
    line.fail("a pattern has no values, so it can be neither an array nor skew-symmetric");
  return banner;
}

class MarketReader {
 public:
  MarketReader(const Banner& banner, const Line& sizes, const Lines& body)
      : banner_(banner), sizes_(sizes), body_(body), held_(body.count('%')) {}

  StoredMatrix read() && {
    std::string_view rest = sizes_.text;
    const auto rows = parse_count(take_word(rest));
    const auto columns = parse_count(take_word(rest));
    const auto listed = banner_.coordinate ? parse_count(take_word(rest)) : std::optional<std::size_t>(0);
    if (!rows || !columns || !listed || !rest.empty() || *rows == 0 || *columns == 0)
      sizes_.fail("is {}, but must give the numbers of {}", excerpt(sizes_.text),
                  banner_.coordinate ? "rows, columns and entries" : "rows and columns");
    if (mirrored() && *rows != *columns)
      sizes_.fail("the matrix is {} x {}, but its symmetry needs a square one", *rows, *columns);
    matrix_ = {*rows, *columns};
    if (banner_.coordinate) {
      read_coordinates(*listed);
    } else {
      read_array();
    }
    return std::move(matrix_);
  }

 private:
  [[nodiscard]] bool mirrored() const { return banner_.symmetry != Symmetry::general; }

  /// The count is a double, so that no claim overflows.
  void expect_entries(double count) {
    if (count != static_cast<double>(held_))
      sizes_.fail("promises {} entries, one on each line, but the file holds {}", count, held_);
    reserve_checked(matrix_.entries, (mirrored() ? 2 : 1) * held_, sizes_.file);
  }

  void read_coordinates(std::size_t listed) {
    expect_entries(static_cast<double>(listed));
    bool above = false;
    bool below = false;
    while (const auto line = body_.next('%')) {
      std::string_view rest = line->text;
      const std::size_t row = take_index(*line, rest, "row", matrix_.rows);
      const std::size_t column = take_index(*line, rest, "column", matrix_.columns);
      above |= row < column;
      below |= row > column;
      if (mirrored() && above && below)
        line->fail(
            "entries stand on both sides of the diagonal, where the symmetry would count them twice; "
            "keep one triangle, or write \"general\" in the first line");
      add(*line, rest, row, column);
    }
  }

  /// Column by column, and with a symmetry from the diagonal down.
  void read_array() {
    const auto rows = static_cast<double>(matrix_.rows);
    const double triangle = rows * (rows + 1) / 2;
    // A skew matrix leaves out its diagonal, but SciPy 1.10 writes that of a complex one.
    const bool no_diagonal = banner_.symmetry == Symmetry::skew && triangle != static_cast<double>(held_);
    expect_entries(mirrored() ? triangle - (no_diagonal ? rows : 0) : rows * static_cast<double>(matrix_.columns));
    for (std::size_t column = 0; column < matrix_.columns; ++column) {
      for (std::size_t row = mirrored() ? column + (no_diagonal ? 1 : 0) : 0; row < matrix_.rows; ++row) {
        const Line line = *body_.next('%');
        add(line, line.text, row, column);
      }
    }
  }

  static std::size_t take_index(const Line& line, std::string_view& rest, const char* what, std::size_t size) {
    const std::string_view word = take_word(rest);
    const std::size_t index = parse_count(word).value_or(0);
    if (index < 1 || index > size) line.fail("the {} is {}, but must be from 1 to {}", what, excerpt(word), size);
    return index - 1;
  }

  [[nodiscard]] Complex value_of(const Line& line, std::string_view rest) const {
    const auto real = banner_.numbers > 0 ? parse_saved_real(take_word(rest)) : std::optional(1.0);
    const auto imaginary = banner_.numbers > 1 ? parse_saved_real(take_word(rest)) : std::optional(0.0);
    if (!real || !imaginary || !rest.empty())
      line.fail("the entry is {}, but by the file's first line it must have {} finite number(s) such as -1.5e-3{}",
                excerpt(line.text), banner_.numbers, banner_.coordinate ? " after its row and column" : "");
    return {*real, *imaginary};
  }

  void add(const Line& line, std::string_view rest, std::size_t row, std::size_t column) {
    const Complex value = value_of(line, rest);
    const bool skew = banner_.symmetry == Symmetry::skew;
    if (skew && row == column && value != 0.0) line.fail("the diagonal of a skew-symmetric matrix must be zero");
    matrix_.add(row, column, value);
    if (mirrored() && row != column)
      matrix_.add(column, row, skew ? -value : banner_.symmetry == Symmetry::hermitian ? std::conj(value) : value);
  }

  Banner banner_;
  Line sizes_;
  Lines body_;
  std::size_t held_;
  StoredMatrix matrix_;
};

}  // namespace

StoredMatrix parse_matrix_market(std::string_view text, std::string_view file) {
  Lines lines(text, file);
  const auto first = lines.next();
  if (!first) refuse("{}: is empty", file);
  const Banner banner = read_banner(*first);
  const auto sizes = lines.next('%');
  if (!sizes) first->fail("no line with the size of the matrix follows");
  return MarketReader(banner, *sizes, lines).read();
}

}  // namespace ketsweep::detail
