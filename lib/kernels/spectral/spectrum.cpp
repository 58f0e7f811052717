#include "kernels/spectral/spectrum.hpp"

#include <algorithm>
#include <numeric>

#include <cmath>
#include <utility>
#include "kernels/composite/operator_sum.hpp"
#include "kernels/distributed/distributed_lanczos.hpp"
#include "linalg/algebra.hpp"
#include "linalg/eigensystem.hpp"
#include "linalg/lanczos.hpp"

namespace ketsweep::detail {
namespace {

constexpr std::size_t largest_dense = 128;
// Two levels closer than this, relative to the spectrum's width, cannot be told apart reliably.
constexpr double degenerate_gap = 1e-10;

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

Eigenpair eigenpair_on(const Space& space, Kernel& kernel, const EigenRequest& request) {
  return space.communicator().is_alone() ? extreme_eigenpair(kernel, request) : split_eigenpair(kernel, request);
}

bool suits_dense(const Space& space) { return space.size() <= largest_dense && space.communicator().is_alone(); }

/// Whether this is the first of the ranks that `have` something.
bool first_to_have(bool have) {
  const Communicator communicator = SumsOverRanks::communicator();
  const auto number = static_cast<double>(communicator.number());
  return communicator.least(have ? number : HUGE_VAL) == number;
}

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

void fix_phase(Vector& state) {
  double largest = 0;
  for (const Complex amplitude : state.span()) largest = std::max(largest, std::norm(amplitude));
  largest = SumsOverRanks::communicator().largest(largest);
  // Amplitudes that a symmetry makes equal differ by the eigensolver's error.
  const auto amplitudes = state.span();
  const auto found = std::find_if(amplitudes.begin(), amplitudes.end(),
                                  [&](Complex z) { return std::norm(z) >= (1 - 1e-7) * largest; });
  Complex first = first_to_have(found != amplitudes.end()) ? *found : 0;
  SumsOverRanks::communicator().join({reinterpret_cast<double*>(&first), 2});
  assign(state, std::conj(first) / std::abs(first) / norm(state), state);
}

bool lowest_is_shared(const std::vector<double>& values) {
  const Interval range = range_of(values);
  const double limit = range.lower + degenerate_gap * (range.upper - range.lower);
  const auto lowest = std::count_if(values.begin(), values.end(), [&](double value) { return value <= limit; });
  return SumsOverRanks::communicator().sum(static_cast<double>(lowest)) > 1;
}

}  // namespace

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
  const auto extreme = [&](bool highest) {
    return eigenpair_on(space, kernel, {size, is_real(op) && space.sector() == nullptr, highest, tolerance}).value;
  };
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

Vector ground_state(const HermitianOperator& op, const Space& space, const Warn& warn) {
  const SumsOverRanks sums(space.communicator());
  Workspace workspace;
  OperatorSum kernel(op, space, workspace);
  const std::size_t size = space.size();
  Vector state;
  bool degenerate = false;
  if (is_diagonal(op)) {
    const auto diagonal = diagonal_of(kernel, size);
    state = Vector(size);
    const auto lowest = std::find(diagonal.begin(), diagonal.end(), range_of(diagonal).lower);
    if (first_to_have(lowest != diagonal.end())) state[static_cast<std::size_t>(lowest - diagonal.begin())] = 1;
    degenerate = lowest_is_shared(diagonal);
  } else if (suits_dense(space)) {
    const auto system = hermitian_eigensystem(to_dense(kernel, size), size, true);
    state = Vector(size);
    std::copy_n(system.vectors.begin(), size, state.data());
    degenerate = lowest_is_shared(system.values);
  } else {
    // Lanczos finds one vector of a degenerate level, and from another start another one.
    state = eigenpair_on(space, kernel, {size, is_real(op), false, 1e-13}).vector;
    const Vector other = eigenpair_on(space, kernel, {size, is_real(op), false, degenerate_gap, 1}).vector;
    degenerate = std::abs(dot(state, other)) < 1 - 1e-6;
  }
  if (degenerate)
    warn(
        "the ground state is degenerate, or nearly so, and one state of that level was taken; add a small term that "
        "picks the one you mean");
  fix_phase(state);
  return state;
}

}  // namespace ketsweep::detail
