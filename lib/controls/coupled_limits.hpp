#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "controls/control_set.hpp"
#include "controls/convex_set.hpp"

namespace ketsweep::detail {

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
  /// Moves the controls that break one of these limits to the nearest point within all of theirs, the bounds of each row
  /// included. Returns whether there were any. Refuses limits that contradict each other.
  bool project(std::span<double> parameters) const;

  /// What the other rows leave of this one's bounds. A disc that ties rows is left to share_within().
  [[nodiscard]] FieldBounds narrowed(const FieldBounds& bounds, std::size_t row, const Fields& parameters) const;
  /// How much of the way to `trial` the row can go within those discs.
  [[nodiscard]] double share_within(std::size_t row, const Fields& parameters, std::span<const double> trial) const;

  /// As ConvexSet::Face, for all controls.
  class Face {
   public:
    void restrict(std::span<double> change) const;

   private:
    friend class CoupledLimits;
    const CoupledLimits* limits_ = nullptr;
    std::vector<ConvexSet::Face> faces_;
  };
  /// Nothing if the point touches none of these limits, so that each row has a face of its own.
  [[nodiscard]] std::optional<Face> face(std::span<const double> parameters, std::span<const double> ascent) const;

 private:
  struct Group {
    [[nodiscard]] std::vector<double> part_of(std::span<const double> all) const;
    void put_back(std::span<const double> part, std::span<double> all) const;
    /// Whether the point is less than that share of its scale inside a limit that ties rows.
    [[nodiscard]] bool is_near(std::span<const double> part, double share) const;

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
