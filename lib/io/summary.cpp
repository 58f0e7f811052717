#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "core/memory.hpp"
#include "io/explanation.hpp"
#include "ketsweep/gradcheck.hpp"
#include "ketsweep/result.hpp"

namespace ketsweep {
namespace {

std::string row(std::string_view label, std::string_view text) { return fmt::format("\n{:<11}{}", label, text); }

std::string counted(double count, std::string_view noun) {
  return fmt::format("{:.16g} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string size_of(double dimension, double reduced_dimension) {
  const std::string whole =
      fmt::format(fmt::runtime(dimension < 1e16 ? "dimension {:.16g}" : "dimension {:.3g}"), dimension);
  return reduced_dimension < dimension ? fmt::format("{}, reduced to {:.16g}", whole, reduced_dimension) : whole;
}

std::string sites_text(const Info& about) {
  const std::vector<int>& levels = about.levels;
  if (levels.empty()) return {};
  const bool are_spins = std::ranges::max(levels) == 2;
  std::string text = counted(static_cast<double>(levels.size()), are_spins ? "spin" : "site");
  const bool are_equal = std::ranges::all_of(levels, [&](int count) { return count == levels.front(); });
  if (!are_spins)
    text +=
        fmt::format(" of {} levels", fmt::join(levels.begin(), are_equal ? levels.begin() + 1 : levels.end(), ", "));
  if (!about.lattice.lengths.empty())
    text += fmt::format(" on a lattice of {}", fmt::join(about.lattice.lengths, " x "));
  std::vector<std::size_t> wrapped;
  for (std::size_t axis = 0; axis < about.lattice.periodic.size(); ++axis)
    if (about.lattice.periodic[axis]) wrapped.push_back(axis);
  if (!wrapped.empty())
    text += fmt::format(", periodic along {} {}", wrapped.size() > 1 ? "axes" : "axis", fmt::join(wrapped, " and "));
  return text + ", ";
}

std::string figure_rows(const Evaluation& evaluation) {
  std::string text;
  for (const auto& [label, figure] : detail::figures_of(evaluation)) text += row(label, figure);
  return text;
}

std::string duration_row(const Result& result) {
  if (result.durations.empty()) return {};
  int iterations = 0;
  for (const DurationTrial& trial : result.durations) iterations += trial.iterations;
  return row("duration", fmt::format("{:.9g}, after {} with {} in all", result.pulse.duration,
                                     counted(static_cast<double>(result.durations.size()), "solve"),
                                     counted(iterations, "iteration")));
}

std::string member_rows(const Evaluation& evaluation) {
  constexpr std::size_t most_listed = 12;
  const MemberValue* worst = evaluation.worst_member();
  if (worst == nullptr) return {};
  const auto line = [](const MemberValue& m) {
    return fmt::format("value {:.9g}, error {:.3e}: {}", m.value, m.error, m.label);
  };
  std::string text;
  if (evaluation.members.size() > most_listed) {
    text = row("members", fmt::format("{}; the JSON has the value of each", evaluation.members.size()));
  } else {
    for (const MemberValue& member : evaluation.members) text += row("member", line(member));
  }
  return text + row("worst", line(*worst));
}

std::string trace_rows(const std::vector<TraceValues>& traces) {
  std::string text;
  for (const auto& [name, values] : traces)
    if (!values.empty())
      text += row("trace", fmt::format("{}: from {:.6g} to {:.6g}, between {:.6g} and {:.6g}", name, values.front(),
                                       values.back(), std::ranges::min(values), std::ranges::max(values)));
  return text;
}

std::string start_rows(const std::vector<StartOutcome>& starts) {
  if (starts.empty()) return {};
  std::vector<double> errors;
  errors.reserve(starts.size());
  for (const StartOutcome& start : starts) errors.push_back(start.error);
  std::sort(errors.begin(), errors.end());
  const auto reached =
      std::count_if(starts.begin(), starts.end(), [](const StartOutcome& s) { return s.stop == Stop::target; });
  return row("starts", fmt::format("{} of {} reached the target; errors from {:.3e} to {:.3e}, median {:.3e}", reached,
                                   errors.size(), errors.front(), errors.back(),
                                   (errors[(errors.size() - 1) / 2] + errors[errors.size() / 2]) / 2));
}

std::string outcome_rows(const Evaluation& evaluation) {
  return row("value", fmt::format("{:.12g}", evaluation.value)) + row("error", detail::error_text(evaluation)) +
         figure_rows(evaluation) + member_rows(evaluation) + trace_rows(evaluation.traces) +
         row("work", fmt::format("{:.2f} s, {} of H; {}, {} path", evaluation.seconds,
                                 counted(static_cast<double>(evaluation.applications), "application"),
                                 size_of(evaluation.dimension, evaluation.reduced_dimension), evaluation.path));
}

std::string gradient_rows(const Evaluation& evaluation) {
  if (evaluation.gradient.empty()) return {};
  std::string text = row("gradient", fmt::format("{:>17}", fmt::join(evaluation.pulse.controls, " ")));
  for (std::size_t k = 0; k < evaluation.gradient.size(); ++k)
    text += row(fmt::format("  {}", k), fmt::format("{:>17.8e}", fmt::join(evaluation.gradient[k], " ")));
  return text;
}

}  // namespace

std::string to_string(Stop stop) { return detail::explanation_of(stop).name; }

const MemberValue* Evaluation::worst_member() const {
  const auto worst = std::max_element(members.begin(), members.end(),
                                      [](const MemberValue& a, const MemberValue& b) { return a.error < b.error; });
  return worst == members.end() ? nullptr : &*worst;
}

std::string Evaluation::summary() const { return (outcome_rows(*this) + gradient_rows(*this)).substr(1); }

std::string Result::summary() const { return summary_for(Interface::cpp); }

std::string Result::summary_for(Interface caller) const {
  const std::string spent = counted(iterations, "iteration");
  if (!stop)
    return fmt::format("Running, after {}{}.", spent, draft ? "; the figures are a draft's" : "") + outcome_rows(*this);
  const detail::Explanation explanation = detail::explanation_of(*stop, caller);
  std::string text =
      detail::headline_of(*this) +
      (draft ? row("draft",
                   "there was no time for the exact model, so the figures are a draft's; `evaluate` checks the pulse")
             : "") +
      duration_row(*this) + outcome_rows(*this) + start_rows(starts) + row("stopped", explanation.reason);
  for (const std::string& cause : causes) text += row("cause", cause);
  return text + row("next", (causes.empty() ? "" : "see to the cause first; otherwise ") + explanation.advice);
}

std::string Info::summary() const {
  std::string text = row("system", sites_text(*this) + size_of(dimension, reduced_dimension));
  for (const std::string& name : symmetries) text += row(&name == symmetries.data() ? "symmetries" : "", name);
  text += row("drift", drift.description);
  for (const OperatorInfo& control : controls) text += row("control", control.name + ": " + control.description);
  for (const OperatorInfo& drive : drives) text += row("drive", drive.name + ": " + drive.description);
  for (const OperatorInfo& source : relaxation) text += row("relaxation", source.name + ": " + source.description);
  for (const OperatorInfo& source : noise) text += row("noise", source.name + ": " + source.description);
  text +=
      row("time", fmt::format("{} {} in {}{}{}", time.shortest ? "the shortest duration, starting from" : "duration",
                              time.duration, counted(time.slices, "slice"),
                              time.substeps > 0 ? " of " + counted(time.substeps, "step") : "",
                              time.is_linear() ? ", with straight lines between the edges" : ""));
  if (tail > 0) text += row("tail", fmt::format("{:.6g} more, with the programmed fields at zero", tail));
  if (!oscillators.empty())
    text += row("levels", fmt::format("optimize adds what the pulse needs on {}, where it can",
                                      counted(static_cast<double>(oscillators.size()), "oscillator")));
  text += row("objective", objective);
  for (const OperatorInfo& argument : arguments)
    text += row("", argument.name.substr(argument.name.find('.') + 1) + ": " + argument.description);
  if (best_value) text += row("best value", fmt::format("{:.12g}, from which the error counts", *best_value));
  for (const OperatorInfo& trace : traces) text += row("trace", trace.name + ": " + trace.description);
  if (!method.empty()) text += row("method", fmt::format("{} ({})", method, method_reason));
  text += row("path", path_reason.empty() ? path : fmt::format("{} ({})", path, path_reason));
  text += row("propagator", propagator);
  if (!draft.empty()) text += row("draft", draft);
  for (std::size_t i = 0; rungs.size() > 1 && i < rungs.size(); ++i)
    text += row(i == 0 ? "rungs" : "", fmt::format("{}: {}, {}; dimension {:.16g}, {}", i + 1, rungs[i].engine,
                                                   rungs[i].grade.empty() ? "exact" : rungs[i].grade,
                                                   rungs[i].dimension, detail::format_bytes(rungs[i].memory)));
  if (!snapshots.empty()) text += row("snapshots", snapshots);
  if (ranks > 1) text += row("ranks", fmt::format("{}: {}; the figures below are for each", ranks, sharing));
  if (traffic_per_product > 0)
    text += row("traffic",
                fmt::format("{} sent in a product, and {} in a propagation", detail::format_bytes(traffic_per_product),
                            detail::format_bytes(traffic_per_propagation)));
  text += row("memory", fmt::format("{} needed, {} available", detail::format_bytes(memory_needed),
                                    detail::format_bytes(memory_available)));
  return text.substr(1);
}

std::string to_string(GradientCheck::Verdict verdict) {
  constexpr std::array names{"reference", "agrees", "disagrees", "not judged"};
  return names.at(static_cast<std::size_t>(verdict));
}

std::string GradientCheck::summary() const {
  std::string text;
  if (!rows.empty())
    text = fmt::format("{:<32}{:<8}{:>15}{:>14}{:>10}\n", "formula", "path", "relative error", "overlap", "seconds");
  for (const Row& r : rows)
    text += fmt::format("{:<32}{:<8}{:>15.1e}{:>14.9f}{:>10.3f}  {}\n", r.formula, r.path, r.relative_error, r.overlap,
                        r.seconds, to_string(r.verdict));
  for (const std::string& note : notes) text += "note: " + note + "\n";
  for (const std::string& fault : faults) text += "fault: " + fault + "\n";
  return text + (passed() ? "The formulas that should agree do." : "The check failed.");
}

}  // namespace ketsweep
