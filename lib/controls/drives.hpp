#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>
#include "controls/expression.hpp"
#include "controls/filter_chain.hpp"
#include "controls/tabulated.hpp"
#include "controls/time_grid.hpp"

namespace ketsweep::detail {

/// The fields of the drives, as functions of the time and the controls. It knows no operator.
///
/// An ensemble's scales come before the formulas, so this map belongs to each member and not to StepFields.
class Drives {
 public:
  /// Their functions of time are Tabulated.
  Drives(const std::vector<Drive>& given, const ControlSet& controls);

  /// Adds what they need of a grid. `waveform` has the controls that the formulas are to be smooth under.
  void describe(TimeGrid::Course& course, std::shared_ptr<const Waveform> waveform) const;
  /// From now on it works on the steps of this grid. With `on_nodes` a step has the controls on each of its nodes.
  void place_on(std::shared_ptr<const TimeGrid> grid, bool on_nodes);

  /// Those of the problem.
  [[nodiscard]] std::size_t stated() const { return list_.size(); }
  /// With one more if the frame is turned back after a tail. Its operator is the drift.
  [[nodiscard]] std::size_t size() const { return stated() + (grid_->first_frame_step() < grid_->steps() ? 1 : 0); }
  [[nodiscard]] const std::string& name(std::size_t drive) const { return list_[drive].name; }
  [[nodiscard]] std::string key(std::size_t drive) const { return drive < stated() ? list_[drive].key : "time.tail"; }
  /// For `info`.
  [[nodiscard]] const std::string& description(std::size_t drive) const { return list_[drive].description; }
  [[nodiscard]] bool names(std::size_t control) const;

  /// Refuses a field that is not finite, with its time.
  [[nodiscard]] double field_at(std::size_t drive, double time, std::span<const double> controls) const;
  /// Adds `factor` times its derivatives by the controls.
  void add_slopes(std::size_t drive, double time, std::span<const double> controls, double factor,
                  std::span<double> by_controls) const;

  /// Writes the numbers on the controls' and the drives' operators, from the fields of a step with these scales.
  void apply(Slice fields, std::span<const double> scales, std::span<double> coefficients) const;
  /// The chain rule: writes the derivatives by those fields.
  void transpose(Slice fields, std::span<const double> scales, std::span<const double> by_coefficients,
                 std::span<double> by_fields) const;

 private:
  struct Field {
    std::string name;
    std::string key;
    std::string description{};
    std::optional<Expression> formula{};
    std::optional<Tabulated> table{};
    std::vector<double> samples{};  ///< without either: on equal parts of the duration
    bool lasts = false;             ///< through the tail, since it vanishes with the controls
  };

  void read(const DriveField& given, const ControlSet& controls, Field& field) const;
  /// Calls visit(node, its scaled controls, their place among the fields, their share in their own coefficients).
  template <class Visit>
  void for_nodes(Slice fields, std::span<const double> scales, const Visit& visit) const;

  std::vector<Field> list_;
  double duration_;
  std::shared_ptr<const TimeGrid> grid_;
  bool on_nodes_ = false;
};

/// The same drives with their functions of time Tabulated.
void tabulate(std::vector<Drive>& drives, const Time& time);

}  // namespace ketsweep::detail
