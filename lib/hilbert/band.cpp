#include "hilbert/band.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "hilbert/letter_names.hpp"

namespace ketsweep::detail {
namespace {

// Longer products are rare, and their names would only take memory.
constexpr std::size_t most_names_kept = 16;

/// √n·√n is n again, so that Ad·A and N are one letter.
double without_rounding(double value) {
  const double whole = std::round(value);
  return std::abs(value - whole) <= 1e-15 * std::abs(whole) ? whole : value;
}

}  // namespace

double Band::size() const {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  return largest;
}

bool Band::is_identity() const {
  return shift == 0 && std::ranges::all_of(values, [](double value) { return value == 1; });
}

bool Band::is_ladder() const {
  return shift != 0 && std::ranges::any_of(names, [](const std::string& name) {
           return name == "A" || name == "Ad" || name.starts_with("A[");
         });
}

std::weak_ordering compare(const Band& left, const Band& right) {
  if (left.shift != right.shift) return left.shift <=> right.shift;
  if (left.values == right.values) return std::weak_ordering::equivalent;
  return left.values < right.values ? std::weak_ordering::less : std::weak_ordering::greater;
}

Band operator*(const Band& left, const Band& right) {
  Band product{left.shift + right.shift, std::vector<double>(left.values.size()), left.names};
  for (int n = 0; n < left.levels(); ++n)
    if (left.values[n] != 0) product.values[n] = without_rounding(left.values[n] * right.values[n + left.shift]);
  product.names.insert(product.names.end(), right.names.begin(), right.names.end());
  if (product.names.size() > most_names_kept) {
    product.names.resize(most_names_kept);
    product.names.back() = "[...]";
  }
  return product;
}

Band transposed(const Band& band) {
  if (band.shift == 0) return band;
  Band mirrored{-band.shift, std::vector<double>(band.values.size())};
  for (int n = 0; n < band.levels(); ++n)
    if (band.values[n] != 0) mirrored.values[n + band.shift] = band.values[n];
  for (auto name = band.names.rbegin(); name != band.names.rend(); ++name)
    mirrored.names.push_back(adjoint_name(*name));
  return mirrored;
}

std::string to_string(const Band& band, int site) {
  std::string text;
  for (auto name = band.names.begin(); name != band.names.end();) {
    const auto next = std::find_if(name, band.names.end(), [&](const std::string& other) { return other != *name; });
    const std::size_t stem = std::min(name->find_first_of("['"), name->size());
    text += fmt::format("{}{}{}{}", text.empty() ? "" : " ", name->substr(0, stem), site, name->substr(stem));
    if (next - name > 1) text += fmt::format("^{}", next - name);
    name = next;
  }
  return text;
}

}  // namespace ketsweep::detail
