#include "kernels/spectral/lowest_level.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/memory.hpp"
#include "core/supervision.hpp"
#include "kernels/composite/operator_sum.hpp"
#include "kernels/spectral/spectrum.hpp"
#include "linalg/algebra.hpp"
#include "linalg/decompositions.hpp"
#include "linalg/eigensystem.hpp"

namespace ketsweep::detail {

namespace {

// As a share of the spectrum's width.
constexpr double level_width = 1e-9;
constexpr double ground_tolerance = 1e-13;
// A level with too many states for Lanczos' method is diagonalised whole, up to this size.
constexpr std::size_t largest_degenerate = 2048;

/// Whether this is the first of the ranks that `have` something.
bool first_to_have(bool have) {
  const Communicator communicator = SumsOverRanks::communicator();
  const auto number = static_cast<double>(communicator.number());
  return communicator.least(have ? number : HUGE_VAL) == number;
}

void fix_phase(Vector& state) {
  double largest = 0;
  for (const Complex amplitude : state.span()) largest = std::max(largest, std::norm(amplitude));
  largest = SumsOverRanks::communicator().largest(largest);
  // Amplitudes that a symmetry makes equal differ by the eigensolver's error.
  const auto amplitudes = state.span();
  const auto found = std::ranges::find_if(amplitudes, [&](Complex z) { return std::norm(z) >= (1 - 1e-7) * largest; });
  Complex first = first_to_have(found != amplitudes.end()) ? *found : 0;
  SumsOverRanks::communicator().join({reinterpret_cast<double*>(&first), 2});
  assign(state, std::conj(first) / std::abs(first) / norm(state), state);
}

/// The places of the values that belong to the lowest level.
std::vector<std::size_t> lowest_places(const std::vector<double>& values, Interval range) {
  std::vector<std::size_t> places;
  for (std::size_t i = 0; i < values.size(); ++i)
    if (values[i] <= range.lower + level_width * (range.upper - range.lower)) places.push_back(i);
  return places;
}

LowestLevel level_of_diagonal(Kernel& kernel, const Space& space) {
  const std::vector<double> diagonal = diagonal_of(kernel, space.size());
  const Interval range = range_of(diagonal);
  LowestLevel level{.space = space, .energy = range.lower, .rows = lowest_places(diagonal, range)};
  level.states = static_cast<std::size_t>(space.communicator().sum(static_cast<double>(level.rows.size())));
  if (level.states > 1) return level;
  Vector& state = level.vectors.emplace_back(space.size());
  for (const std::size_t row : std::exchange(level.rows, {})) state[row] = 1;
  return level;
}

LowestLevel level_of_matrix(Kernel& kernel, const Space& space) {
  const std::size_t size = space.size();
  const Eigenbasis basis = diagonalize(DenseMatrix(to_dense(kernel, size), size));
  LowestLevel level{space, basis.values.front(), lowest_places(basis.values, range_of(basis.values)).size()};
  for (std::size_t j = 0; j < level.states; ++j) {
    Vector& state = level.vectors.emplace_back(size);
    for (std::size_t i = 0; i < size; ++i) state[i] = basis.vectors(i, j);
  }
  return level;
}

/// A + shift·Σ |v><v|, which lifts the states that are known out of the way (Hotelling's deflation).
class Deflated final : public Kernel {
 public:
  Deflated(Kernel& op, const std::vector<Vector>& known, double shift) : op_(op), known_(known), shift_(shift) {}

  void set(std::span<const double> weights, double offset) override { op_.set(weights, offset); }
  void contract(const Vector& left, const Vector& right, std::span<double> sums) override {
    op_.contract(left, right, sums);
  }
  void apply(const Product& product) override {
    op_.apply(product);
    for (const Vector& state : known_) add(*product.y, product.scale * shift_ * dot(state, *product.x), state);
  }

 private:
  Kernel& op_;
  const std::vector<Vector>& known_;
  double shift_;
};

LowestLevel level_by_lanczos(Kernel& kernel, const Space& space) {
  const std::size_t size = space.size();
  Eigenpair pair = extreme_eigenpair(kernel, {size, false, ground_tolerance});
  const double width = extreme_eigenvalue(kernel, {size, true, 1e-2}) - pair.value;
  LowestLevel level{space, pair.value};
  // An operator with no width is a multiple of the identity.
  level.is_whole = width > 1e-13 * std::abs(pair.value);
  Deflated rest(kernel, level.vectors, width);
  // Most gaps show at a loose tolerance, so the next state is refined only while it may still belong to the level.
  const auto finds_another = [&] {
    const auto may_belong = [&](double tolerance) {
      return extreme_eigenvalue(rest, {size, false, tolerance, level.vectors.size()}) - level.energy <=
             1e3 * tolerance * width;
    };
    if (!may_belong(1e-6) || !may_belong(1e-9)) return false;
    pair = extreme_eigenpair(rest, {size, false, ground_tolerance, level.vectors.size()});
    return pair.value - level.energy <= level_width * width;
  };
  do {
    for (const Vector& known : level.vectors) add(pair.vector, -dot(known, pair.vector), known);
    assign(pair.vector, 1 / norm(pair.vector), pair.vector);
    level.vectors.push_back(std::exchange(pair.vector, {}));
    // Each further state takes a vector beside those that the memory was planned for.
    const bool is_short =
        level.vectors.size() > 1 &&
        eigensolver_vectors * level.bytes() / static_cast<double>(level.vectors.size()) > available_memory();
    if (level.vectors.size() > LowestLevel::most_vectors || space.communicator().any(is_short)) level.is_whole = false;
  } while (level.is_whole && finds_another());
  level.states = std::max<std::size_t>(level.vectors.size(), level.is_whole ? 1 : 2);
  return level;
}

}  // namespace

double LowestLevel::bytes() const {
  return static_cast<double>(sizeof(Complex) * vectors.size() * space.size() + sizeof(std::size_t) * rows.size());
}

LowestLevel lowest_level(const HermitianOperator& op, const Space& space) {
  const SumsOverRanks sums(space.communicator());
  const Activity activity("finding a ground state");
  Workspace workspace;
  OperatorSum kernel(op, space, workspace);
  if (is_diagonal(op)) return level_of_diagonal(kernel, space);
  LowestLevel level = suits_dense(space) ? level_of_matrix(kernel, space) : level_by_lanczos(kernel, space);
  if (!level.is_whole && space.size() <= largest_degenerate && space.communicator().is_alone())
    level = level_of_matrix(kernel, space);
  if (level.states > 1) return level;
  fix_phase(level.vectors.front());
  if (is_real(op))
    for (Complex& amplitude : level.vectors.front().span()) amplitude.imag(0);
  return level;
}

}  // namespace ketsweep::detail
