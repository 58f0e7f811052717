#include "controls/drives.hpp"

#include <algorithm>
#include <boost/container/small_vector.hpp>
#include <cmath>
#include <numbers>
#include "core/failure.hpp"

namespace ketsweep::detail {

void tabulate(std::vector<Drive>& drives, const Time& time) {
  for (std::size_t d = 0; d < drives.size(); ++d) {
    const auto* function = std::get_if<std::function<double(double)>>(&drives[d].field.form());
    if (function == nullptr) continue;
    const auto* table = function->target<Tabulated>();
    if (table != nullptr && table->duration() == time.duration) continue;
    under_key(fmt::format("drive.{}.field", d), [&] {
      drives[d].field = Tabulated(table != nullptr ? table->given() : *function, time.duration, time.slices);
    });
  }
}

Drives::Drives(const System& system, const ControlSet& controls, const Parameters& parameters)
    : duration_(controls.time().duration) {
  if (system.drives.empty() && system.dissipators.empty()) return;
  const Expression::Names names{controls.names(), parameters.names};
  std::vector<std::string> taken = names.variables;
  for (const Drive& drive : system.drives) {
    Field field{drive.name.empty() ? fmt::format("drive {}", stated()) : drive.name, fmt::format("drive.{}", stated())};
    under_key(field.key + ".name", [&] {
      check_column_name(field.name, "drive");
      if (std::ranges::count(taken, field.name) > 0) refuse("another drive or a control is called \"{}\"", field.name);
    });
    taken.push_back(field.name);
    under_key(field.key + ".field", [&] { read(drive.field, controls, names, field); });
    list_.push_back(std::move(field));
  }
  for (std::size_t i = 0; i < system.dissipators.size(); ++i) {
    if (system.dissipators[i].formula.empty()) continue;
    Field& rate = list_.emplace_back(Field{fmt::format("rate {}", i), fmt::format("dissipator.{}", i)});
    under_key(rate.key + ".rate", [&] { read(system.dissipators[i].formula, controls, names, rate); });
    rate.is_rate = rate.lasts = true;
  }
}

void Drives::read(const DriveField& given, const ControlSet& controls, const Expression::Names& names,
                  Field& field) const {
  if (const auto* text = std::get_if<std::string>(&given.form())) {
    field.description = *text;
    const Expression& formula = field.formula.emplace(*text, names, duration_);
    const std::vector<double> idle(controls.size());
    // It must not vanish by the chance of a parameter.
    std::vector<double> any(names.parameters.size());
    for (std::size_t i = 0; i < any.size(); ++i) any[i] = std::sqrt(static_cast<double>(i) + std::numbers::inv_pi);
    const auto vanishes_at = [&](double share) { return formula.value({share * duration_, idle, any}) == 0; };
    field.lasts = std::ranges::all_of(
        std::array{0.0, 1 / std::numbers::pi, 1 / std::numbers::phi, 1.0, std::numbers::sqrt2}, vanishes_at);
  } else if (const auto* constant = std::get_if<double>(&given.form())) {
    field.description = fmt::format("{}", *constant);
    field.samples = {*constant};
  } else if (const auto* samples = std::get_if<std::vector<double>>(&given.form())) {
    const auto steps = controls.slices() * static_cast<std::size_t>(controls.time().substeps);
    if (samples->empty() || samples->size() % controls.slices() != 0 || steps % samples->size() != 0)
      refuse("has {} numbers, but there are {} slices{}", samples->size(), controls.slices(),
             steps > 0 ? fmt::format(" and {} steps", steps) : ", which need the same count each");
    field.description = fmt::format("{} numbers", samples->size());
    field.samples = *samples;
  } else if (const auto* line = std::get_if<Ramp>(&given.form())) {
    require_finite({line->from, line->to}, "an end of the ramp");
    field.description = fmt::format("a ramp from {} to {}", line->from, line->to);
    field.formula.emplace(fmt::format("{0} + ({1} - {0}) * t / T", line->from, line->to), Expression::Names(),
                          duration_);
  } else {
    field.description = "a function of time";
    field.table = *std::get<std::function<double(double)>>(given.form()).target<Tabulated>();
  }
}

void Drives::describe(TimeGrid::Course& course, std::shared_ptr<const Waveform> waveform, Fields parameters) const {
  for (const Field& field : list_) {
    course.varies = course.varies || field.table || (field.formula && field.formula->depends_on_time());
    if (field.table) course.cuts.insert(course.cuts.end(), field.table->cuts().begin(), field.table->cuts().end());
  }
  std::ranges::sort(course.cuts);
  if (!course.varies || list_.empty()) return;
  course.is_smooth = [this, waveform = std::move(waveform), sets = std::move(parameters)](double from, double to) {
    // A control may jump on either end.
    const std::vector<double> first = waveform->at(std::lerp(from, to, 1e-3));
    const std::vector<double> second = waveform->at(std::lerp(to, from, 1e-3));
    return std::ranges::all_of(list_, [&](const Field& field) {
      if ((from + to) / 2 > duration_ && !field.lasts) return true;
      if (!field.formula) return !field.table || field.table->is_smooth(from, to);
      return std::ranges::all_of(sets, [&](const std::vector<double>& set) {
        return field.formula->is_smooth({from, first, set}, {to, second, set});
      });
    });
  };
}

void Drives::place_on(std::shared_ptr<const TimeGrid> grid, bool on_nodes, std::size_t noisy) {
  noisy_ = noisy;
  grid_ = std::move(grid);
  on_nodes_ = on_nodes;
}

double Drives::period(double longest) const {
  constexpr int most_turns = 1000;
  std::vector<double> frequencies;
  for (const Field& field : list_) {
    const auto own = field.formula ? field.formula->carriers() : std::vector<double>();
    if (field.table || !own) return 0;
    frequencies.insert(frequencies.end(), own->begin(), own->end());
  }
  for (int turns = 1; !frequencies.empty() && turns <= most_turns; ++turns) {
    const double slowest = std::ranges::min(frequencies);
    const auto is_whole = [&](double frequency) {
      const double own = turns * frequency / slowest;
      return std::abs(own - std::round(own)) <= 1e-14 * own;
    };
    const double time = 2 * std::numbers::pi * turns / slowest;
    if (time > longest) break;
    if (std::ranges::all_of(frequencies, is_whole)) return time;
  }
  return 0;
}

bool Drives::names(std::size_t control) const {
  return std::ranges::any_of(list_, [&](const Field& field) { return field.formula && field.formula->names(control); });
}

double Drives::field_at(std::size_t drive, const Expression::Point& point) const {
  const Field& field = list_[drive];
  const double time = point.time;
  if (time > duration_ && !field.lasts) return 0;
  const auto parts = static_cast<double>(field.samples.size());
  const double value =
      field.formula ? field.formula->value(point)
      : field.table ? (*field.table)(time)
                    : field.samples[static_cast<std::size_t>(std::clamp(time / duration_ * parts, 0.0, parts - 1))];
  if (field.is_rate && value < 0)
    throw InvalidInput(fmt::format("{}: is {:g} at t = {:g}, but a rate cannot be negative; bounds can keep a control "
                                   "where it is not",
                                   field.value_key(), value, time),
                       field.value_key());
  if (std::isfinite(value)) return value;
  throw InvalidInput(fmt::format("{}: is {} at t = {:g}, but must be finite{}", field.value_key(),
                                 std::isnan(value) ? "nan" : "infinite", time,
                                 field.formula ? "; bounds can keep a control where a formula has a value" : ""),
                     field.value_key());
}

void Drives::add_slopes(std::size_t drive, const Expression::Point& point, double factor,
                        std::span<double> by_controls) const {
  const Field& field = list_[drive];
  if (!field.formula || (point.time > duration_ && !field.lasts)) return;
  field.formula->differentiate(point, factor, by_controls);
  if (std::ranges::all_of(by_controls, [](double slope) { return std::isfinite(slope); })) return;
  throw InvalidInput(fmt::format("{}: its derivative is not finite at t = {:g}; bounds can keep a control clear of "
                                 "such a point",
                                 field.value_key(), point.time),
                     field.value_key());
}

template <class Visit>
void Drives::for_nodes(Slice fields, const Variation& variation, const Visit& visit) const {
  const std::vector<double>& scales = variation.scales;
  boost::container::small_vector<double, 16> controls(scales.size());
  for (std::size_t n = 0; n < grid_->node_count() && fields.index < grid_->first_frame_step(); ++n) {
    const TimeGrid::Node node = grid_->node(fields.index, n);
    const std::size_t first = on_nodes_ ? n * scales.size() : 0;
    for (std::size_t m = 0; m < scales.size(); ++m) controls[m] = scales[m] * fields.fields[first + m];
    visit(node, Expression::Point{node.time, {controls.data(), controls.size()}, variation.parameters}, first,
          on_nodes_ ? node.weight
          : n == 0  ? 1.0
                    : 0.0);
  }
}

void Drives::apply(Slice fields, const Variation& variation, std::span<double> coefficients) const {
  const std::size_t controls = variation.scales.size();
  std::ranges::fill(coefficients, 0);
  if (fields.index >= grid_->first_frame_step()) coefficients.back() = TimeGrid::frame_coefficient();
  if (variation.noise && fields.index < grid_->first_frame_step())
    std::copy_n(&(*variation.noise)[fields.index * noisy_], noisy_, &coefficients[controls + stated()]);
  for_nodes(fields, variation, [&](TimeGrid::Node node, const Expression::Point& point, std::size_t, double share) {
    for (std::size_t m = 0; m < controls; ++m) coefficients[m] += share * point.variables[m];
    for (std::size_t d = 0; d < stated(); ++d)
      coefficients[controls + d] += node.weight * variation.drive_scale(d) * field_at(d, point);
  });
}

void Drives::transpose(Slice fields, const Variation& variation, std::span<const double> by_coefficients,
                       std::span<double> by_fields) const {
  const std::size_t controls = variation.scales.size();
  std::ranges::fill(by_fields, 0);
  for_nodes(fields, variation,
            [&](TimeGrid::Node node, const Expression::Point& point, std::size_t first, double share) {
              const std::span<double> own = by_fields.subspan(first, controls);
              for (std::size_t m = 0; m < controls; ++m) own[m] += share * by_coefficients[m];
              for (std::size_t d = 0; d < stated(); ++d)
                add_slopes(d, point, node.weight * variation.drive_scale(d) * by_coefficients[controls + d], own);
            });
  for (std::size_t i = 0; i < by_fields.size(); ++i) by_fields[i] *= variation.scales[i % controls];
}

}  // namespace ketsweep::detail
