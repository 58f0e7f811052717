// Pulser's sequences: their operations put on a time line as Pulser 1.9 does it, and written back as samples.
#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>
#include <set>

#include "atoms/machines.hpp"
#include "atoms/pulser_channel.hpp"
#include "atoms/pulser_waveforms.hpp"
#include "formats/pulse_grid.hpp"
#include "formats/spelling.hpp"

namespace ketsweep::detail {
namespace {

// In rad/µs·µm⁶, for the Rydberg levels of rubidium from 50 on, as Pulser has them.
constexpr int lowest_rydberg_level = 50;
constexpr std::array c6_of_levels{
    96120.72,     122241.6,     154693.02,   194740.36,    243973.91,    304495.01,    378305.98,    468027.05,
    576714.85,    707911.38,    865723.02,   1054903.11,   1281042.11,   1550531.15,   1870621.31,   2249728.57,
    2697498.69,   3224987.51,   3844734.37,  4571053.32,   5420158.53,   6410399.4,    7562637.31,   8900342.14,
    10449989.62,  12241414.53,  14308028.03, 16687329.94,  19421333.62,  22557029.94,  26146720.74,  30248886.65,
    34928448.69,  40257623.67,  46316557.88, 53194043.52,  60988354.64,  69808179.15,  79773468.88,  91016513.07,
    103677784.57, 117933293.96, 133943541.9, 151907135.94, 172036137.34, 194562889.89, 219741590.56, 247850178.91,
    279192193.77, 314098829.39, 352931119.11};
constexpr std::size_t most_operations = 2000;

std::vector<double> coordinates_of(const JsonNode& site) {
  if (site.find("qid"))
    site.fail("has no place yet, as the register is mappable; write the sequence that build() returns");
  std::vector<double> coordinates{site["x"].number(), site["y"].number()};
  if (const auto z = site.find("z")) coordinates.push_back(z->number());
  return coordinates;
}

bool is_dark(const std::vector<double>& amplitude) {
  return std::ranges::all_of(amplitude, [](double sample) { return sample == 0; });
}

/// Goes through the operations of a sequence.
class PulserSchedule {
 public:
  explicit PulserSchedule(const JsonNode& sequence) : sequence_(sequence), device_(sequence["device"]) {
    if (device_.value().is_string())
      device_.fail("is only a name, as in early versions; load the sequence with today's Pulser and write it again");
    for (const JsonNode& site : sequence["register"].items()) program_.positions.push_back(coordinates_of(site));
    const double level = device_["rydberg_level"].number() - lowest_rydberg_level;
    if (level < 0 || level >= c6_of_levels.size() || level != std::round(level))
      device_["rydberg_level"].fail("must be a whole number from 50 to 100");
    program_.c6 = c6_of_levels.at(static_cast<std::size_t>(level));
    program_.longest = device_.number_or("max_sequence_duration", HUGE_VAL) * nanosecond;
    if (const auto mask = sequence.find("slm_mask_targets")) mask->fail("an SLM mask is not taken; use a detuning map");
    const std::vector<JsonNode> operations = sequence["operations"].items();
    if (operations.size() > most_operations)
      sequence["operations"].fail(fmt::format("are {}, and the limit is {}", operations.size(), most_operations));
    for (const JsonNode& operation : operations) {
      apply(operation);
      if (end() > longest_sequence) operation.fail(fmt::format("ends after the limit of {} ns", longest_sequence));
    }
    if (!laser_ || laser_->rest() == 0) sequence["operations"].fail("have no pulse on a global Rydberg channel");
  }

  [[nodiscard]] AtomProgram program() const {
    AtomProgram all = program_;
    const JsonNode& limits = laser().description();
    const double widest = limits.number_or("max_abs_detuning", HUGE_VAL);
    const auto fill = [&](AtomLine& line, std::vector<double> samples, Interval range, const PulserChannel& channel) {
      samples.resize(end());
      line.samples = std::move(samples);
      line.range = range;
      line.modulation = channel.modulation();
    };
    fill(all.rabi, laser().amplitude, {0, limits.number_or("max_amp", HUGE_VAL)}, laser());
    fill(all.detuning, laser().detuning, {-widest, widest}, laser());
    all.rabi.least_mean = limits.number_or("min_avg_amp", 0);
    all.phase.samples.resize(end(), last_phase_);
    if (!map_ || map_->rest() == 0 || is_dark(all.weights)) return all;
    const JsonNode& floors = map_->description();
    double weakest = 1;
    for (const double weight : all.weights) weakest = weight > 0 ? std::min(weakest, weight) : weakest;
    fill(all.local, map_->detuning,
         {std::max(floors.number_or("bottom_detuning", -HUGE_VAL) / std::ranges::max(trap_weights_),
                   floors.number_or("total_bottom_detuning", -HUGE_VAL) /
                       std::accumulate(trap_weights_.begin(), trap_weights_.end(), 0.0)),
          0},
         *map_);
    all.local.least_mean = floors.number_or("min_avg_abs_detuning", 0) / weakest;
    return all;
  }

