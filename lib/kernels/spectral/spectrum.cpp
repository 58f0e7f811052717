#include "kernels/spectral/spectrum.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/composite/operator_sum.hpp"
#include "linalg/eigensystem.hpp"

namespace ketsweep::detail {
namespace {

constexpr std::size_t largest_dense = 128;

/// The sum split into pieces that share no site.
std::vector<Words> disjoint_pieces(const Words& sum, int sites) {
  std::vector<std::size_t> parent(static_cast<std::size_t>(sites));
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](int site) {
    auto at = static_cast<std::size_t>(site);
    while (parent[at] != at) at = parent[at] = parent[parent[at]];
    return at;
  };
  for (const auto& term : sum)
    for (const Letter& letter : term.first) parent[root(letter.site)] = root(term.first.front().site);
  std::vector<Words> pieces(parent.size() + 1);  // the last is for the identity
  for (const auto& term : sum) pieces[term.first.empty() ? parent.size() : root(term.first.front().site)].insert(term);
  std::erase_if(pieces, [](const Words& piece) { return piece.empty(); });
  return pieces;
}

/// A lone Hermitian word is a product of Pauli matrices and projectors, or of diagonal bands, whatever its length.
Interval extremes_of_word(const Word& word, double coefficient) {
  const auto projector = [](const Letter& letter) { return letter.name == 'N' || letter.name == 'Q'; };
  if (word.empty()) return {coefficient, coefficient};
  if (word.front().band) {
    Interval range{coefficient, coefficient};
    for (const Letter& letter : word) {
      const auto [low, high] = std::ranges::minmax(letter.band->values);
      const auto [lower, upper] =
          std::minmax({range.lower * low, range.lower * high, range.upper * low, range.upper * high});
      range = {lower, upper};
    }
    return range;
  }
  if (std::all_of(word.begin(), word.end(), projector)) return {std::min(coefficient, 0.0), std::max(coefficient, 0.0)};
  return {-std::abs(coefficient), std::abs(coefficient)};
}

}  // namespace

std::vector<double> diagonal_of(Kernel& kernel, std::size_t dimension) {
  Vector all_ones(dimension);
  Vector image(dimension);
  std::fill_n(all_ones.data(), dimension, 1);
  kernel.apply({&all_ones, &image});
  std::vector<double> diagonal(dimension);
  std::transform(image.data(), image.data() + dimension, diagonal.begin(), [](Complex z) { return z.real(); });
  return diagonal;
}

Interval range_of(const std::vector<double>& values) {
  const auto [lowest, highest] = std::minmax_element(values.begin(), values.end());
  return {SumsOverRanks::communicator().least(*lowest), SumsOverRanks::communicator().largest(*highest)};
}

bool suits_dense(const Space& space) { return space.size() <= largest_dense && space.communicator().is_alone(); }

bool is_real(const HermitianOperator& op) {
  const auto real_word = [](const auto& term) {
    const auto ys = std::count_if(term.first.begin(), term.first.end(), [](const Letter& l) { return l.name == 'Y'; });
    return (ys % 2 == 0 ? term.second.imag() : term.second.real()) == 0;
  };
  const auto real_entry = [](const Matrix::Entry& entry) { return entry.value.imag() == 0; };
  return op.own.empty() && std::all_of(op.words.begin(), op.words.end(), real_word) &&
         (!op.matrix || std::all_of(op.matrix->entries().begin(), op.matrix->entries().end(), real_entry));
}

bool is_diagonal(const HermitianOperator& op) {
  const auto on_diagonal = [](const Matrix::Entry& entry) { return entry.row == entry.column; };
  return op.own.empty() &&
         std::all_of(op.words.begin(), op.words.end(), [](const auto& term) { return is_diagonal(term.first); }) &&
         (!op.matrix || std::all_of(op.matrix->entries().begin(), op.matrix->entries().end(), on_diagonal));
}

Interval extremes_within(const HermitianOperator& op, const Space& space, double tolerance) {
  const SumsOverRanks sums(space.communicator());
  Workspace workspace;
  OperatorSum kernel(op, space, workspace);
  const std::size_t size = space.size();
  if (is_diagonal(op)) return range_of(diagonal_of(kernel, size));
  if (suits_dense(space)) return range_of(hermitian_eigensystem(to_dense(kernel, size), size, false).values);
  const auto extreme = [&](bool highest) { return extreme_eigenvalue(kernel, {size, highest, tolerance}); };
  return {extreme(false), extreme(true)};
}

int largest_piece(const HermitianOperator& op, const Space& space) {
  double most = 1;
  if (op.only_words())
    for (const Words& piece : disjoint_pieces(op.words, space.sites()))
      if (piece.size() > 1) most = std::max(most, space.on_sites(sites_of(piece)).dimension());
  return static_cast<int>(std::ceil(std::log2(most)));
}

Interval extreme_eigenvalues(const HermitianOperator& op, const Space& space, double tolerance) {
  if (!op.only_words()) return extremes_within(op, space.whole(), tolerance);
  Interval total;
  for (const Words& piece : disjoint_pieces(op.words, space.sites())) {
    const auto sites = sites_of(piece);
    // A piece that would not fit in a rank's share stays on the split space.
    const Space own = space.on_sites(sites);
    const bool split = !space.communicator().is_alone() &&
                       own.dimension() > std::max<double>(space.working_dimension(), largest_dense);
    const Interval range = piece.size() == 1 ? extremes_of_word(piece.begin()->first, piece.begin()->second.real())
                           : split           ? extremes_within({piece}, space, tolerance)
                                             : extremes_within({on_own_sites(piece, sites)}, own, tolerance);
    total = {total.lower + range.lower, total.upper + range.upper};
  }
  return total;
}

}  // namespace ketsweep::detail
