#include "controls/coupled_limits.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "core/failure.hpp"

namespace ketsweep::detail {
namespace {

// Shares of the scale: a limit that is broken by less is kept to rounding, and one that is further away has no bearing.
constexpr double rounding_of_limits = 1e-12;
constexpr double near_limit = 1e-9;

std::vector<double> part_of(std::span<const double> all, std::span<const std::size_t> places) {
  std::vector<double> part(places.size());
  for (std::size_t i = 0; i < part.size(); ++i) part[i] = all[places[i]];
  return part;
}

void put_back(std::span<const double> part, std::span<const std::size_t> places, std::span<double> all) {
  for (std::size_t i = 0; i < part.size(); ++i) all[places[i]] = part[i];
}

bool is_limited(Interval range) { return std::isfinite(range.lower) || std::isfinite(range.upper); }

}  // namespace

CoupledLimits::CoupledLimits(const ControlSet& controls, const Layout& layout) : controls_(controls.size()) {
  bool is_needed = false;
  for (std::size_t m = 0; m < controls.size(); ++m)
    is_needed = is_needed || controls[m].slew || (controls[m].ends && layout.basis(m).size() > 0) ||
                (overshoots(layout.basis(m)) && (is_limited(controls.bounds().range(m)) || controls.bounds_vary()));
  if (!is_needed) return;
  ties_.resize(layout.rows);
  std::set<std::size_t> in_discs;
  for (const FieldBounds::Disc& disc : controls.bounds().discs()) {
    in_discs.insert(disc.controls.begin(), disc.controls.end());
    add_group(disc.controls, controls, layout);
  }
  for (std::size_t m = 0; m < controls.size(); ++m)
    if (!in_discs.contains(m)) add_group({m}, controls, layout);
}

void CoupledLimits::add_group(const std::vector<std::size_t>& members, const ControlSet& controls,
                              const Layout& layout) {
  using Form = ConvexSet::Form;
  std::vector<std::size_t> places;
  std::vector<bool> is_free;
  std::vector<std::size_t> first_of_row(layout.rows);
  for (std::size_t row = 0; row < layout.rows; ++row) {
    first_of_row[row] = places.size();
    for (std::size_t i = 0; i < members.size() && layout.holds(row, members[i]); ++i) {
      places.push_back(row * controls_ + members[i]);
      is_free.push_back(layout.is_free(row, members[i]));
    }
  }
  Group& group = groups_.emplace_back(Group{std::move(places), ConvexSet(std::move(is_free))});
  group.key = controls[members.front()].key;
  const auto add_bounds = [&](const FieldBounds& bounds, const std::vector<Form>& forms) {
    for (std::size_t i = 0; i < members.size(); ++i)
      if (is_limited(bounds.boxes()[members[i]])) group.set.add({{forms[i]}, bounds.boxes()[members[i]]});
    for (const FieldBounds::Disc& disc : bounds.discs())
      if (disc.controls.front() == members.front()) group.set.add({forms, {-disc.radius, disc.radius}});
  };
  std::vector<Form> forms(members.size());
  for (std::size_t row = 0; row < layout.rows; ++row) {
    if (!layout.holds(row, members.front())) continue;
    for (std::size_t i = 0; i < members.size(); ++i) forms[i] = {{{first_of_row[row] + i, 1}}};
    add_bounds(layout.bounds(row), forms);
  }

  group.first_tie = group.set.limits().size();
  const PulseBasis basis = layout.basis(members.front());
  for (std::size_t k = 0; k < controls.rows(); ++k) {
    for (std::size_t i = 0; i < members.size(); ++i) {
      const ControlField& control = controls[members[i]];
      Form field = layout.field(k, members[i]);
      for (auto& term : field.terms) term.first = first_of_row[term.first] + i;
      Form change = field;
      change.add(-1, std::exchange(forms[i], field));
      if (const double most = control.slew.value_or(0) * controls.dt(); control.slew && k > 0)
        group.set.add({{std::move(change)}, {-most, most}});
      if (control.ends && basis.size() > 0 && !overshoots(basis) && (k == 0 || k + 1 == controls.rows()))
        group.set.add({{std::move(field)}, controls.bounds(k).boxes()[members[i]]});
    }
    if (overshoots(basis)) add_bounds(controls.bounds(k), forms);
  }

  for (std::size_t limit = group.first_tie; limit < group.set.limits().size(); ++limit)
    for (const auto& term : group.set.limits()[limit].forms.front().terms)
      ties_[group.places[term.first] / controls_].push_back({groups_.size() - 1, limit});
}

bool CoupledLimits::are_touched_by(std::span<const double> parameters) const {
  return std::ranges::any_of(groups_, [&](const Group& group) {
    const std::vector<double> part = part_of(parameters, group.places);
    const double margin = near_limit * group.set.scale_at(part);
    return std::ranges::any_of(std::span(group.set.limits()).subspan(group.first_tie),
                               [&](const ConvexSet::Limit& limit) { return ConvexSet::excess(limit, part) > -margin; });
  });
}

bool CoupledLimits::project(std::span<double> parameters) const {
  bool was_outside = false;
  for (const Group& group : groups_) {
    std::vector<double> part = part_of(parameters, group.places);
    const double allowed = rounding_of_limits * group.set.scale_at(part);
    const auto is_broken = [&](const ConvexSet::Limit& limit) { return ConvexSet::excess(limit, part) > allowed; };
    if (group.first_tie == group.set.limits().size() || std::ranges::none_of(group.set.limits(), is_broken)) continue;
    if (!group.set.project(part))
      throw InvalidInput(fmt::format("{}: no pulse keeps all of its limits, so some of its `slew`, `ends`, `bounds`, "
                                     "`shape`, `basis` and [[bound]] contradict each other",
                                     group.key),
                         group.key);
    put_back(part, group.places, parameters);
    was_outside = true;
  }
  return was_outside;
}

double CoupledLimits::split(const ConvexSet::Form& form, const Group& group, std::size_t row, const Fields& parameters,
                            std::vector<std::pair<std::size_t, double>>& own) const {
  own.clear();
  double value = form.offset;
  for (const auto& [variable, weight] : form.terms) {
    const std::size_t place = group.places[variable];
    value += weight * parameters[place / controls_][place % controls_];
    if (place / controls_ == row && weight != 0) own.emplace_back(place % controls_, weight);
  }
  return value;
}

FieldBounds CoupledLimits::narrowed(const FieldBounds& bounds, std::size_t row, const Fields& parameters) const {
  std::vector<Interval> boxes = bounds.boxes();
  std::vector<std::pair<std::size_t, double>> own;
  for (const auto& [group, number] : ties_[row]) {
    const auto& [forms, range] = groups_[group].set.limits()[number];
    const double value = split(forms.front(), groups_[group], row, parameters, own);
    if (forms.size() > 1 || own.empty()) continue;
    // The present number always stays allowed, whatever rounding has done.
    const auto [m, weight] = own.front();
    const auto [down, up] = std::minmax({(range.lower - value) / weight, (range.upper - value) / weight});
    boxes[m] = {std::max(boxes[m].lower, parameters[row][m] + std::min(down, 0.0)),
                std::min(boxes[m].upper, parameters[row][m] + std::max(up, 0.0))};
  }
  return bounds.with_boxes(std::move(boxes));
}

// The largest s up to 1 with |v + s·d|² ≤ r².
double CoupledLimits::share_within(std::size_t row, const Fields& parameters, std::span<const double> trial) const {
  double share = 1;
  std::vector<std::pair<std::size_t, double>> own;
  for (const auto& [group, number] : ties_[row]) {
    const auto& [forms, range] = groups_[group].set.limits()[number];
    if (forms.size() == 1) continue;
    double room = range.upper * range.upper;
    double outward = 0;
    double squares = 0;
    for (const ConvexSet::Form& form : forms) {
      const double value = split(form, groups_[group], row, parameters, own);
      double change = 0;
      for (const auto& [m, weight] : own) change += weight * (trial[m] - parameters[row][m]);
      room -= value * value;
      outward += value * change;
      squares += change * change;
    }
    if (squares > 0)
      share = std::min(share, (std::sqrt(outward * outward + squares * std::max(room, 0.0)) - outward) / squares);
  }
  return share;
}

CoupledLimits::Steps::Steps(const CoupledLimits& limits, std::vector<double> units) : units_(std::move(units)) {
  std::vector<bool> is_free;
  for (const Group& group : limits.groups_) {
    for (const std::size_t place : group.places) {
      places_.push_back(place);
      is_free.push_back(units_[place] > 0);
      if (!is_free.back()) units_[place] = 1;
    }
  }
  set_ = ConvexSet(std::move(is_free));
  std::size_t first = 0;
  for (const Group& group : limits.groups_) {
    for (ConvexSet::Limit limit : group.set.limits()) {
      for (ConvexSet::Form& form : limit.forms)
        for (auto& [variable, weight] : form.terms) weight *= units_[places_[variable += first]];
      set_.add(std::move(limit));
    }
    first += group.places.size();
  }
}

std::vector<double> CoupledLimits::Steps::best(std::span<const double> parameters, std::span<const double> ascent,
                                               const ConvexSet::Curvature& curvature, double stiffness) const {
  const auto scattered = [&](std::span<const double> own) {
    std::vector<double> all(parameters.size());
    put_back(own, places_, all);
    return all;
  };
  std::vector<double> x = part_of(parameters, places_);
  for (std::size_t i = 0; i < x.size(); ++i) x[i] /= units_[places_[i]];
  const ConvexSet::Curvature on_own = [&](std::span<const double> step, std::span<double> product) {
    std::vector<double> all(parameters.size());
    curvature(scattered(step), all);
    for (std::size_t i = 0; i < product.size(); ++i) product[i] += all[places_[i]];
  };
  return scattered(set_.best_step(x, part_of(ascent, places_), curvature ? on_own : nullptr, stiffness));
}

// A short step along the gradient is held back by just the limits that the parameters touch.
std::vector<double> CoupledLimits::Steps::free_part(std::span<const double> parameters,
                                                    std::vector<double> gradient) const {
  constexpr double reach = 1e-4;
  double steepest = 0;
  for (std::size_t j = 0; j < gradient.size(); ++j) steepest = std::max(steepest, std::abs(gradient[j] *= units_[j]));
  if (steepest == 0) return gradient;
  for (double& entry : gradient) entry *= reach / steepest;
  gradient = best(parameters, gradient, {}, 1);
  for (const std::size_t j : places_) gradient[j] *= steepest / (reach * units_[j]);
  return gradient;
}

std::size_t move_within_limits(Fields& pulse, const ControlSet& controls) {
  const auto always = [](std::size_t, std::size_t) { return true; };
  const CoupledLimits slews(controls, {controls.rows(), [](std::size_t) { return PulseBasis(); }, always, always,
                                       [&](std::size_t k) -> const FieldBounds& { return controls.bounds(k); },
                                       [](std::size_t k, std::size_t) {
                                         return ConvexSet::Form{{{k, 1}}};
                                       }});
  std::vector<double> numbers = slews.empty() ? std::vector<double>() : joined_rows(pulse);
  const Fields given = slews.project(numbers) ? std::exchange(pulse, rows_of(numbers, controls.size())) : Fields();
  const auto is_same = [](double a, double b) { return std::abs(a - b) <= rounding_of_limits * std::abs(a); };
  std::size_t outside = 0;
  for (std::size_t k = 0; k < pulse.size(); ++k) {
    const bool was_clipped = controls.bounds(k).project(pulse[k]);
    outside += (given.empty() ? was_clipped : !std::ranges::equal(given[k], pulse[k], is_same)) ? 1 : 0;
  }
  return outside;
}

}  // namespace ketsweep::detail
