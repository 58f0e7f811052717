#include <fmt/format.h>

#include <new>

#include <cmath>
#include <csignal>
#include "arguments.hpp"
#include "console.hpp"
#include "ketsweep/ketsweep.hpp"
#include "run_keeper.hpp"
#include "signals.hpp"
#include "world.hpp"
#include "world_last_save.hpp"

namespace ketsweep::command {
namespace {

enum Status { done = 0, failed = 1, bad_input = 2, fell_short = 3, signal_base = 128 };

/// Runs a step that may fail on some ranks alone, such as one on files, so that it fails on all or on none.
void together(World& world, const std::function<void()>& step) {
  std::string failure;
  try {
    step();
  } catch (const Error& error) {
    failure = (dynamic_cast<const InvalidInput*>(&error) != nullptr ? "i" : "o") + std::string(error.what());
  }
  failure = world.first_of(std::move(failure));
  if (failure.starts_with('i')) throw InvalidInput(failure.substr(1));
  if (!failure.empty()) throw OutputFailure(failure.substr(1));
}

void wire(Options& options, const Arguments& arguments, Console& console, World& world) {
  options.threads = arguments.threads;
  options.ranks = world.ranks();
  options.on_warning = [&console](const std::string& warning) { console.warn(warning); };
  if (!arguments.quiet) options.on_progress = [&console](const Progress& progress) { console.show_progress(progress); };
  options.interrupt = &catch_interrupts();
}

/// The files that the command line names, read and wired to the console.
struct Job : ProblemFile {
  Job(const Arguments& given, Console& output, World& processes) : arguments(given), console(output), world(processes) {
    together(world, [&] {
      static_cast<ProblemFile&>(*this) = load(given.problem, given.overrides);
      for (const std::string& warning : warnings) output.warn(warning);
      PulseFormat format = arguments.pulse_format;
      format.on_warning = [&output](const std::string& warning) { output.warn(warning); };
      if (arguments.pulse) pulse = load_pulse(*arguments.pulse, problem, format);
    });
    const bool differs = world.first_of(resolved) != resolved;
    together(world, [&] {
      if (differs) throw InvalidInput("the ranks were given different problems, but those of one launch share one run");
    });
    wire(options, arguments, output, world);
  }

  template <class Outcome>
  void report(const Outcome& outcome) const {
    for (const std::string& warning : outcome.warnings) console.warn(warning);
    console.answer(arguments.json ? outcome.json() : outcome.summary());
  }

  void report(const Result& result) const {
    for (const std::string& warning : result.warnings) console.warn(warning);
    // JSON goes to a program, so whoever watches gets the causes beside it.
    if (arguments.json)
      for (const std::string& cause : result.causes) console.note("cause: " + cause);
    console.answer(arguments.json ? result.json() : result.summary_for(Interface::command));
  }

