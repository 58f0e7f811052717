#include "run_keeper.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <cstdlib>

#include "ketsweep/errors.hpp"

namespace ketsweep::command {
namespace {

namespace fs = std::filesystem;

EarlierRun earlier_run(const Arguments& arguments) {
  if (arguments.resume) return EarlierRun::resume;
  return arguments.overwrite ? EarlierRun::overwrite : EarlierRun::refuse;
}

std::optional<fs::path> save_to_temporary_folder(const Result& result) {
  std::error_code error;
  std::string folder = (fs::temp_directory_path(error) / "ketsweep-XXXXXX").string();
  if (error || mkdtemp(folder.data()) == nullptr) return std::nullopt;
  try {
    save(result, folder);
    return folder;
  } catch (const OutputFailure&) {
    rmdir(folder.c_str());
    return std::nullopt;
  }
}

}  // namespace

fs::path folder_for(const Arguments& arguments) {
  return arguments.out.value_or(fs::path(arguments.problem).stem().string() + ".out");
}

RunKeeper::RunKeeper(const Arguments& arguments, const ProblemFile& file, const std::optional<Pulse>& start,
                     Console& console)
    : folder_(folder_for(arguments), file, earlier_run(arguments), start),
      console_(console),
      interval_(arguments.save_every) {}

bool RunKeeper::save_final(const Result& result) {
  try {
    folder_.save(result);
    return true;
  } catch (const OutputFailure& failure) {
    console_.error(failure.what());
    rescue(result);
    return false;
  }
}

void RunKeeper::rescue(const Result& result) {
  if (const auto elsewhere = save_to_temporary_folder(result)) {
    console_.note("The results were saved in " + elsewhere->string() + " instead.");
    return;
  }
  const Pulse& pulse = result.pulse;
  console_.note("The results could not be saved anywhere. This is the pulse:");
  console_.note(fmt::format("time,{}", fmt::join(pulse.controls, ",")));
  for (std::size_t k = 0; k < pulse.fields.size(); ++k) {
    const double start = pulse.duration * static_cast<double>(k) / static_cast<double>(pulse.slices());
    console_.note(fmt::format("{},{}", start, fmt::join(pulse.fields[k], ",")));
  }
}

}  // namespace ketsweep::command
