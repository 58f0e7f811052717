#pragma once

#include <array>
#include <functional>
#include <memory>
#include <vector>

namespace ketsweep::detail {

/// A caller's function of time as polynomials on pieces of the duration. It can then be taken at any time and on any
/// thread, and the caller's code runs once.
class Tabulated {
 public:
  /// Refuses a function that is not finite, or too rough.
  Tabulated(std::function<double(double)> given, double duration, int slices);

  double operator()(double time) const;

  [[nodiscard]] const std::function<double(double)>& given() const { return given_; }
  [[nodiscard]] double duration() const { return duration_; }
  /// The ends of the pieces that had to be shorter than the others, rising.
  [[nodiscard]] const std::vector<double>& cuts() const { return cuts_; }
  /// Whether a parabola is near to it between these times.
  [[nodiscard]] bool is_smooth(double from, double to) const;

 private:
  static constexpr std::size_t points = 16;

  struct Piece {
    double from;
    double to;
    std::array<double, points> values;  ///< at Chebyshev's points

    [[nodiscard]] double at(double time) const;
  };

  double sample(double time);
  Piece sampled(double from, double to);
  void add(const Piece& piece);

  std::function<double(double)> given_;
  double duration_;
  double size_ = 0;
  std::shared_ptr<std::vector<Piece>> pieces_ = std::make_shared<std::vector<Piece>>();
  std::vector<double> cuts_;
};

}  // namespace ketsweep::detail