  [[nodiscard]] const PulserChannel& laser() const { return laser_.value(); }
  /// Null if it has no detuning map.
  [[nodiscard]] const PulserChannel* map() const { return map_ ? &*map_ : nullptr; }
  [[nodiscard]] const std::string& laser_name() const { return laser_name_; }
  [[nodiscard]] const std::string& map_name() const { return map_name_; }

 private:
  [[nodiscard]] std::size_t end() const { return std::max(laser_ ? laser_->end() : 0, map_ ? map_->end() : 0); }

  PulserChannel& channel(const JsonNode& name) {
    if (map_ && name.text() == map_name_) return *map_;
    if (!laser_) {
      const auto id = sequence_["channels"].find(name.text());
      if (!id) name.fail(fmt::format("is {}, but no such channel is declared", excerpt(name.text())));
      const JsonNode& description = laser_.emplace(device_["channels"], *id).description();
      if (description["basis"].text() != "ground-rydberg" || description["addressing"].text() != "Global")
        name.fail(fmt::format("is on the channel {}, but only a global Rydberg channel and a detuning map are taken",
                              excerpt(id->text())));
      laser_name_ = name.text();
    }
    if (name.text() != laser_name_)
      name.fail(
          fmt::format("is a second channel beside {}, but only one global Rydberg channel and a detuning map are taken",
                      excerpt(laser_name_)));
    return *laser_;
  }

  void apply(const JsonNode& operation) {
    const std::string kind = operation["op"].text();
    if (kind == "pulse") return add_pulse(operation);
    if (kind == "config_detuning_map") return configure_map(operation);
    if (kind == "phase_shift") return shift_phase(operation);
    if (kind == "align") return align(operation);
    if (kind == "add_dmm_detuning") return add_local_detuning(operation);
    if (kind == "delay") {
      PulserChannel& own = channel(operation["channel"]);
      if (operation.flag_or("at_rest", false)) own.wait_until(own.rest());
      return own.wait_until(own.end() + nanoseconds_in(operation["time"]));
    }
    const char* cause = kind.find("eom") != std::string::npos
                            ? "the EOM mode plays only square pulses, which cannot be shaped"
                        : kind == "target"                ? "it serves a local channel"
                        : kind == "config_slm_mask"       ? "use a detuning map"
                        : kind == "pulse_arbitrary_phase" ? "write the sequence that build() returns"
                                                          : "write the pulses as they are to be played";
    operation["op"].fail(fmt::format("{} is not taken: {}", excerpt(kind), cause));
  }

  /// When a pulse on this channel can begin, before any change of its phase.
  [[nodiscard]] std::size_t start_on(const PulserChannel& own, const JsonNode& protocol) const {
    const std::string word = protocol.text();
    if (word != "no-delay" && word != "min-delay" && word != "wait-for-all")
      protocol.fail(fmt::format("is {}, but must be min-delay, no-delay or wait-for-all", excerpt(word)));
    std::size_t start = std::max(own.end(), shifted_at_);
    for (const auto* other : {&laser_, &map_})
      if (word != "no-delay" && other->has_value() && &other->value() != &own)
        start = std::max(start, other->value().rest());
    return start;
  }

