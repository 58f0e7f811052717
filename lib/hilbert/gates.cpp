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

/// Nothing for the Fourier transform, which fits any size.
std::optional<Matrix> of_fixed_size(const Gate& gate) {
  if (const auto* matrix = std::get_if<Matrix>(&gate.gate)) return *matrix;
  constexpr double half = std::numbers::sqrt2 / 2;
  const auto& name = std::get<std::string>(gate.gate);
  if (name == "x") return exchange(2, 0, 1);
  if (name == "h") return Matrix{{half, half}, {half, -half}};
  if (name == "cz") return Matrix(4, 4, {{0, 0, 1}, {1, 1, 1}, {2, 2, 1}, {3, 3, -1}});
  if (name == "cnot") return exchange(4, 2, 3);
  if (name == "swap") return exchange(4, 1, 2);
  if (name == "toffoli") return exchange(8, 6, 7);
  if (name != "qft") refuse("\"{}\" is not one of the gates x, h, cz, cnot, swap, toffoli, qft", name);
  return std::nullopt;
}

double own_dimension(const Gate& gate, const Space& space) {
  return gate.on.empty() ? space.dimension() : std::ldexp(1.0, static_cast<int>(gate.on.size()));
}

}  // namespace

void check_gate(const Gate& gate, const Space& space) {
  std::set<int> sites;
  for (const int site : gate.on)
    if (!sites.insert(space.site(site)).second) refuse("`on` names site {} twice", space.site(site));
  const auto matrix = of_fixed_size(gate);
  const double size = own_dimension(gate, space);
  if (!matrix || (static_cast<double>(matrix->rows()) == size && matrix->columns() == matrix->rows())) return;
  if (!gate.on.empty())
    refuse("the gate is {} x {}, but the {} site(s) in `on` need {} x {}", matrix->rows(), matrix->columns(),
           gate.on.size(), size, size);
  refuse("the gate is {} x {}, but the system, or its `subspace`, has dimension {}{}", matrix->rows(),
         matrix->columns(), size, space.spins() > 0 ? "; name its sites, as in { gate = \"cnot\", on = [0, 1] }" : "");
}

Matrix own_matrix(const Gate& gate, const Space& space) {
  const auto matrix = of_fixed_size(gate);
  return matrix ? *matrix : fourier(static_cast<std::size_t>(own_dimension(gate, space)));
}

}  // namespace ketsweep::detail
