#include "hilbert/gates.hpp"

#include <cmath>
#include <numbers>
#include <optional>
#include <set>

#include "core/failure.hpp"

namespace ketsweep::detail {
namespace {

/// The identity with two basis states exchanged.
Matrix exchange(std::size_t size, std::size_t first, std::size_t second) {
  std::vector<Matrix::Entry> entries;
  for (std::size_t i = 0; i < size; ++i) entries.push_back({i, i == first ? second : i == second ? first : i, 1});
  return {size, size, std::move(entries)};
}

Matrix fourier(std::size_t size) {
  const auto n = static_cast<double>(size);
  std::vector<Matrix::Entry> entries;
  for (std::size_t j = 0; j < size; ++j)
    for (std::size_t k = 0; k < size; ++k)
      entries.push_back(
          {j, k, std::polar(1 / std::sqrt(n), 2 * std::numbers::pi * static_cast<double>(j * k % size) / n)});
  return {size, size, std::move(entries)};
}

Matrix diagonal_gate(const std::vector<Complex>& phases) {
  std::vector<Matrix::Entry> entries;
  for (std::size_t i = 0; i < phases.size(); ++i) entries.push_back({i, i, phases[i]});
  return {phases.size(), phases.size(), std::move(entries)};
}

/// On |01> and |10>, with the other two states left alone.
Matrix partial_swap(Complex kept, Complex moved) {
  return {{1, 0, 0, 0}, {0, kept, moved, 0}, {0, moved, kept, 0}, {0, 0, 0, 1}};
}

std::optional<Matrix> by_angle(const std::string& name, double angle) {
  const double c = std::cos(angle / 2);
  const double s = std::sin(angle / 2);
  if (name == "rx") return Matrix{{c, Complex(0, -s)}, {Complex(0, -s), c}};
  if (name == "ry") return Matrix{{c, -s}, {s, c}};
  if (name == "rz") return diagonal_gate({{c, -s}, {c, s}});
  if (name == "cphase") return diagonal_gate({1, 1, 1, std::polar(1.0, angle)});
  return std::nullopt;
}

/// Nothing for the identity and the Fourier transform, which fit any size.
std::optional<Matrix> of_fixed_size(const Gate& gate) {
  const auto* named = std::get_if<std::string>(&gate.gate);
  if (gate.angle) require_finite(*gate.angle, "the angle");
  if (auto turn = named != nullptr ? by_angle(lowered(*named), gate.angle.value_or(0)) : std::nullopt) {
    if (!gate.angle) refuse("\"{0}\" needs its angle, as in {{ gate = \"{0}\", angle = 1.57 }}", *named);
    return turn;
  }
  if (gate.angle) refuse("only the gates rx, ry, rz and cphase take an `angle`");
  if (named == nullptr) return std::get<Matrix>(gate.gate);

  constexpr double half = std::numbers::sqrt2 / 2;
  constexpr Complex i{0, 1};
  const std::string name = lowered(*named);
  if (name == "x") return exchange(2, 0, 1);
  if (name == "y") return Matrix{{0, -i}, {i, 0}};
  if (name == "z") return diagonal_gate({1, -1});
  if (name == "h") return Matrix{{half, half}, {half, -half}};
  if (name == "s") return diagonal_gate({1, i});
  if (name == "t") return diagonal_gate({1, {half, half}});
  if (name == "sx") return Matrix{{Complex(0.5, 0.5), Complex(0.5, -0.5)}, {Complex(0.5, -0.5), Complex(0.5, 0.5)}};
  // It stands for all the perfect entanglers, of which it is one.
  if (name == "cz" || name == "entangler") return diagonal_gate({1, 1, 1, -1});
  if (name == "cnot") return exchange(4, 2, 3);
  if (name == "swap") return exchange(4, 1, 2);
  if (name == "iswap") return partial_swap(0, i);
  if (name == "sqrt-iswap") return partial_swap(half, half * i);
  if (name == "toffoli") return exchange(8, 6, 7);
  if (name == "ccz") return diagonal_gate({1, 1, 1, 1, 1, 1, 1, -1});
  if (name != "qft" && name != "identity")
    refuse(
        "\"{}\" is not one of the gates identity, x, y, z, h, s, t, sx, rx, ry, rz, cz, cphase, cnot, swap, iswap, "
        "sqrt-iswap, toffoli, ccz, qft, entangler",
        *named);
  return std::nullopt;
}

double own_dimension(const Gate& gate, const Space& space) {
  double dimension = gate.on.empty() ? space.dimension() : 1;
  for (const int site : gate.on) dimension *= space.levels(space.site(site));
  return dimension;
}

}  // namespace

void check_gate(const Gate& gate, const Space& space) {
  if (is_entangler(gate) && (!gate.on.empty() || gate.special))
    refuse("\"entangler\" takes neither `on` nor `special`; choose its four states by `subspace`");
  std::set<int> sites;
  for (const int site : gate.on)
    if (!sites.insert(space.site(site)).second) refuse("`on` names site {} twice", space.site(site));
  const auto matrix = of_fixed_size(gate);
  const double size = own_dimension(gate, space);
  if (!matrix || (static_cast<double>(matrix->rows()) == size && matrix->columns() == matrix->rows())) return;
  if (space.has_levels())
    refuse("the gate is {} x {}, but its sites have {} states; for their two lowest levels, set subspace = \"qubits\"",
           matrix->rows(), matrix->columns(), size);
  if (!gate.on.empty())
    refuse("the gate is {} x {}, but the {} site(s) in `on` need {} x {}", matrix->rows(), matrix->columns(),
           gate.on.size(), size, size);
  refuse("the gate is {} x {}, but the system, or its `subspace`, has dimension {}{}", matrix->rows(),
         matrix->columns(), size, space.spins() > 0 ? "; name its sites, as in { gate = \"cnot\", on = [0, 1] }" : "");
}

Matrix own_matrix(const Gate& gate, const Space& space) {
  const auto matrix = of_fixed_size(gate);
  if (matrix) return *matrix;
  const auto size = static_cast<std::size_t>(own_dimension(gate, space));
  return lowered(std::get<std::string>(gate.gate)) == "qft" ? fourier(size)
                                                            : diagonal_gate(std::vector<Complex>(size, 1));
}

std::string describe(const Gate& gate) {
  const auto* matrix = std::get_if<Matrix>(&gate.gate);
  std::string text =
      matrix != nullptr ? fmt::format("a {0} x {0} matrix", matrix->rows()) : lowered(std::get<std::string>(gate.gate));
  if (gate.angle) text += fmt::format(" by {:g}", *gate.angle);
  if (!gate.on.empty()) text += fmt::format(" on {}", fmt::join(gate.on, ", "));
  return gate.special ? text + ", with determinant 1" : text;
}

}  // namespace ketsweep::detail