  void add_pulse(const JsonNode& operation) {
    PulserChannel& own = channel(operation["channel"]);
    if (&own == map()) operation["channel"].fail("is a detuning map, which takes no pulse");
    const std::size_t duration = own.playable(
        std::max(pulser_samples(operation["amplitude"]).size(), pulser_samples(operation["detuning"]).size()));
    const std::vector<double> amplitude = pulser_samples(operation["amplitude"], duration);
    if (amplitude.empty() || std::ranges::min(amplitude) < 0)
      operation["amplitude"].fail("must last, and never be negative");
    const double phase = operation["phase"].number() + reference_;
    const bool jumps = lit_.end > 0 && std::abs(std::remainder(phase - last_phase_, 2 * std::numbers::pi)) > 1e-12;
    std::size_t start = start_on(own, operation["protocol"]);
    if (jumps && operation["protocol"].text() != "no-delay") start = std::max(start, lit_rest_ + own.phase_jump_time());
    own.wait_until(start);
    const Window slot{own.end(), own.end() + duration};
    own.play(amplitude, pulser_samples(operation["detuning"], duration));
    // The phase of a wait under a constant detuning does not count.
    if (!is_dark(amplitude) || operation["amplitude"]["kind"].text() != "constant" ||
        operation["detuning"]["kind"].text() != "constant") {
      // Behind a whole gap the line is dark, so the phase may as well turn at its end, where an export has it turn.
      const std::size_t turn = std::max(slot.begin - std::min(slot.begin, own.phase_jump_time()), lit_.end);
      const bool has_gap = jumps && own.phase_jump_time() > 0 && slot.begin >= lit_rest_ + own.phase_jump_time();
      if (has_gap) program_.gaps.push_back({lit_.end, slot.begin});
      if (jumps) program_.phase.samples.resize(has_gap ? slot.begin : turn, last_phase_);
      if (jumps || lit_.end == 0) last_phase_ = phase;
      lit_ = slot;
      lit_rest_ = own.rest();
    }
    used_until_ = std::max(used_until_, slot.end);
    if (const double shift = operation.number_or("post_phase_shift", 0); shift != 0) add_to_reference(shift);
  }

  void add_to_reference(double shift) {
    reference_ += shift;
    shifted_at_ = used_until_;
  }

  void shift_phase(const JsonNode& operation) {
    if (operation["basis"].text() != "ground-rydberg") return;
    const std::vector<double> targets = operation["targets"].numbers();
    if (!targets.empty() && std::set(targets.begin(), targets.end()).size() != program_.positions.size())
      operation["targets"].fail("are only some of the atoms, but a global pulse has one phase for all");
    add_to_reference(operation["phi"].number());
  }

  void align(const JsonNode& operation) {
    std::size_t time = 0;
    const std::vector<JsonNode> names = operation["channels"].items();
    for (const JsonNode& name : names)
      time = std::max({time, channel(name).end(), operation.flag_or("at_rest", true) ? channel(name).rest() : 0});
    for (const JsonNode& name : names) channel(name).wait_until(time);
  }

  void configure_map(const JsonNode& operation) {
    if (map_) operation.fail("is a second detuning map, but only one is taken");
    map_.emplace(device_["dmm_objects"], operation["dmm_id"]);
    map_name_ = operation["dmm_id"].text();
    program_.weights.resize(program_.positions.size());
    for (const JsonNode& trap : operation["detuning_map"]["traps"].items()) {
      const std::vector<double> place = coordinates_of(trap);
      const double weight = trap_weights_.emplace_back(trap["weight"].number());
      if (weight < 0 || weight > 1) trap["weight"].fail(fmt::format("is {}, but must be from 0 to 1", weight));
      for (std::size_t i = 0; i < program_.positions.size(); ++i)
        if (std::ranges::equal(place, program_.positions[i],
                               [](double a, double b) { return std::abs(a - b) < 1.4e-6; }))
          program_.weights[i] += weight;
    }
  }

  void add_local_detuning(const JsonNode& operation) {
    if (!map_ || operation["dmm_name"].text() != map_name_)
      operation["dmm_name"].fail("names no detuning map that has been configured");
    const std::vector<double> samples =
        pulser_samples(operation["waveform"], map_->playable(pulser_samples(operation["waveform"]).size()));
    map_->wait_until(start_on(*map_, operation["protocol"]));
    map_->play(std::vector<double>(samples.size()), samples);
    used_until_ = std::max(used_until_, map_->end());
  }

