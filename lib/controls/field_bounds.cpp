#include "controls/field_bounds.hpp"

#include <algorithm>
#include <numbers>
#include <utility>

#include <cmath>

#include "core/failure.hpp"

namespace ketsweep::detail {
namespace {

std::vector<double> sample_flattop(double rise, const Time& time) {
  if (!(rise >= 0 && rise <= time.duration / 2))
    refuse("the flat top's rise is {}, but must be from 0 to half the duration, {}", rise, time.duration / 2);
  constexpr double blackman = 0.16;
  std::vector<double> values(time.rows());
  for (std::size_t k = 1; k + 1 < values.size(); ++k) {
    const double from_end = time.share_at(std::min(k, values.size() - 1 - k)) * time.duration;
    const double angle = std::numbers::pi * from_end / rise;
    values[k] = from_end >= rise
                    ? 1
                    : std::clamp((1 - blackman - std::cos(angle) + blackman * std::cos(2 * angle)) / 2, 0.0, 1.0);
  }
  return values;
}

bool may_move(std::span<const double> freedom, std::size_t control) { return freedom.empty() || freedom[control] > 0; }

/// The largest x from 0 to `end` for which `holds`, which it does up to some point.
template <class Test>
double last_where(const Test& holds, double end) {
  double found = 0;
  for (int halving = 0; halving < 64; ++halving) {
    const double middle = (found + end) / 2;
    (holds(middle) ? found : end) = middle;
  }
  return found;
}

}  // namespace

void FieldBounds::add(Interval bounds) {
  boxes_.push_back(bounds);
  in_disc_.push_back(false);
}

void FieldBounds::add_disc(std::vector<std::size_t> controls, double radius) {
  double least = 0;
  for (const std::size_t m : controls) {
    if (in_disc_[m]) refuse("a control can stand only once, and in one [[bound]] alone");
    in_disc_[m] = true;
    least = std::hypot(least, std::clamp(0.0, boxes_[m].lower, boxes_[m].upper));
  }
  if (least > radius)
    refuse("the range is empty: the controls' own bounds need an amplitude of {:g}, but it is {:g}", least, radius);
  discs_.push_back({std::move(controls), radius});
}

FieldBounds FieldBounds::with_boxes(std::vector<Interval> boxes) const {
  FieldBounds other;
  other.in_disc_.resize(boxes.size());
  other.boxes_ = std::move(boxes);
  for (const Disc& disc : discs_) other.add_disc(disc.controls, disc.radius);
  return other;
}

Interval FieldBounds::range(std::size_t control) const {
  for (const auto& [controls, radius] : discs_)
    if (std::find(controls.begin(), controls.end(), control) != controls.end())
      return {std::max(boxes_[control].lower, -radius), std::min(boxes_[control].upper, radius)};
  return boxes_[control];
}

// The nearest point of a disc within a box is the fields shrunk by one factor, and then clamped.
bool FieldBounds::project(std::span<double> fields, std::span<const double> freedom) const {
  const auto shrunk = [&](std::size_t m, double factor) {
    return may_move(freedom, m) ? std::clamp(factor * fields[m], boxes_[m].lower, boxes_[m].upper) : fields[m];
  };
  bool outside = false;
  const auto move = [&](std::size_t m, double factor) {
    const double inside = shrunk(m, factor);
    outside |= std::exchange(fields[m], inside) != inside;
  };
  for (const Disc& disc : discs_) {
    const auto length_at = [&](double factor) {
      double length = 0;
      for (const std::size_t m : disc.controls) length = std::hypot(length, shrunk(m, factor));
      return length;
    };
    const auto fits = [&](double factor) { return length_at(factor) <= disc.radius; };
    double factor = 1;
    if (const double length = length_at(1); !(length <= disc.radius)) {
      // This is the factor, with room for rounding, unless a box takes part.
      factor = disc.radius / length * (1 - 0x1p-51);
      if (const double left = length_at(factor); !(left <= disc.radius && left >= disc.radius * (1 - 0x1p-49)))
        factor = last_where(fits, 1);
    }
    for (const std::size_t m : disc.controls) move(m, factor);
  }
  for (std::size_t m = 0; m < boxes_.size(); ++m) move(m, 1);
  return outside;
}

bool FieldBounds::confines(std::span<const double> fields, std::span<const double> freedom) const {
  for (std::size_t m = 0; m < boxes_.size(); ++m)
    if (!may_move(freedom, m) || fields[m] <= boxes_[m].lower || fields[m] >= boxes_[m].upper) return true;
  return std::ranges::any_of(discs_, [&](const Disc& disc) { return disc.is_touched_by(fields); });
}

bool FieldBounds::Disc::is_touched_by(std::span<const double> fields) const {
  double squares = 0;
  for (const std::size_t m : controls) squares += (fields[m] / radius) * (fields[m] / radius);
  return !(squares < 1 - 1e-10);
}

bool FieldBounds::held(const Push& push, std::size_t control, double reaction) const {
  const double field = push.fields[control];
  const double force = push.ascent[control] - reaction * field;
  return !may_move(push.freedom, control) || (field <= boxes_[control].lower && force <= 0) ||
         (field >= boxes_[control].upper && force >= 0);
}

double FieldBounds::reaction(const Disc& disc, const Push& push) const {
  if (!disc.is_touched_by(push.fields)) return 0;
  double most = 0;
  bool cornered = false;
  for (const std::size_t m : disc.controls) {
    if (push.fields[m] != 0) most = std::max(most, push.ascent[m] / push.fields[m]);
    cornered = cornered || push.fields[m] <= boxes_[m].lower || push.fields[m] >= boxes_[m].upper;
  }
  // The reaction that would stop the outward motion of those controls that are free under `trial`.
  const auto needed = [&](double trial) {
    double outward = 0;
    double squares = 0;
    for (const std::size_t m : disc.controls) {
      if (held(push, m, trial)) continue;
      outward += push.fields[m] * push.ascent[m];
      squares += push.fields[m] * push.fields[m];
    }
    return outward > 0 ? outward / squares : 0;
  };
  return needed(cornered ? last_where([&](double trial) { return needed(trial) > trial; }, most) : 0);
}

void FieldBounds::restrict(std::span<const double> fields, std::span<const double> freedom,
                           std::span<const double> ascent, std::span<double> change) const {
  const Push push{fields, freedom, ascent};
  for (std::size_t m = 0; m < boxes_.size(); ++m)
    if (!in_disc_[m] && held(push, m, 0)) change[m] = 0;
  for (const Disc& disc : discs_) {
    const double back = reaction(disc, push);
    // A control that balances the reaction exactly is the one that the disc holds, not its box.
    const auto is_held = [&](std::size_t m) { return held(push, m, back * (1 - 1e-9)); };
    double outward = 0;
    double squares = 0;
    for (const std::size_t m : disc.controls) {
      if (is_held(m)) change[m] = 0;
      outward += fields[m] * change[m];
      squares += is_held(m) ? 0 : fields[m] * fields[m];
    }
    if (back == 0 || squares == 0) continue;
    for (const std::size_t m : disc.controls)
      if (!is_held(m)) change[m] -= outward / squares * fields[m];
  }
}

void FieldBounds::add_curvature(std::span<const double> fields, std::span<const double> freedom,
                                std::span<const double> ascent, std::span<const double> step,
                                std::span<double> slope) const {
  for (const Disc& disc : discs_) {
    const double back = reaction(disc, {fields, freedom, ascent});
    for (const std::size_t m : disc.controls) slope[m] += back * step[m];
  }
}

void check_bounds(Interval bounds) {
  if (std::isnan(bounds.lower) || std::isnan(bounds.upper)) refuse("a bound is nan, but must be a number");
  if (bounds.lower > bounds.upper || (std::isinf(bounds.lower) && bounds.lower == bounds.upper))
    refuse("the range [{}, {}] is empty: the lower bound comes first", bounds.lower, bounds.upper);
}

std::string describe_rows(const Time& time) {
  return time.is_linear() ? fmt::format("{} edges, with straight lines on the {} slices", time.rows(), time.slices)
                          : fmt::format("{} slices", time.slices);
}

void require_rows(const char* what, std::size_t count, const Time& time) {
  if (count != time.rows()) refuse("{} has {} numbers, but there are {}", what, count, describe_rows(time));
}

std::vector<Interval> sample_bounds(const Control& control, const Time& time) {
  const auto is_set = [](const Limit& side) { return !std::holds_alternative<std::monostate>(side.form()); };
  std::vector<Interval> ranges{Interval{-HUGE_VAL, HUGE_VAL}};
  for (const auto& [side, end] : {std::pair(&control.lower, &Interval::lower), {&control.upper, &Interval::upper}}) {
    const auto* samples = std::get_if<std::vector<double>>(&side->form());
    const auto* line = std::get_if<Ramp>(&side->form());
    if (samples != nullptr) require_rows("a bound", samples->size(), time);
    if (line != nullptr) require_finite({line->from, line->to}, "an end of the ramp");
    if (samples != nullptr || line != nullptr) ranges.resize(time.rows(), Interval(ranges.front()));
    for (std::size_t k = 0; k < ranges.size() && is_set(*side); ++k)
      ranges[k].*end = samples != nullptr ? (*samples)[k]
                       : line != nullptr  ? line->from + (line->to - line->from) * time.share_at(k)
                                          : std::get<double>(side->form());
  }
  for (std::size_t k = 0; k < ranges.size(); ++k) {
    if (ranges.size() > 1 && ranges[k].lower > ranges[k].upper)
      refuse("the range [{}, {}] of slice {} is empty", ranges[k].lower, ranges[k].upper, k);
    check_bounds(ranges[k]);
  }
  return ranges;
}

std::vector<double> sample_shape(const Shape& shape, const Time& time) {
  if (const auto* flat = std::get_if<Flattop>(&shape)) return sample_flattop(flat->rise, time);
  const auto* values = std::get_if<std::vector<double>>(&shape);
  if (values == nullptr) return {};
  require_rows("the shape", values->size(), time);
  for (const double value : *values)
    if (!(value >= 0 && value <= 1)) refuse("the shape holds {}, but its numbers must be from 0 to 1", value);
  return *values;
}

}  // namespace ketsweep::detail
