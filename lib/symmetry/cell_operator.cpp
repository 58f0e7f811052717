#include "symmetry/cell_operator.hpp"

#include <algorithm>

#include "symmetry/dicke.hpp"

namespace ketsweep::detail {

namespace {

// Against the sizes of its terms, an entry this small is what rounding left of a cancellation.
constexpr double cancelled_entry = 1e-14;

/// The mean of U·sum·U† over the group, in words whose sites are cells. Such a word has a letter for each twin it is
/// on.
Words averaged_on_cells(const Words& sum, const Orbits& orbits) {
  using LongComplex = std::complex<long double>;
  std::map<Word, LongComplex> left;
  Word moved;
  for (const auto& [word, coefficient] : sum) {
    moved = word;
    for (Letter& letter : moved) letter.site = static_cast<int>(orbits.cell_of(letter.site));
    std::sort(moved.begin(), moved.end());
    left[moved] += coefficient;
  }
  Words mean;
  while (!left.empty()) {
    std::map<Word, int> signs;
    bool cancels = false;
    for (const SiteMap& element : orbits.elements()) {
      auto [sign, image] = element.on_word(left.begin()->first);
      cancels |= signs.try_emplace(std::move(image), sign).first->second != sign;
    }
    LongComplex total;
    for (const auto& [word, sign] : signs)
      if (const auto found = left.extract(word)) total += static_cast<long double>(sign) * found.mapped();
    const Complex each(total / static_cast<long double>(signs.size()));
    for (const auto& [word, sign] : signs)
      if (!cancels) add_word(mean, word, static_cast<double>(sign) * each);
  }
  return mean;
}

}  // namespace

std::vector<CellOperator::Move> CellOperator::moves_of(std::size_t part, const Word& word, Complex coefficient,
                                                       const Orbits& orbits) {
  std::vector<Move> moves{{.terms = {{part, coefficient}}}};
  for (auto first = word.begin(); first != word.end();) {
    const auto end = std::find_if(first, word.end(), [&](const Letter& letter) { return letter.site != first->site; });
    const Orbits::Field& field = orbits.fields()[first->site];
    const CellMatrix matrix = cell_matrix({first, end}, field.twins);
    first = end;
    for (Move& move : moves) move.terms[0].coefficient *= matrix.phase;
    if (field.states > 2) {
      std::vector<Move> longer;
      for (const auto& [shift, values] : matrix.diagonals) {
        for (const Move& move : moves) {
          longer.push_back(move);
          longer.back().step += static_cast<Packed>(shift) << field.shift;
          longer.back().terms[0].tables.emplace_back(field, values);
        }
      }
      moves = std::move(longer);
      continue;
    }
    // A letter on two levels either keeps the bit or flips it.
    std::vector<double> in_row(2);
    for (const auto& [shift, values] : matrix.diagonals) in_row = {in_row[0] + values[0], in_row[1] + values[1]};
    const Packed bit = Packed{1} << field.shift;
    for (Move& move : moves) {
      Term& term = move.terms[0];
      if (!matrix.diagonals.contains(0)) move.flip |= bit;
      if (in_row[0] == 0 || in_row[1] == 0) {
        term.mask |= bit;
        term.match |= in_row[0] == 0 ? bit : 0;
        term.coefficient *= in_row[0] + in_row[1];
      } else if (std::abs(in_row[0]) == std::abs(in_row[1])) {
        term.sign |= in_row[0] == in_row[1] ? 0 : bit;
        term.coefficient *= in_row[0];
      } else {
        term.tables.emplace_back(field, in_row);
      }
    }
  }
  return moves;
}

CellOperator::CellOperator(std::span<const Words* const> parts, const Orbits& orbits) : diagonals_(parts.size()) {
  std::map<std::pair<Packed, Packed>, std::vector<Term>> by_change;
  for (std::size_t part = 0; part < parts.size(); ++part) {
    for (const auto& [word, coefficient] : averaged_on_cells(*parts[part], orbits)) {
      for (Move& move : moves_of(part, word, coefficient, orbits)) {
        const bool stays = move.flip == 0 && move.step == 0;
        (stays ? diagonals_[part] : by_change[{move.flip, move.step}]).push_back(std::move(move.terms[0]));
      }
    }
  }
  for (auto& [change, terms] : by_change) {
    Move move{change.first, change.second, std::move(terms)};
    move.is_constant = std::ranges::all_of(
        move.terms, [](const Term& term) { return term.sign == 0 && term.mask == 0 && term.tables.empty(); });
    if (!move.is_constant || shares_in(move, 0, move.constant)) moves_.push_back(std::move(move));
  }
}

bool CellOperator::shares_in(const Move& move, Packed state, Shares& shares) {
  const auto size_of = [](Complex value) { return std::abs(value.real()) + std::abs(value.imag()); };
  shares.clear();
  for (auto term = move.terms.begin(); term != move.terms.end();) {
    const std::size_t part = term->part;
    Complex sum;
    double sizes = 0;
    for (; term != move.terms.end() && term->part == part; ++term) {
      const Complex value = term->factor_in(state) * term->coefficient;
      sum += value;
      sizes += size_of(value);
    }
    if (size_of(sum) > cancelled_entry * sizes) shares.emplace_back(part, sum);
  }
  return !shares.empty();
}

std::vector<std::size_t> CellOperator::diagonal_parts() const {
  std::vector<std::size_t> parts;
  for (std::size_t part = 0; part < diagonals_.size(); ++part)
    if (!diagonals_[part].empty()) parts.push_back(part);
  return parts;
}

double CellOperator::diagonal(std::size_t part, Packed state) const {
  double sum = 0;
  for (const Term& term : diagonals_[part]) sum += term.factor_in(state) * term.coefficient.real();
  return sum;
}

}  // namespace ketsweep::detail