  JsonNode sequence_;
  JsonNode device_;
  AtomProgram program_{AtomProgram::Kind::pulser};
  std::optional<PulserChannel> laser_;
  std::optional<PulserChannel> map_;
  std::string laser_name_;
  std::string map_name_;
  std::vector<double> trap_weights_;
  Window lit_{0, 0};          ///< the last pulse whose phase counts
  std::size_t lit_rest_ = 0;  ///< when it has left the line
  double last_phase_ = 0;
  double reference_ = 0;  ///< the sum of the shifts of the phase
  std::size_t shifted_at_ = 0;
  std::size_t used_until_ = 0;
};

/// The pulse's means over so many nanoseconds.
std::vector<double> samples_for(const AtomLine& line, const Pulse& pulse, std::size_t count) {
  const std::size_t column = column_of(line, pulse);
  std::vector<double> samples(count);
  for (std::size_t i = 0; i < count; ++i) {
    const auto time = static_cast<double>(i);
    samples[i] = std::clamp(means_over(pulse, time * nanosecond, (time + 1) * nanosecond)[column], line.range.lower,
                            line.range.upper);
  }
  return samples;
}

SequenceJson custom_waveform(const AtomLine& line, const std::vector<double>& all, Window part) {
  const std::vector<double> samples(all.data() + part.begin, all.data() + part.end);
  const double mean =
      std::abs(std::accumulate(samples.begin(), samples.end(), 0.0)) / static_cast<double>(samples.size());
  if (mean > 0 && mean < line.least_mean)
    refuse(
        "{} has a mean size of {:.6g}, but the device needs {:.6g} or more; shorten time.duration, or bound it away "
        "from 0",
        line.name, mean, line.least_mean);
  return {{"kind", "custom"}, {"samples", samples}};
}

}  // namespace

AtomProgram read_pulser(const JsonNode& sequence) { return PulserSchedule(sequence).program(); }

// There is one pulse for each phase. It takes in the dark time behind it, during which the machine turns the phase.
void write_pulser(const AtomProgram& program, const Pulse& pulse, SequenceJson& sequence) {
  const PulserSchedule schedule{JsonNode(sequence)};
  const PulserChannel& laser = schedule.laser();
  const auto duration = static_cast<std::size_t>(std::ceil(pulse.duration / nanosecond - 1e-6));
  const std::vector<double> rabi = samples_for(program.rabi, pulse, laser.playable(duration));
  const std::vector<double> detuning = samples_for(program.detuning, pulse, rabi.size());
  SequenceJson operations = SequenceJson::array();
  for (const SequenceJson& operation : sequence["operations"])
    if (operation["op"] == "config_detuning_map") operations.push_back(operation);
  const auto phase_on = [&](std::size_t slice) {
    return program.turns_phase() ? pulse.fields[slice][column_of(program.phase, pulse)] : program.phase.samples.front();
  };
  std::size_t gaps = 0;
  for (std::size_t k = 1, begin = 0; k <= pulse.slices(); ++k) {
    if (k < pulse.slices() && phase_on(k) == phase_on(k - 1)) continue;
    std::size_t end = k < pulse.slices() ? duration * k / pulse.slices() : rabi.size();
    const auto lit = std::find_if(rabi.rend() - static_cast<std::ptrdiff_t>(end), rabi.rend(),
                                  [](double sample) { return sample != 0; });
    const auto dark = end - static_cast<std::size_t>(rabi.rend() - lit);
    const bool has_gap = k < pulse.slices() && dark >= laser.phase_jump_time();
    if (has_gap) ++gaps;
    // Behind a gap the phase turns on the last tick in the dark, since the next may be lit.
    end = (end + (has_gap && dark > 0 ? 0 : laser.clock() / 2)) / laser.clock() * laser.clock();
    if (end < begin + std::max<std::size_t>(laser.shortest(), 1))
      refuse("the phase changes again after {} ns, but the device holds each for {} ns or more",
             end - std::min(begin, end), laser.shortest());
    operations.push_back({{"op", "pulse"},
                          {"channel", schedule.laser_name()},
                          {"protocol", "no-delay"},
                          {"amplitude", custom_waveform(program.rabi, rabi, {begin, end})},
                          {"detuning", custom_waveform(program.detuning, detuning, {begin, end})},
                          {"phase", phase_on(k - 1)},
                          {"post_phase_shift", 0.0}});
    begin = end;
  }
  if (gaps < program.gaps.size())
    refuse(
        "rabi must be zero for {} ns before the phase turns, as it is in the sequence; leave its `shape` as that gives "
        "it",
        laser.phase_jump_time());
  if (!program.local.samples.empty()) {
    const std::vector<double> local = samples_for(program.local, pulse, schedule.map()->playable(duration));
    operations.push_back({{"op", "add_dmm_detuning"},
                          {"protocol", "no-delay"},
                          {"waveform", custom_waveform(program.local, local, {0, local.size()})},
                          {"dmm_name", schedule.map_name()}});
  }
  sequence["operations"] = std::move(operations);
  sequence["variables"] = SequenceJson::object();
}

}  // namespace ketsweep::detail
