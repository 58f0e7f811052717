#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>
#include "controls/expression.hpp"
#include "controls/filter_chain.hpp"
#include "controls/parameters.hpp"
#include "controls/tabulated.hpp"
#include "controls/time_grid.hpp"

namespace ketsweep::detail {

/// What a member of an ensemble changes on the way from the fields to the numbers on its operators.
struct Variation {
  [[nodiscard]] double drive_scale(std::size_t drive) const { return drive_scales.empty() ? 1 : drive_scales[drive]; }

  std::vector<double> scales{};        ///< per control
  std::vector<double> drive_scales{};  ///< per drive; none where all are 1
  std::vector<double> parameters{};
  std::shared_ptr<const std::vector<double>> noise{};  ///< its sample: step after step, a number for each operator
};

/// The fields of the drives, as functions of the time, the controls and the parameters. It knows no operator.
///
/// An ensemble's scales come before the formulas, so this map belongs to each member and not to StepFields. A rate that
/// follows a formula is one more drive, behind those of the problem. Its operator in the Hamiltonian is zero.
class Drives {
 public:
  /// The functions of time are Tabulated.
  Drives(const System& system, const ControlSet& controls, const Parameters& parameters);

  /// Adds what they need of a grid. The formulas are to be smooth under the controls of `waveform`, with each of these
  /// sets of parameters.
  void describe(TimeGrid::Course& course, std::shared_ptr<const Waveform> waveform, Fields parameters) const;
  /// From now on it works on the steps of this grid. With `on_nodes` a step has the controls on each of its nodes.
  /// So many operators of noise follow the stated drives.
  void place_on(std::shared_ptr<const TimeGrid> grid, bool on_nodes, std::size_t noisy);

  /// Those of the problem, and its rates.
  [[nodiscard]] std::size_t stated() const { return list_.size(); }
  [[nodiscard]] std::size_t noisy() const { return noisy_; }
  /// Both, and one more if the frame is turned back after a tail. Its operator is the drift.
  [[nodiscard]] std::size_t size() const {
    return stated() + noisy_ + (grid_->first_frame_step() < grid_->steps() ? 1 : 0);
  }
  [[nodiscard]] const std::string& name(std::size_t drive) const { return list_[drive].name; }
  [[nodiscard]] std::string key(std::size_t drive) const { return drive < stated() ? list_[drive].key : "time.tail"; }
  /// For `info`.
  [[nodiscard]] const std::string& description(std::size_t drive) const { return list_[drive].description; }
  [[nodiscard]] bool names(std::size_t control) const;
  /// The time after which all fields repeat under constant controls, if that is at most `longest`. Otherwise 0.
  [[nodiscard]] double period(double longest) const;

  /// Refuses a field that is not finite, with its time.
  [[nodiscard]] double field_at(std::size_t drive, const Expression::Point& point) const;
  /// Adds `factor` times its derivatives by the controls.
  void add_slopes(std::size_t drive, const Expression::Point& point, double factor,
                  std::span<double> by_controls) const;

  /// Writes the numbers on the controls' and the drives' operators, from the fields of a step.
  void apply(Slice fields, const Variation& variation, std::span<double> coefficients) const;
  /// The chain rule: writes the derivatives by those fields.
  void transpose(Slice fields, const Variation& variation, std::span<const double> by_coefficients,
                 std::span<double> by_fields) const;

 private:
  struct Field {
    std::string name;
    std::string key;
    std::string description{};
    std::optional<Expression> formula{};
    std::optional<Tabulated> table{};
    std::vector<double> samples{};  ///< without either: on equal parts of the duration
    bool lasts = false;             ///< through the tail, since it vanishes with the controls or is a rate
    bool is_rate = false;

    [[nodiscard]] std::string value_key() const { return key + (is_rate ? ".rate" : ".field"); }
  };

  void read(const DriveField& given, const ControlSet& controls, const Expression::Names& names, Field& field) const;
  /// Calls visit(node, its point with the scaled controls, their place among the fields, their share in their own
  /// coefficients).
  template <class Visit>
  void for_nodes(Slice fields, const Variation& variation, const Visit& visit) const;

  std::vector<Field> list_;
  double duration_;
  std::shared_ptr<const TimeGrid> grid_;
  bool on_nodes_ = false;
  std::size_t noisy_ = 0;
};

/// The same drives with their functions of time Tabulated.
void tabulate(std::vector<Drive>& drives, const Time& time);

}  // namespace ketsweep::detail
