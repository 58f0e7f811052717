#pragma once

#include <span>
#include <string>
#include <vector>

#include "hilbert/pattern.hpp"
#include "problem/model.hpp"

namespace ketsweep::detail {

/// What one [[ensemble]] draws from normal distributions.
class Disorder {
 public:
  /// Checks those parts of the member.
  Disorder(const Member& member, const std::string& key, const Model& model);

  [[nodiscard]] std::size_t dimensions() const { return dimensions_; }
  /// The member at a point of the standard normal distribution. What was drawn has one number, and keeps its `sigma`.
  [[nodiscard]] Member at(std::span<const double> point) const;

 private:
  /// A term of the drift that falls with the distance between its two sites.
  struct Coupling {
    Placement placed;
    double decay;
    std::vector<double> separation;
  };

  void add_jitter(const Model& model);

  Member member_;                             ///< with a scale for each control that errs apart
  std::vector<std::vector<Operator>> parts_;  ///< of each shift
  std::vector<Coupling> couplings_;
  std::size_t dimensions_ = 0;
};

}  // namespace ketsweep::detail
