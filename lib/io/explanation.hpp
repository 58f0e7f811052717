#pragma once

#include <string>
#include <utility>
#include <vector>

#include "ketsweep/result.hpp"

namespace ketsweep::detail {

/// Why a run stopped, in the words of the summary and the report.
struct Explanation {
  const char* name;
  const char* reason;
  std::string advice;
};

/// The advice names the flags, members or arguments of the caller's interface.
Explanation explanation_of(Stop stop, Interface caller = Interface::command);

/// Whether the error is below the target, by at least as much as it could be wrong.
inline bool meets_target(const Result& result) {
  return !result.draft && result.error + result.accuracy + result.step_error.value_or(0) <= result.target_error;
}

/// How a run that has stopped went, in a sentence.
std::string headline_of(const Result& result);
/// With its accuracy, where that touches the digits shown.
std::string error_text(const Evaluation& evaluation);

/// What the summary and the report say beside the value and the error: the costs, the terms, a gate's figures and
/// corrections, and the parts of the error. Each is a label and a text.
std::vector<std::pair<std::string, std::string>> figures_of(const Evaluation& evaluation);

}  // namespace ketsweep::detail
