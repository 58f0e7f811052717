#include "io/stored_run.hpp"

#include <cmath>
#include <nlohmann/json.hpp>

#include "core/failure.hpp"
#include "formats/spelling.hpp"
#include "formats/text.hpp"
#include "io/checkpoint_file.hpp"
#include "io/folder_layout.hpp"
#include "io/stored_tables.hpp"
#include "ketsweep/files.hpp"

namespace ketsweep::detail {
namespace {

namespace fs = std::filesystem;
using Json = nlohmann::ordered_json;

constexpr int manifest_format = 1;
constexpr int newest_result_format = 1;

/// read(the file's object), with the file's name before whatever is wrong.
template <class Read>
auto from_json_file(const fs::path& file, int newest_format, const Read& read) {
  const auto limit_depth = [&](int depth, Json::parse_event_t /*event*/, Json& /*value*/) {
    if (depth > 16) refuse("{}: is damaged: it is nested too deeply", file.string());
    return true;
  };
  try {
    const Json object = Json::parse(read_text(file), limit_depth);
    if (const int format = object.at("format"); format > newest_format)
      refuse("{}: has format {}, but this version reads up to format {}; use the later ketsweep that wrote it",
             file.string(), format, newest_format);
    return read(object);
  } catch (const Json::exception& error) {
    const std::string_view message = error.what();
    refuse("{}: is damaged: {}", file.string(), message.substr(message.find(' ') + 1));
  }
}

std::optional<Stop> stop_in(const Json& object, const fs::path& file) {
  if (object.at("stop").is_null()) return std::nullopt;
  const std::string name = object.at("stop");
  for (const Stop stop : {Stop::target, Stop::stationary, Stop::stalled, Stop::max_iterations, Stop::max_seconds,
                          Stop::interrupted, Stop::callback})
    if (to_string(stop) == name) return stop;
  refuse("{}: is damaged: {} is no reason to stop", file.string(), excerpt(name));
}

std::vector<Matrix> gates_in(const Json& term, const char* key) {
  std::vector<Matrix> gates;
  for (const Json& rows : term.value(key, Json::array())) {
    const auto entry = [&](std::size_t i, std::size_t j) {
      return Complex(rows.at(i).at(j).at(0).get<double>(), rows.at(i).at(j).at(1).get<double>());
    };
    gates.push_back({{entry(0, 0), entry(0, 1)}, {entry(1, 0), entry(1, 1)}});
  }
  return gates;
}

void read_parts(const Json& object, const fs::path& file, Result& result) {
  for (const Json& term : object.value("terms", Json::array())) {
    result.terms.push_back({term.at("value")});
    if (term.contains("leakage"))
      result.terms.back().gate = {term.at("process_fidelity"), term.at("average_gate_fidelity"), term.at("leakage")};
    result.terms.back().z_angles = term.value("z_angles", std::vector<double>{});
    result.terms.back().before = gates_in(term, "before");
    result.terms.back().after = gates_in(term, "after");
  }
  for (const Json& trial : object.value("durations", Json::array()))
    result.durations.push_back({trial.at("duration"), trial.at("error"), trial.at("iterations")});
  for (const Json shares = object.value("error_shares", Json::object()); const auto& share : shares.items())
    result.error_shares.push_back({share.key(), share.value()});
  for (const Json shares = object.value("accuracy_budget", Json::object()); const auto& share : shares.items())
    result.accuracy_budget.push_back({share.key(), share.value()});
  if (object.contains("step_error")) result.step_error = object.at("step_error").get<double>();
  result.levels = object.value("levels", std::vector<int>());
  result.tail = object.value("tail", 0.0);
  result.has_matrices = object.value("has_matrices", false);
  result.draws = object.value("draws", 0);
  result.standard_error = object.value("standard_error", 0.0);
  result.cost = object.value("cost", 0.0);
  result.has_best = object.value("has_best", true);
  if (object.contains("dressed_value")) result.dressed_value = object.at("dressed_value").get<double>();
  for (const Json likeliest = object.value("likeliest", Json::object()); const auto& outcome : likeliest.items())
    result.likeliest.push_back({outcome.key(), outcome.value().get<double>()});
  result.samples = object.value("samples", result.samples);
  result.error_is_bound = object.value("error_is_bound", false);
  for (const Json& level : object.value("grounds", Json::array()))
    result.grounds.push_back({level.at("key"), level.at("energy"), level.at("states")});
  for (const Json& member : object.value("members", Json::array()))
    result.members.push_back({member.at("label"), member.at("weight"), member.at("value"), member.at("error")});
  for (const Json& start : object.value("starts", Json::array()))
    result.starts.push_back({start.at("value"), start.at("error"), start.at("iterations"), stop_in(start, file)});
  if (const Json model = object.value("rate_model", Json()); !model.is_null())
    result.rate_model = {model.at("scale"), model.at("asymptotic_rate"), model.at("initial_rate")};
  for (const Json traces = object.value("traces", Json::object()); const auto& trace : traces.items())
    result.traces.push_back({trace.key(), trace.value().get<std::vector<double>>()});
  result.ranks = object.value("ranks", result.ranks);
  result.traffic = object.value("traffic", result.traffic);
  result.accuracy = object.value("accuracy", result.accuracy);
  result.draft = object.value("draft", false);
  // Release 0.2.0 gave a draft's figure the accuracy of the exact model.
  if (result.draft) result.accuracy = std::max({result.accuracy, result.error, std::abs(result.value)});
  result.causes = object.value("causes", result.causes);
}

Json object_of(const FileStamp& stamp) {
  return {{"name", stamp.name}, {"bytes", stamp.bytes}, {"crc32", stamp.checksum}};
}

}  // namespace

std::string manifest_json(const Manifest& manifest, const RunIdentity& identity) {
  Json object{{"format", manifest_format},
              {"version", manifest.version},
              {"name", manifest.name},
              {"seed", manifest.seed},
              {"inputs", Json::array()}};
  for (const FileStamp& input : identity.inputs) object["inputs"].push_back(object_of(input));
  object["start"] = identity.start ? object_of(*identity.start) : Json();
  return object.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

std::optional<Manifest> read_manifest(const fs::path& folder) {
  if (std::error_code unreadable; !fs::exists(folder / layout::manifest, unreadable)) return std::nullopt;
  return from_json_file(folder / layout::manifest, manifest_format, [](const Json& object) {
    return Manifest{object.at("name"), object.at("version"), object.at("seed")};
  });
}

Result read_result(const fs::path& folder) {
  const fs::path file = folder / layout::result;
  std::error_code unreadable;
  if (!fs::is_directory(folder, unreadable))
    refuse("{}: is not a folder; name the one that optimize wrote, such as NAME.out for NAME.toml", folder.string());
  if (!fs::exists(file, unreadable) && !unreadable)
    refuse("{}: holds no run, as it has no {}", folder.string(), layout::result);
  return from_json_file(file, newest_result_format, [&](const Json& object) {
    Result result;
    const auto get = [&](const char* key, auto& value) { object.at(key).get_to(value); };
    get("value", result.value);
    get("error", result.error);
    get("controls", result.pulse.controls);
    get("duration", result.pulse.duration);
    get("dimension", result.dimension);
    get("reduced_dimension", result.reduced_dimension);
    get("path", result.path);
    get("applications", result.applications);
    get("seconds", result.seconds);
    get("warnings", result.warnings);
    get("target_error", result.target_error);
    get("method", result.method);
    get("iterations", result.iterations);
    result.stop = stop_in(object, file);
    read_parts(object, file, result);
    const std::size_t slices = object.at("slices");
    if (result.pulse.controls.empty() || slices == 0 || !(result.pulse.duration > 0))
      refuse("{}: is damaged: its pulse has no controls, no slices or no duration", file.string());
    const bool is_linear = object.value("interpolation", "") == "linear";
    if (is_linear) result.pulse.interpolation = Interpolation::linear;
    result.pulse.fields =
        read_stored_fields(folder / layout::pulse, result.pulse.controls, slices + (is_linear ? 1 : 0));
    if (object.contains("seen")) {
      result.seen = {object.at("seen").at("columns").get<std::vector<std::string>>(),
                     object.at("seen").value("duration", result.pulse.duration)};
      result.seen.fields =
          read_stored_fields(folder / layout::seen, result.seen.controls, object.at("seen").at("steps"));
    }
    return result;
  });
}

}  // namespace ketsweep::detail

ketsweep::Result ketsweep::load_result(const std::filesystem::path& folder) {
  using namespace detail;
  Result result = read_result(folder);
  read_stored_history(folder / layout::history, result);
  std::error_code absent;
  if (fs::exists(folder / layout::guess, absent))
    result.guess = read_stored_fields(folder / layout::guess, result.pulse.controls, result.pulse.fields.size());
  if (fs::exists(folder / layout::checkpoint, absent))
    result.checkpoint = read_checkpoint(folder / layout::checkpoint).state;
  return result;
}
