#include "controls/drives.hpp"

#include <algorithm>
#include <cmath>

#include "core/failure.hpp"

namespace ketsweep::detail {

Drives::Drives(const std::vector<Drive>& given, const ControlSet& controls)
    : steps_(controls.steps()), step_length_(controls.step_length()) {
  if (given.empty()) return;
  std::vector<std::string> taken = controls.names();
  for (const Drive& drive : given) {
    Field field{drive.name.empty() ? fmt::format("drive {}", size()) : drive.name, fmt::format("drive.{}", size())};
    under_key(field.key + ".name", [&] {
      check_column_name(field.name, "drive");
      if (std::ranges::count(taken, field.name) > 0) refuse("another drive or a control is called \"{}\"", field.name);
    });
    taken.push_back(field.name);
    under_key(field.key + ".field", [&] { read(drive.field, controls, field); });
    list_.push_back(std::move(field));
  }
}

void Drives::read(const DriveField& given, const ControlSet& controls, Field& field) {
  const double duration = controls.time().duration;
  const auto sample = [&](const std::function<double(double)>& of_time) {
    if (!of_time) refuse("the function of time is empty");
    field.samples.reserve(steps_);
    for (std::size_t step = 0; step < steps_; ++step) field.samples.push_back(of_time(time_of(step)));
    field.description = "a function of time";
    vary_within_steps_ = true;
  };
  if (const auto* text = std::get_if<std::string>(&given.form())) {
    field.description = *text;
    vary_within_steps_ |= field.formula.emplace(*text, controls.names(), duration).depends_on_time();
  } else if (const auto* constant = std::get_if<double>(&given.form())) {
    field.description = fmt::format("{}", *constant);
    field.samples = {*constant};
  } else if (const auto* samples = std::get_if<std::vector<double>>(&given.form())) {
    if (samples->size() != controls.slices() && samples->size() != steps_)
      refuse("has {} numbers, but there are {} slices and {} steps", samples->size(), controls.slices(), steps_);
    field.description = fmt::format("{} numbers", samples->size());
    field.samples = *samples;
  } else if (const auto* line = std::get_if<Ramp>(&given.form())) {
    sample([&](double time) { return line->from + (line->to - line->from) * time / duration; });
    field.description = fmt::format("a ramp from {} to {}", line->from, line->to);
  } else {
    sample(std::get<std::function<double(double)>>(given.form()));
  }
}

bool Drives::names(std::size_t control) const {
  return std::ranges::any_of(list_, [&](const Field& field) { return field.formula && field.formula->names(control); });
}

void Drives::apply(Slice controls, std::span<double> fields) const {
  for (std::size_t d = 0; d < size(); ++d) {
    const Field& field = list_[d];
    fields[d] = field.formula ? field.formula->value(time_of(controls.index), controls.fields)
                              : field.samples[controls.index / (steps_ / field.samples.size())];
    if (std::isfinite(fields[d])) continue;
    throw InvalidInput(fmt::format("{}.field: is {} at t = {:g}, but must be finite{}", field.key,
                                   std::isnan(fields[d]) ? "nan" : "infinite", time_of(controls.index),
                                   field.formula ? "; bounds can keep a control where a formula has a value" : ""),
                       field.key + ".field");
  }
}

void Drives::add_slopes(std::size_t drive, Slice controls, double factor, std::span<double> by_controls) const {
  const Field& field = list_[drive];
  if (!field.formula) return;
  field.formula->differentiate(time_of(controls.index), controls.fields, factor, by_controls);
  if (std::ranges::all_of(by_controls, [](double slope) { return std::isfinite(slope); })) return;
  throw InvalidInput(fmt::format("{}.field: its derivative is not finite at t = {:g}; bounds can keep a control "
                                 "clear of such a point",
                                 field.key, time_of(controls.index)),
                     field.key + ".field");
}

void Drives::transpose(Slice controls, std::span<const double> by_fields, std::span<double> by_controls) const {
  for (std::size_t d = 0; d < size(); ++d) add_slopes(d, controls, by_fields[d], by_controls);
}

void Drives::write_slopes(std::size_t drive, Slice controls, std::span<double> slopes) const {
  std::ranges::fill(slopes, 0);
  add_slopes(drive, controls, 1, slopes);
}

}  // namespace ketsweep::detail
