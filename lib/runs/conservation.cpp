#include "runs/conservation.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <bit>
#include <numeric>

#include "kernels/composite/operator_sum.hpp"
#include "kernels/sparse/couplings.hpp"
#include "linalg/algebra.hpp"
#include "symmetry/sector.hpp"

namespace ketsweep::detail {
namespace {

constexpr std::size_t largest_connected = 1 << 20;
constexpr std::size_t largest_closed = 64;
constexpr std::size_t most_words_tried = 4;

using Operators = std::span<const HermitianOperator>;

/// Disjoint sets of basis states, by union and find.
class Components {
 public:
  explicit Components(std::size_t size) : parents_(size) { std::iota(parents_.begin(), parents_.end(), 0); }

  std::uint32_t root(std::size_t state) {
    while (parents_[state] != state) state = parents_[state] = parents_[parents_[state]];
    return static_cast<std::uint32_t>(state);
  }
  void connect(std::size_t a, std::size_t b) { parents_[root(a)] = root(b); }

 private:
  std::vector<std::uint32_t> parents_;
};

OverlapCap cap_by_components(Operators operators, const Space& space, const Vector& initial, const Vector& target) {
  const std::size_t size = space.size();
  if (space.is_reduced() || size > largest_connected) return {};
  std::vector<const Words*> words;
  for (const HermitianOperator& op : operators) words.push_back(&op.words);
  Couplings couplings(words, space);
  if (space.spins() > 0 && couplings.free_bits() == space.spins()) return {};

  if (space.has_levels() && couplings.free_bits() == std::ilogb(space.dimension())) return {};

  Components components(size);
  bool keeps_number = space.spins() > 0;
  const auto connect = [&](std::size_t row, std::size_t column) {
    components.connect(row, column);
    keeps_number = keeps_number && std::popcount(row) == std::popcount(column);
  };
  for (Basis::Limb row = 0; row < size; ++row)
    couplings.for_row(Basis::Index(&row, 1), [&](Basis::Index other, std::uint32_t) { connect(row, other[0]); });
  for (const HermitianOperator& op : operators)
    if (op.matrix)
      for (const Matrix::Entry& entry : op.matrix->entries()) connect(entry.row, entry.column);

  OverlapCap cap{0, keeps_number ? "the number of spins in state 1, or a finer quantity of that kind,"
                                 : "the set of connected basis states that the system is in"};
  for (std::size_t first = 0; first < initial.size(); first += size) {
    std::vector<std::array<double, 2>> weights(size);
    for (std::size_t i = 0; i < size; ++i) {
      weights[components.root(i)][0] += std::norm(initial[first + i]);
      weights[components.root(i)][1] += std::norm(target[first + i]);
    }
    for (const auto& [from, to] : weights) cap.overlap += std::sqrt(from * to);
  }
  return cap;
}

OverlapCap cap_by_word(const Word& word, const Space& space, const Vector& initial, const Vector& target,
                       Workspace& workspace) {
  OperatorSum op(HermitianOperator{{{word, 1}}}, space, workspace);
  auto image = workspace.borrow(initial.size());
  // The norms of (1 ± W)/2 on the columns.
  const auto parts = [&](const Vector& x) {
    op.apply({&x, &*image, 0.5, &x, 0.5});
    const double even = norm(*image);
    add(*image, -1, x);
    return std::pair(even, norm(*image));
  };
  const auto from = parts(initial);
  const auto to = parts(target);
  return {from.first * to.first + from.second * to.second, "the parity " + to_string(word)};
}

/// Gram-Schmidt on all that the operators make of each initial column.
OverlapCap cap_by_closure(Operators operators, const Space& space, const Vector& initial, const Vector& target,
                          Workspace& workspace) {
  const std::size_t size = space.size();
  if (size > largest_closed || initial.size() > size) return {};
  std::vector<std::unique_ptr<OperatorSum>> kernels;
  for (const HermitianOperator& op : operators) kernels.push_back(std::make_unique<OperatorSum>(op, space, workspace));
  std::vector<Vector> basis;
  assign(basis.emplace_back(size), 1, initial);
  double inside = 0;
  for (std::size_t next = 0; next < basis.size(); ++next) {
    inside += std::norm(dot(basis[next], target));
    for (const auto& kernel : kernels) {
      if (basis.size() == size) return {};
      Vector image(size);
      kernel->apply({&basis[next], &image});
      const double length = norm(image);
      for (int pass = 0; pass < 2; ++pass)
        for (const Vector& known : basis) add(image, -dot(known, image), known);
      if (!(norm(image) > 1e-12 * length)) continue;
      assign(image, 1 / norm(image), image);
      basis.push_back(std::move(image));
    }
  }
  return {std::sqrt(inside),
          fmt::format("a symmetry, which keeps the state in {} of {} dimensions,", basis.size(), size)};
}

}  // namespace

// A word is its bits x and z, and two commute when
// x·z' + z·x' is even, so they are the null space of a matrix over the bits.
std::vector<Word> commuting_words(Operators operators, int spins) {
  using Row = std::vector<bool>;  // z and then x, to be multiplied with x and then z
  const auto n = static_cast<std::size_t>(spins);
  std::map<std::size_t, Row> pivots;
  const auto subtract = [](Row& row, const Row& other) {
    for (std::size_t i = 0; i < row.size(); ++i) row[i] = row[i] != other[i];
  };
  for (const HermitianOperator& op : operators) {
    for (const auto& term : in_pauli_letters(op.words)) {
      Row row(2 * n);
      for (const auto& [site, name, band] : term.first) {
        if (name < 'X') return {};  // a word with too many other letters to expand
        row[site] = name != 'X';
        row[n + site] = name != 'Z';
      }
      for (const auto& [place, pivot] : pivots)
        if (row[place]) subtract(row, pivot);
      const auto place = static_cast<std::size_t>(std::find(row.begin(), row.end(), true) - row.begin());
      if (place == row.size()) continue;
      for (auto& other : pivots)
        if (other.second[place]) subtract(other.second, row);
      pivots[place] = std::move(row);
    }
  }
  std::vector<Word> words;
  for (std::size_t free = 0; free < 2 * n; ++free) {
    if (pivots.contains(free)) continue;
    Row bits(2 * n);
    bits[free] = true;
    for (const auto& [place, pivot] : pivots) bits[place] = pivot[free];
    Word& word = words.emplace_back();
    for (int site = 0; site < spins; ++site)
      if (bits[site] || bits[n + site]) word.push_back({site, !bits[site] ? 'Z' : bits[n + site] ? 'Y' : 'X'});
  }
  return words;
}

OverlapCap overlap_cap(Operators operators, const Space& space, const Vector& initial, const Vector& target,
                       Workspace& workspace) {
  const std::size_t count = initial.size() / space.size();
  const auto columns = static_cast<double>(count);
  OverlapCap lowest{columns};
  const auto consider = [&](OverlapCap cap) {
    if (!cap.quantity.empty() && cap.overlap < lowest.overlap - 1e-9 * columns) lowest = std::move(cap);
  };
  if (space.basis() != nullptr)
    consider(
        {norm(initial) * norm(target), fmt::format("the set of {} basis states that can be reached", space.size())});
  if (std::ranges::all_of(operators, [](const HermitianOperator& op) { return op.own.empty(); }))
    consider(cap_by_components(operators, space, initial, target));
  if (space.sector() != nullptr)
    consider({norm(initial) * norm(target), describe_symmetries(space.sector()->symmetries())});
  if (!space.is_reduced() && !space.has_levels() && std::ranges::all_of(operators, &HermitianOperator::only_words)) {
    std::vector<Word> words = commuting_words(operators, space.spins());
    words.resize(std::min(words.size(), most_words_tried));
    for (const Word& word : words) consider(cap_by_word(word, space, initial, target, workspace));
  }
  consider(cap_by_closure(operators, space, initial, target, workspace));
  lowest.overlap /= columns;
  return lowest;
}

}  // namespace ketsweep::detail
