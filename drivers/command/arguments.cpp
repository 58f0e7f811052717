#include "arguments.hpp"

#include <CLI/CLI.hpp>
#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdlib>

#include "ketsweep/errors.hpp"
#include "ketsweep/version.hpp"

namespace ketsweep::command {
namespace {

constexpr int max_threads = 1024;
constexpr int max_ranks = 1 << 24;

constexpr const char* footer = R"(Examples:
  ketsweep optimize ghz.toml --set system.spins=12
  ketsweep evaluate ghz.toml --set system.spins=12 --pulse ghz.out/pulse.csv
  ketsweep export ghz.out --format npz

Exit status: 0 done; 2 bad input, or a problem too large; 3 a target_error that
you set was missed, or gradcheck failed; 130 and 143 after SIGINT and SIGTERM;
1 anything else.)";

int count_in(const std::string& option, const std::string& text, int most) {
  int count = 0;
  const auto [end, status] = std::from_chars(text.data(), text.data() + text.size(), count);
  if (status != std::errc{} || end != text.data() + text.size() || count < 1 || count > most)
    throw InvalidInput(option + " is \"" + text + "\", but must be from 1 to " + std::to_string(most));
  return count;
}

double seconds_between_saves(const std::string& text) {
  char* end = nullptr;
  const double seconds = std::strtod(text.c_str(), &end);
  if (text.empty() || *end != 0 || !std::isfinite(seconds) || seconds < 0)
    throw InvalidInput("--save-every is \"" + text + "\", but must be a number of seconds, 0 or more");
  return seconds;
}

ExportFormat format_called(const std::string& word) {
  constexpr std::array names{"npz", "edges", "bruker", "samples", "openpulse", "pulser", "braket"};
  const auto* found = std::ranges::find(names, CLI::detail::to_lower(word));
  if (found == names.end())
    throw InvalidInput("--format is \"" + word +
                       "\", but must be npz, edges, bruker, samples, openpulse, pulser or braket");
  return static_cast<ExportFormat>(found - names.begin());
}

/// An option with one value. If it is repeated, `take` sees each in turn.
void add_value(CLI::App& command, const std::string& name, const std::string& value_name, const std::string& help,
               const std::function<void(const std::string&)>& take) {
  const auto take_all = [take](const CLI::results_t& values) {
    for (const std::string& value : values) take(value);
    return true;
  };
  command.add_option(name, take_all, help)->type_name(value_name)->take_all();
}

CLI::App& add_command(CLI::App& app, Arguments& arguments, Action action, const std::string& name,
                      const std::string& help) {
  CLI::App& command = *app.add_subcommand(name, help);
  command.callback([&arguments, action] { arguments.action = action; });
  const bool on_folder = action == Action::report || action == Action::export_pulse;
  if (on_folder) {
    command.add_option("DIR", arguments.folder, "The folder that optimize wrote")->type_name("")->required();
  } else {
    command.add_option("PROBLEM", arguments.problem, "The problem file (TOML)")->type_name("")->required();
  }
  add_value(command, "--set", "KEY=VALUE",
            on_folder ? "Has no effect: the folder holds the problem as it was solved"
                      : "Change a setting of the file; repeatable, and the last wins",
            [&arguments](const std::string& assignment) { arguments.overrides.push_back(assignment); });
  add_value(command, "--threads", "N", "Threads to use (default: OpenMP's)",
            [&arguments](const std::string& text) { arguments.threads = count_in("--threads", text, max_threads); });
  command.add_flag("--quiet", arguments.quiet, "Show no progress");
  command.add_flag("--json", arguments.json, "Print one JSON object instead of the summary");
  return command;
}

Edges edges_called(const std::string& word) {
  if (CLI::detail::to_lower(word) == "hold") return Edges::hold;
  if (CLI::detail::to_lower(word) == "mean") return Edges::mean;
  if (CLI::detail::to_lower(word) == "krotov") return Edges::krotov;
  throw InvalidInput("--edges is \"" + word + "\", but must be hold, mean or krotov");
}

void add_pulse(CLI::App& command, Arguments& arguments, const std::string& help) {
  add_value(command, "--pulse", "FILE", help, [&arguments](const std::string& file) { arguments.pulse = file; });
  add_value(command, "--edges", "HOW", "What its rows on the slices' edges mean: hold, mean or krotov",
            [&arguments](const std::string& word) { arguments.pulse_format.edges = edges_called(word); });
  command.get_option("--edges")->needs("--pulse");
  command.add_flag("--resample", arguments.pulse_format.resample, "If it is on another grid, give each slice its mean")
      ->needs("--pulse");
}

void add_export(CLI::App& app, Arguments& arguments) {
  CLI::App& command =
      add_command(app, arguments, Action::export_pulse, "export", "Write a run's pulse for another program");
  Export& request = arguments.request;
  add_value(command, "--format", "F", "npz, edges (CSV), bruker, samples (CSV), openpulse, pulser or braket",
            [&request](const std::string& word) { request.format = format_called(word); });
  command.get_option("--format")->required();
  add_value(command, "--out", "FILE", "The file to write (default: one in DIR)",
            [&request](const std::string& file) { request.file = file; });
  command.add_option("--rate", request.rate, "Samples for each unit of time")->type_name("R");
  command.add_flag("--seen", request.seen, "Write what the system sees, behind the filters and the formulas");
  add_value(command, "--x", "NAME", "The x control of a Bruker shape",
            [&request](const std::string& name) { request.x = name; });
  add_value(command, "--y", "NAME", "Its y control", [&request](const std::string& name) { request.y = name; });
}

void add_commands(CLI::App& app, Arguments& arguments) {
  CLI::App& optimize = add_command(app, arguments, Action::optimize, "optimize", "Find a pulse, and save it");
  add_pulse(optimize, arguments, "Start from this pulse instead of the guess");
  add_value(optimize, "--out", "DIR", "The folder for the results (default: NAME.out for NAME.toml)",
            [&arguments](const std::string& folder) { arguments.out = folder; });
  optimize.add_flag("--overwrite", arguments.overwrite, "Replace a run that the folder already holds");
  optimize.add_flag("--resume", arguments.resume, "Go on from the folder's checkpoint, or start afresh if it has none")
      ->excludes("--overwrite");
  add_value(optimize, "--save-every", "SECONDS",
            "The time between checkpoints (default: 3 s, or more if they are slow)",
            [&arguments](const std::string& text) { arguments.save_every = seconds_between_saves(text); });
  optimize.add_flag("--no-report", arguments.no_report, "Leave out report.html, which takes one more propagation");

  CLI::App& evaluate =
      add_command(app, arguments, Action::evaluate, "evaluate", "Give the value of the guess, or of a pulse");
  add_pulse(evaluate, arguments, "Evaluate this pulse instead of the guess");
  evaluate.add_flag("--gradient", arguments.gradient, "Also give the derivative of the value by every field");
  add_value(
      evaluate, "--final", "FILE.npy",
      "Write the final state, density matrix or gate of the first objective; to FILE.npz as a matrix product state",
      [&arguments](const std::string& file) {
        if (!file.ends_with(".npy") && !file.ends_with(".npz"))
          throw InvalidInput("--final is \"" + file +
                             "\", but must end in .npy, or in .npz for a matrix product state");
        arguments.final_file = file;
      });

  CLI::App& gradcheck =
      add_command(app, arguments, Action::gradcheck, "gradcheck", "Compare every gradient formula and path");
  add_pulse(gradcheck, arguments, "Check at this pulse instead of the guess");

  CLI::App& info =
      add_command(app, arguments, Action::info, "info", "Show how the file was read, and the memory it needs");
  add_value(info, "--ranks", "N", "Predict the memory and the traffic of each of N ranks",
            [&arguments](const std::string& text) { arguments.ranks = count_in("--ranks", text, max_ranks); });
  add_command(app, arguments, Action::report, "report", "Write a run's report.html again");
  add_export(app, arguments);
}

void check_command_name(const CLI::App& app, const std::string& word) {
  std::string names;
  for (const CLI::App* command : app.get_subcommands({})) {
    if (command->get_name() == word) return;
    names += (names.empty() ? "" : ", ") + command->get_name();
  }
  throw InvalidInput("unknown command \"" + word + "\"; the commands are " + names);
}

}  // namespace

Arguments parse_arguments(int count, const char* const* words) {
  Arguments arguments;
  CLI::App app("Finds control pulses for quantum systems.", "ketsweep");
  app.set_version_flag("--version", std::string("ketsweep ") + version());
  app.require_subcommand(1);
  add_commands(app, arguments);
  app.footer(footer);
  if (count < 2) throw InvalidInput("a command is needed\n\n" + app.help());
  if (words[1][0] != '-') check_command_name(app, words[1]);
  try {
    app.parse(count, words);
  } catch (const CLI::CallForHelp&) {
    return {.text = app.help()};
  } catch (const CLI::CallForVersion& request) {
    return {.text = request.what()};
  } catch (const CLI::ParseError& error) {
    const auto chosen = app.get_subcommands();
    throw InvalidInput(std::string(error.what()) + "; see ketsweep " +
                       (chosen.empty() ? "" : chosen.front()->get_name() + " ") + "--help");
  }
  return arguments;
}

}  // namespace ketsweep::command
