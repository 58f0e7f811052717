#include "problem/disorder.hpp"

#include <algorithm>
#include <cmath>

#include "core/failure.hpp"

namespace ketsweep::detail {
namespace {

void check_width(const char* name, std::optional<double> sigma, bool separate = false) {
  if (separate && !sigma) refuse("`separate` needs `sigma`; a list of tables lets given numbers vary apart");
  if (sigma && !(*sigma >= 0 && *sigma < 1e100)) refuse("{} is {}, but must be finite and not negative", name, *sigma);
}

const Pattern* decaying(const Operator::Summand& summand) {
  const auto* pattern = std::get_if<Pattern>(&summand.form);
  return pattern != nullptr && pattern->decay != 0 ? pattern : nullptr;
}

}  // namespace

Disorder::Disorder(const Member& member, const std::string& key, const Model& model) : member_(member) {
  member_.linked.clear();
  for (const LinkedScale& scale : member.linked) {
    under_key(key + ".scale", [&] {
      check_width("sigma", scale.sigma, scale.separate);
      if (!scale.separate) return member_.linked.push_back(scale);
      for (const std::size_t m : model.controls.named(scale.controls))
        member_.linked.push_back({{model.controls[m].name}, {1}, scale.sigma});
    });
  }
  for (const LinkedScale& scale : member_.linked) dimensions_ += scale.sigma ? 1 : 0;
  for (const Shift& shift : member.shifts) {
    std::vector<Operator>& parts = parts_.emplace_back();
    under_key(key + ".shift", [&] {
      check_width("sigma", shift.sigma, shift.separate);
      for (auto& [sites, op] : separated(shift.op, shift.separate, model.space)) parts.push_back(std::move(op));
    });
    dimensions_ += shift.sigma ? parts.size() : 0;
  }
  if (member.jitter) under_key(key + ".jitter", [&] { add_jitter(model); });
  under_key(key + ".samples", [&] {
    if (member.samples && (*member.samples < 1 || std::cmp_greater(*member.samples, most_members)))
      refuse("is {}, but must be from 1 to {}", *member.samples, most_members);
    if (member.samples && dimensions_ == 0 && model.noises.empty())
      refuse("nothing is drawn here: that takes a `sigma`, a `jitter` or a [[noise]]");
  });
}

void Disorder::add_jitter(const Model& model) {
  check_width("it", member_.jitter);
  const System& system = model.problem->system;
  const auto decays = [](const auto& holder) { return std::ranges::any_of(holder.op.summands(), decaying); };
  if (std::ranges::any_of(system.controls, decays) || std::ranges::any_of(system.drives, decays))
    refuse("changes the couplings of the drift alone, but a control or a drive has a `decay` too");
  for (const Operator::Summand& summand : system.drift.summands()) {
    const Pattern* pattern = decaying(summand);
    if (pattern == nullptr) continue;
    if (const auto* on = std::get_if<On>(&pattern->on);
        on != nullptr && *on == On::ring && !model.space.has_positions())
      refuse("on a ring it needs system.positions, or a periodic lattice");
    for (const auto& [sites, op] : place(*pattern, model.space))
      couplings_.push_back(
          {{sites, summand.coefficient * op}, pattern->decay, model.space.separation(sites[0], sites[1])});
  }
  if (couplings_.empty()) refuse("would change nothing, since no pattern of the drift has a `decay` with the distance");
  // Two sites move against each other by √2 widths, and must not meet within five of those.
  for (const Coupling& coupling : couplings_) {
    const std::vector<int>& sites = coupling.placed.sites;
    if (const double distance = model.space.distance(sites[0], sites[1]); distance < 7 * member_.jitter.value_or(0))
      refuse(
          "is over a seventh of the distance {:g} between sites {} and {}, so they could meet, where their coupling "
          "has no value",
          distance, sites[0], sites[1]);
  }
  dimensions_ += couplings_.front().separation.size() * static_cast<std::size_t>(model.space.sites());
}

Member Disorder::at(std::span<const double> point) const {
  Member drawn = member_;
  const double* next = point.data();
  for (LinkedScale& scale : drawn.linked)
    if (scale.sigma) scale.by = {1 + *scale.sigma * *next++};
  for (std::size_t i = 0; i < parts_.size(); ++i) {
    Shift& shift = drawn.shifts[i];
    if (shift.sigma) shift.by = {*shift.sigma * (shift.separate ? 1 : *next++)};
    if (!shift.separate) continue;
    shift.op = {};
    for (const Operator& part : parts_[i]) shift.op += *next++ * part;
  }
  SpinOperator change;
  for (const auto& [placed, decay, separation] : couplings_) {
    const std::size_t axes = separation.size();
    double before = 0;
    double after = 0;
    for (std::size_t axis = 0; axis < axes; ++axis) {
      const double apart = next[placed.sites[0] * axes + axis] - next[placed.sites[1] * axes + axis];
      before = std::hypot(before, separation[axis]);
      after = std::hypot(after, separation[axis] + member_.jitter.value_or(0) * apart);
    }
    change += (std::pow(before / after, decay) - 1) * placed.op;
  }
  if (!couplings_.empty()) drawn.shifts.push_back({change, {1}, member_.jitter});
  return drawn;
}

}  // namespace ketsweep::detail
