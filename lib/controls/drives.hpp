#pragma once

#include <optional>

#include "controls/control_set.hpp"
#include "controls/expression.hpp"
#include "controls/slice.hpp"

namespace ketsweep::detail {

/// The fields of the drives on each step, as functions of the controls on that step. It knows no operator.
///
/// An ensemble's scales come before the formulas, so this map belongs to each member and not to the ControlChain.
class Drives {
 public:
  Drives(const std::vector<Drive>& given, const ControlSet& controls);

  [[nodiscard]] std::size_t size() const { return list_.size(); }
  [[nodiscard]] const std::string& name(std::size_t drive) const { return list_[drive].name; }
  [[nodiscard]] const std::string& key(std::size_t drive) const { return list_[drive].key; }
  /// For `info`.
  [[nodiscard]] const std::string& description(std::size_t drive) const { return list_[drive].description; }
  /// Whether any field would change within a step, if that were cut further.
  [[nodiscard]] bool vary_within_steps() const { return vary_within_steps_; }
  [[nodiscard]] bool names(std::size_t control) const;

  /// Writes a field for each drive. Refuses one that is not finite, with its time.
  void apply(Slice controls, std::span<double> fields) const;
  /// The chain rule: adds to the derivatives by the controls.
  void transpose(Slice controls, std::span<const double> by_fields, std::span<double> by_controls) const;
  /// The derivatives of one drive's field by the controls.
  void write_slopes(std::size_t drive, Slice controls, std::span<double> slopes) const;

 private:
  struct Field {
    std::string name;
    std::string key;
    std::string description{};
    std::optional<Expression> formula{};
    std::vector<double> samples{};  ///< without a formula: on equal parts of the duration
  };

  void read(const DriveField& given, const ControlSet& controls, Field& field);
  /// Refuses a derivative that is not finite, with its time.
  void add_slopes(std::size_t drive, Slice controls, double factor, std::span<double> by_controls) const;
  [[nodiscard]] double time_of(std::size_t step) const { return (static_cast<double>(step) + 0.5) * step_length_; }

  std::vector<Field> list_;
  std::size_t steps_;
  double step_length_;
  bool vary_within_steps_ = false;
};

}  // namespace ketsweep::detail
