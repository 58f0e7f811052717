#include "controls/tabulated.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include "core/failure.hpp"
#include "ketsweep/spin_operator.hpp"

namespace ketsweep::detail {
namespace {

// Two places in an interval that share no period with its ends or its middle.
constexpr std::array<double, 2> probe_shares{2 - std::numbers::phi, std::numbers::sqrt3 / 2};

}  // namespace

Tabulated::Tabulated(std::function<double(double)> given, double duration, int slices)
    : given_(std::move(given)), duration_(duration) {
  // A function often jumps on the edges of the slices, so the pieces end there where they can.
  constexpr int fewest_pieces = 128;
  constexpr int most_slices = 4096;
  if (!given_) refuse("the function of time is empty");
  const int count = slices > most_slices ? most_slices : slices * ((fewest_pieces + slices - 1) / slices);
  std::vector<Piece> first;
  first.reserve(static_cast<std::size_t>(count));
  for (int i = 0; i < count; ++i) first.push_back(sampled(duration * i / count, duration * (i + 1) / count));
  for (const Piece& piece : first) add(piece);
  std::ranges::sort(cuts_);
}

double Tabulated::sample(double time) {
  const double value = given_(time);
  if (!std::isfinite(value))
    refuse("is {} at t = {:g}, but must be finite", std::isnan(value) ? "nan" : "infinite", time);
  size_ = std::max(size_, std::abs(value));
  return value;
}

Tabulated::Piece Tabulated::sampled(double from, double to) {
  Piece piece{from, to, {}};
  for (std::size_t j = 0; j < points; ++j)
    piece.values[j] =
        sample(std::lerp(from, to, (1 + std::cos(std::numbers::pi * (static_cast<double>(j) + 0.5) / points)) / 2));
  return piece;
}

// The polynomial's error is looked at inside and next to both ends, beyond its outermost points. A jump never passes,
// so a piece that is too short to matter is taken as it is.
void Tabulated::add(const Piece& piece) {
  constexpr std::size_t most_pieces = 100'000;
  const double span = piece.to - piece.from;
  double miss = 0;
  for (const double share : {1e-9, probe_shares[0], probe_shares[1], 1 - 1e-9})
    miss = std::max(miss, std::abs(sample(piece.from + share * span) - piece.at(piece.from + share * span)));
  if (miss <= size_ * std::max(1e-11, 1e-13 * duration_ / span)) return pieces_->push_back(piece);
  if (pieces_->size() >= most_pieces)
    refuse("the function of time is too rough: {} polynomials do not follow it. Give its numbers as a list",
           most_pieces);
  const double middle = piece.from + span / 2;
  cuts_.insert(cuts_.end(), {piece.from, middle, piece.to});
  add(sampled(piece.from, middle));
  add(sampled(middle, piece.to));
}

// The barycentric formula: Berrut and Trefethen, SIAM Review 46, 501 (2004).
double Tabulated::Piece::at(double time) const {
  static const auto places = [] {
    std::array<Complex, points> all;
    for (std::size_t j = 0; j < points; ++j)
      all[j] = std::polar(1.0, std::numbers::pi * (static_cast<double>(j) + 0.5) / points);
    return all;
  }();
  const double x = 2 * (time - from) / (to - from) - 1;
  double sum = 0;
  double total = 0;
  for (std::size_t j = 0; j < points; ++j) {
    if (x == places[j].real()) return values[j];
    const double weight = (j % 2 == 0 ? 1 : -1) * places[j].imag() / (x - places[j].real());
    sum += weight * values[j];
    total += weight;
  }
  return sum / total;
}

double Tabulated::operator()(double time) const {
  return std::ranges::upper_bound(pieces_->begin(), pieces_->end() - 1, time, {}, &Piece::to)->at(time);
}

bool Tabulated::is_smooth(double from, double to) const {
  const auto at = [&](double share) { return (*this)(std::lerp(from, to, share)); };
  return std::ranges::all_of(probe_shares, [&](double share) {
    const double x = 4 * share - 2;
    const double parabola = at(0.25) * x * (x - 1) / 2 + at(0.5) * (1 - x * x) + at(0.75) * x * (x + 1) / 2;
    return std::abs(at(share) - parabola) <= 0.05 * size_;
  });
}

}  // namespace ketsweep::detail
