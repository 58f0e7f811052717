#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/stored_run.hpp"
#include "ketsweep/result.hpp"
#include "problem/ensemble.hpp"

namespace ketsweep::detail {

/// Controls whose amplitude is bounded together.
struct JointBound {
  std::vector<std::size_t> controls;
  double amplitude;
};

/// All that a report shows. What comes from the problem is absent if that could not be read.
struct ReportData {
  Result result{};
  Manifest manifest{};
  std::string problem{};                        ///< as it was resolved
  std::vector<std::vector<Interval>> bounds{};  ///< of each control: one range, or one for each slice
  std::vector<JointBound> joint_bounds{};
  std::vector<EnsembleAxis> axes{};  ///< of an ensemble that is one grid
  std::optional<Trace> course{};
  std::string why_no_course{};
};

// The parts of the page, as HTML; empty if the run has no such part.
std::string outcome_section(const ReportData& data);
std::string pulse_section(const ReportData& data);
std::string spectrum_section(const Pulse& pulse);
std::string seen_section(const Result& result);
std::string duration_section(const Result& result);
std::string convergence_section(const Result& result);
std::string course_section(const ReportData& data);
std::string measurement_section(const Result& result);
std::string noise_section(const ReportData& data);
std::string member_section(const ReportData& data);
/// A figure for that.
std::string ensemble_map(const ReportData& data);
std::string start_section(const Result& result);
std::string settings_section(const ReportData& data);

}  // namespace ketsweep::detail