  const Arguments& arguments;
  Console& console;
  World& world;
  std::optional<Pulse> pulse;
};

/// A failure is only a warning, since the page can be made again.
std::optional<std::filesystem::path> try_report(const Job& job) {
  try {
    return write_report(folder_for(job.arguments), job);
  } catch (const std::exception& failure) {
    if (job.options.ranks != nullptr && dynamic_cast<const Error*>(&failure) == nullptr) throw;
    job.console.warn(
        fmt::format("{}; the results are saved, and `ketsweep report` can write their page", failure.what()));
    return std::nullopt;
  }
}

Status run_optimize(Job job) {
  std::optional<RunKeeper> keeper;
  together(job.world, [&] {
    if (job.world.writes())
      job.options.resume = keeper.emplace(job.arguments, job, job.pulse, job.console).take_checkpoint();
  });
  job.options.resume = job.world.first_of(std::move(job.options.resume));
  std::optional<LastSave> last_save;
  if (keeper && job.options.ranks != nullptr) last_save.emplace(*keeper, *job.options.interrupt);
  job.options.callback = [&](const Result& so_far) {
    if (keeper) last_save ? last_save->note(so_far) : keeper->save_if_due(so_far);
    return true;
  };
  const Result result = job.pulse ? optimize(job.problem, *job.pulse, job.options) : optimize(job.problem, job.options);
  last_save.reset();
  const bool saved = job.world.first_of(keeper && !keeper->save_final(result) ? "failed" : "").empty();
  const auto page = saved && !job.arguments.no_report ? try_report(job) : std::nullopt;
  job.report(result);
  if (!saved) return failed;
  if (!job.arguments.json) {
    job.console.answer("pulse      " + (folder_for(job.arguments) / "pulse.csv").string());
    if (page) job.console.answer("report     " + page->string());
  }
  const double largest_error = result.error + result.accuracy + result.step_error.value_or(0);
  return largest_error <= job.options.target_error.value_or(HUGE_VAL) ? done : fell_short;
}

Status run_evaluate(const Job& job) {
  const auto measure = [&] {
    if (job.arguments.gradient)
      return job.pulse ? gradient(job.problem, *job.pulse, job.options) : gradient(job.problem, job.options);
    return job.pulse ? evaluate(job.problem, *job.pulse, job.options) : evaluate(job.problem, job.options);
  };
  const Evaluation evaluation = measure();
  if (const auto& file = job.arguments.final_file; file && std::filesystem::path(*file).extension() == ".npz") {
    const MatrixProductState last = final_mps(job.problem, evaluation.pulse, job.options);
    together(job.world, [&] {
      if (job.world.writes()) save_mps(last, *file);
    });
  } else if (file) {
    const Matrix last = final_state(job.problem, evaluation.pulse, job.options);
    together(job.world, [&] {
      if (job.world.writes()) save_matrix(last, *file);
    });
  }
  job.report(evaluation);
  return done;
}

Status run_gradcheck(const Job& job) {
  const GradientCheck check =
      job.pulse ? gradcheck(job.problem, *job.pulse, job.options) : gradcheck(job.problem, job.options);
  job.report(check);
  return check.passed() ? done : fell_short;
}

Status run_info(const Job& job) {
  const auto ranks = job.arguments.ranks;
  job.report(ranks ? info(job.problem, job.options, *ranks) : info(job.problem, job.options));
  return done;
}

std::string json_string(const std::string& text) {
  std::string quoted = "\"";
  for (const char letter : text) {
    const bool plain = static_cast<unsigned char>(letter) >= ' ' && letter != '"' && letter != '\\';
    quoted += plain ? std::string(1, letter) : fmt::format("\\u{:04x}", static_cast<int>(letter));
  }
  return quoted + '"';
}

/// Writes a report or an export, and names the file.
Status run_on_folder(const Arguments& arguments, Console& console, World& world) {
  if (arguments.action == Action::export_pulse && !world.writes()) return done;
  if (!arguments.overrides.empty()) console.warn("--set has no effect: the folder holds the problem as it was solved");
  Options hooks;
  wire(hooks, arguments, console, world);
  Export request = arguments.request;
  request.on_warning = hooks.on_warning;
  const std::filesystem::path file = arguments.action == Action::report ? write_report(arguments.folder, hooks)
                                                                        : export_pulse(arguments.folder, request);
  console.answer(arguments.json ? fmt::format(R"({{"format": 1, "version": "{}", "file": {}}})", version(),
                                              json_string(file.string()))
                                : file.string());
  return done;
}

Status run(const Arguments& arguments, Console& console, World& world) {
  switch (arguments.action) {
    case Action::optimize:
      return run_optimize({arguments, console, world});
    case Action::evaluate:
      return run_evaluate({arguments, console, world});
    case Action::gradcheck:
      return run_gradcheck({arguments, console, world});
    case Action::info:
      return run_info({arguments, console, world});
    case Action::report:
    case Action::export_pulse:
      return run_on_folder(arguments, console, world);
    case Action::print_text:
      console.answer(arguments.text);
  }
  return done;
}

Ending ending_of(const std::function<Status()>& work) {
  try {
    const Status status = work();
    return {caught_signal() != 0 && status != failed ? signal_base + caught_signal() : status};
  } catch (const Interrupted& interruption) {
    return {signal_base + (caught_signal() != 0 ? caught_signal() : SIGTERM), interruption.what()};
  } catch (const InvalidInput& error) {
    return {bad_input, fmt::format("error: {}", error.what())};
  } catch (const std::bad_alloc&) {
    return {bad_input,
            "error: out of memory: the problem is too large for what is free now; `ketsweep info` shows what it needs"};
  } catch (const std::exception& error) {
    return {failed, fmt::format("error: {}", error.what())};
  }
}

int exit_status(int count, char** words) {
  Console console;
  auto world = std::make_unique<World>();
  const Ending own = ending_of([&] {
    world = enter_world(count, words);
    console.mute(!world->writes());
    return run(parse_arguments(count, words), console, *world);
  });
  const Ending ending = world->agree(own, [&](const std::string& message) {
    console.mute(false);
    console.note(message);
  });
  if (!ending.message.empty()) console.note(ending.message);
  return ending.status;
}

}  // namespace
}  // namespace ketsweep::command

int main(int argc, char** argv) {
  ketsweep::command::survive_failed_writes();
  return ketsweep::command::exit_status(argc, argv);
}
