#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "controls/control_set.hpp"
#include "controls/convex_set.hpp"

namespace ketsweep::detail {

/// Unlike splines and a constant, its functions are not positive, so that bounds on the rows would not hold the fields.
inline bool overshoots(PulseBasis basis) { return basis.is_fourier && basis.count > 0; }

/// The limits that tie rows of parameters to one another: slews, the ends of a sum of basis functions, and the bounds
/// of a Fourier series. Controls that share a [[bound]] are kept within them together, and any other by itself.
///
/// Parameters come as one list, row after row.
class CoupledLimits {
 public:
  /// How fields follow from parameters.
  struct Layout {
    std::size_t rows;
    std::function<PulseBasis(std::size_t control)> basis;
    std::function<bool(std::size_t row, std::size_t control)> holds;
    std::function<bool(std::size_t row, std::size_t control)> is_free;
    std::function<const FieldBounds&(std::size_t row)> bounds;
    /// A form whose variables are the rows.
    std::function<ConvexSet::Form(std::size_t slice, std::size_t control)> field;
  };

  CoupledLimits() = default;
  CoupledLimits(const ControlSet& controls, const Layout& layout);

  [[nodiscard]] bool empty() const { return groups_.empty(); }
  /// Moves the controls that break one of these limits to the nearest point within all of theirs, the bounds of each
  /// row included. Returns whether there were any. Refuses limits that contradict each other.
  bool project(std::span<double> parameters) const;

  /// What the other rows leave of this one's bounds. A disc that ties rows is left to share_within().
  [[nodiscard]] FieldBounds narrowed(const FieldBounds& bounds, std::size_t row, const Fields& parameters) const;
  /// How much of the way to `trial` the row can go within those discs.
  [[nodiscard]] double share_within(std::size_t row, const Fields& parameters, std::span<const double> trial) const;

  /// Whether the parameters touch or break any of these limits.
  [[nodiscard]] bool are_touched_by(std::span<const double> parameters) const;

  /// All limits as one set, for the steps of an optimiser that measures each parameter in a unit of its own.
  class Steps {
   public:
    /// A parameter with the unit 0 stays as it is.
    Steps(const CoupledLimits& limits, std::vector<double> units);

    /// As ConvexSet::best_step(). The parameters are as they are, and all else is in the units.
    [[nodiscard]] std::vector<double> best(std::span<const double> parameters, std::span<const double> ascent,
                                           const ConvexSet::Curvature& curvature, double stiffness) const;
    /// The part of a gradient that the limits do not resist.
    [[nodiscard]] std::vector<double> free_part(std::span<const double> parameters, std::vector<double> gradient) const;

   private:
    std::vector<double> units_;
    std::vector<std::size_t> places_;  ///< of the set's variables among the parameters
    ConvexSet set_{{}};
  };

 private:
  struct Group {
    std::vector<std::size_t> places;  ///< of its variables among the parameters
    ConvexSet set;
    std::size_t first_tie = 0;  ///< the limits before it are the bounds of single rows
    std::string key{};
  };
  /// A limit that ties a row to others.
  struct Tie {
    std::size_t group;
    std::size_t limit;
  };

  void add_group(const std::vector<std::size_t>& members, const ControlSet& controls, const Layout& layout);
  /// The form's value, and its weight on each control of the row.
  [[nodiscard]] double split(const ConvexSet::Form& form, const Group& group, std::size_t row, const Fields& parameters,
                             std::vector<std::pair<std::size_t, double>>& own) const;

  std::size_t controls_ = 0;
  std::vector<Group> groups_;
  std::vector<std::vector<Tie>> ties_;  ///< of each row
};

/// Moves a pulse to the nearest one within its bounds, slews and ends. Returns how many rows that changed.
std::size_t move_within_limits(Fields& pulse, const ControlSet& controls);

}  // namespace ketsweep::detail
