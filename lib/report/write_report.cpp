#include <algorithm>
#include <atomic>
#include <cmath>
#include <map>

#include "api/entry.hpp"
#include "core/archive.hpp"
#include "core/failure.hpp"
#include "formats/text.hpp"
#include "io/folder_layout.hpp"
#include "io/staged_file.hpp"
#include "io/stored_tables.hpp"
#include "ketsweep/files.hpp"
#include "ketsweep/solve.hpp"
#include "problem/oscillators.hpp"
#include "report/html.hpp"
#include "report/sections.hpp"

namespace ketsweep {
namespace detail {
namespace {

namespace fs = std::filesystem;

ReportData stored_data(const fs::path& folder) {
  ReportData data{read_result(folder), read_manifest(folder).value_or(Manifest{.name = "A pulse"})};
  const Pulse& pulse = data.result.pulse;
  read_stored_history(folder / layout::history, data.result);
  std::error_code absent;
  if (fs::exists(folder / layout::guess, absent))
    data.result.guess = read_stored_fields(folder / layout::guess, pulse.controls, pulse.fields.size());
  if (fs::exists(folder / layout::problem, absent)) data.problem = read_text(folder / layout::problem);
  return data;
}

/// Runs a step on files, which may fail on some ranks alone, and gives all of them the first refusal.
template <class Step>
void on_all_or_none(const Communicator& team, const Step& step) {
  std::string own;
  try {
    step();
  } catch (const InvalidInput& error) {
    own = error.what();
  }
  for (const std::string& refusal : team.gather(own))
    if (!refusal.empty()) throw InvalidInput(refusal);
}

/// The first rank reads the folder, and the others get the pulse from it.
ReportData stored_data(const fs::path& folder, const Communicator& team) {
  ReportData data;
  on_all_or_none(team, [&] {
    if (team.number() == 0) data = stored_data(folder);
  });
  Pulse& pulse = data.result.pulse;
  pulse = {gathered(team, pulse.controls), team.sum(pulse.duration), gathered(team, pulse.fields), pulse.interpolation};
  data.result.levels = gathered(team, data.result.levels);
  return data;
}

void add_bounds(ReportData& data, const Problem& problem, const Model& model) {
  if (model.controls.names() != data.result.pulse.controls) refuse("the problem and the pulse have different controls");
  for (std::size_t m = 0; m < model.controls.size(); ++m) {
    std::vector<Interval>& ranges = data.bounds.emplace_back(model.controls[m].ranges.size());
    for (std::size_t k = 0; k < ranges.size(); ++k) ranges[k] = model.controls.bounds(k).range(m);
  }
  for (const Bound& bound : problem.bounds) {
    // Separate controls pair up by their sites, which end their names.
    std::map<std::string, std::size_t> places;
    for (const std::string& name : bound.controls) {
      for (const std::size_t m : model.controls.named(name)) {
        const auto [place, is_new] =
            places.try_emplace(model.controls[m].name.substr(name.size()), data.joint_bounds.size());
        if (is_new) data.joint_bounds.push_back({{}, bound.amplitude});
        data.joint_bounds[place->second].controls.push_back(m);
      }
    }
  }
  std::erase_if(data.joint_bounds, [](const JointBound& bound) { return bound.controls.size() < 2; });
}

void add_from_problem(ReportData& data, const ProblemFile& file, const Options& hooks) {
  inspect(file.problem, [&](const Model& model) {
    add_bounds(data, file.problem, model);
    if (file.problem.ensemble.size() == 1) data.axes = model.axes;
  });
  if (Communicator(hooks.ranks).any(hooks.interrupt != nullptr && hooks.interrupt->load())) throw Interrupted();
  Options options = file.options;
  options.threads = hooks.threads;
  options.ranks = hooks.ranks;
  options.on_warning = nullptr;  // the run has given the same ones
  // The page gets what the run has left of its time limit.
  const double time_left = std::max(hooks.max_seconds.value_or(HUGE_VAL) - data.result.seconds, 0.0);
  std::atomic<bool> gives_up = false;
  options.interrupt = &gives_up;
  options.on_progress = [&](const Progress& now) {
    if (hooks.on_progress) hooks.on_progress(now);
    gives_up =
        now.seconds > time_left + Monitor::grace_seconds / 2 || (hooks.interrupt != nullptr && hooks.interrupt->load());
  };
  data.course = trace(grown(file.problem, data.result.levels), data.result.pulse, options);
}

/// The results make a page even if `add` cannot get anything from the problem.
template <class Add>
fs::path write_page(const fs::path& folder, const Options& hooks, const Add& add) {
  const Communicator team(hooks.ranks);
  ReportData data = stored_data(folder, team);
  const auto leave_out = [&](const std::string& cause) {
    data.why_no_course = cause;
    if (hooks.on_warning) hooks.on_warning("the report leaves out the plots through time: " + cause);
  };
  try {
    add(data);
  } catch (const Interrupted&) {
    data.why_no_course = "there was no time for another propagation. The command \"ketsweep report\" adds it.";
  } catch (const Error& error) {
    leave_out(error.what());
  } catch (const std::bad_alloc&) {
    if (!team.is_alone()) throw;  // the other ranks are still at work
    leave_out("memory ran out");
  }
  if (team.number() > 0) return folder / layout::report;
  const Result& result = data.result;
  const std::string body = outcome_section(data) + pulse_section(data) + seen_section(result) +
                           spectrum_section(result.pulse) + duration_section(result) + convergence_section(result) +
                           course_section(data) + measurement_section(result) + noise_section(data) +
                           member_section(data) + start_section(result) + settings_section(data);
  StagedFile(folder / layout::report, html_page(data.manifest.name + ": ketsweep report", body)).commit();
  return folder / layout::report;
}

}  // namespace
}  // namespace detail

std::filesystem::path write_report(const std::filesystem::path& folder, const Options& hooks) {
  return detail::write_page(folder, hooks, [&](detail::ReportData& data) {
    ProblemFile file;
    detail::on_all_or_none(detail::Communicator(hooks.ranks), [&] { file = load(folder / detail::layout::problem); });
    detail::add_from_problem(data, file, hooks);
  });
}

std::filesystem::path write_report(const std::filesystem::path& folder, const ProblemFile& file) {
  return detail::write_page(folder, file.options,
                            [&](detail::ReportData& data) { detail::add_from_problem(data, file, file.options); });
}

}  // namespace ketsweep
