#include "pipeline/passes.hpp"

#include <algorithm>
#include "controls/control_set.hpp"
#include "pipeline/lockstep.hpp"

namespace ketsweep::detail {

void Passes::aim_at(Aim aim) {
  if (aim == aim_) return;
  aim_ = std::move(aim);
  if (crossed_.size() == ensemble_.model().steps()) agreement_.reach(aim_);
}

double Passes::forward(const Fields& fields) {
  if (auto* lockstep = dynamic_cast<Lockstep*>(&ensemble_.simulator())) {
    turn_to(Direction::forward);
    lockstep->forward(ensemble_, fields);
    for (std::size_t k = 0; k < fields.size(); ++k) note_crossing({k, fields[k]});
    return ensemble_.mean(&Trajectory::value);
  }
  start(Direction::forward, fields);
  std::vector<Slice> batch;
  for (std::size_t k = 0; k < fields.size(); ++k) {
    batch.push_back({k, fields[k]});
    if (batch.size() < batch_size() && k + 1 < fields.size()) continue;
    cross(batch, false);
    batch.clear();
  }
  return ensemble_.mean(&Trajectory::value);
}

double Passes::cached_forward(const Fields& fields) {
  return crossed_ == fields ? ensemble_.mean(&Trajectory::value) : forward(fields);
}

double Passes::backward(const Fields& fields, Fields& gradient) {
  if (auto* lockstep = dynamic_cast<Lockstep*>(&ensemble_.simulator())) {
    cached_forward(fields);
    turn_to(Direction::backward);
    std::vector<double> slopes = lockstep->backward(ensemble_, fields);
    ensemble_.model().distribution.members.join(slopes);
    gradient = rows_of(slopes, fields.front().size());
    for (std::size_t k = fields.size(); k-- > 0;) ensemble_.report_step(k);
    return 0;
  }
  start(Direction::backward, fields);
  gradient.resize(fields.size());
  double largest_error = 0;
  std::vector<Slice> batch;
  for (std::size_t k = fields.size(); k-- > 0;) {
    batch.push_back({k, fields[k]});
    if (batch.size() < batch_size() && k > 0) continue;
    const double* row = differentiate(batch).data();
    for (const Slice slice : batch) {
      gradient[slice.index].assign(row, row + slice.fields.size());
      largest_error = std::max(largest_error, row[slice.fields.size()]);
      row += slice.fields.size() + 1;
    }
    batch.clear();
  }
  return largest_error;
}

void Passes::turn_to(Direction direction) {
  is_forward_ = direction == Direction::forward;
  if (is_forward_) crossed_tolerance_ = accuracy_.state;
  crossed_.clear();
}

void Passes::start(Direction direction, const Fields& fields, bool reversible) {
  if (direction == Direction::backward && crossed_ != fields) forward(fields);
  turn_to(direction);
  ensemble_.for_each(fields.size(), [&](MemberDynamics& member) {
    const Fields coefficients = member.given.coefficients(fields);
    for (const auto& trajectory : member.trajectories) {
      trajectory->prepare(coefficients);
      if (is_forward_) trajectory->start_forward();
    }
    for (AdjointTrajectory* trajectory : member.adjoints)
      if (!is_forward_) trajectory->start_backward(coefficients, reversible);
  });
}

void Passes::cross(std::span<const Slice> slices, bool both) {
  ensemble_.for_each(slices.size(), [&](MemberDynamics& member) {
    const auto coefficients = member.coefficients_on(slices);
    for (const auto& trajectory : member.trajectories) trajectory->cross(coefficients, both);
  });
  for (const Slice slice : slices) note_crossing(slice);
}

std::span<const double> Passes::differentiate(std::span<const Slice> slices) {
  const std::size_t count = slices.size() * (slices.front().fields.size() + 1);
  const auto means = ensemble_.means(slices.size(), count, [&](MemberDynamics& member, std::span<double> rows) {
    member.differentiate(slices, rows, [&](std::span<const Slice> coefficients, std::span<double> wide) {
      for (AdjointTrajectory* trajectory : member.adjoints) trajectory->differentiate(coefficients, wide);
    });
  });
  for (const Slice slice : slices) note_crossing(slice);
  return means;
}

void Passes::note_crossing(Slice slice) {
  if (is_forward_) crossed_.emplace_back(slice.fields.begin(), slice.fields.end());
  if (crossed_.size() == ensemble_.model().steps()) {
    agreement_.reach(aim_);
    if (!ensemble_.rung().is_draft()) likeliest_ = detail::likeliest_rows(ensemble_);
  }
  ensemble_.report_step(slice.index);
}

// This must leave what a plain pass would, since a resumed run has only that to go on from.
double Passes::finish() {
  // A draft joins the stages of a batch, which rounds otherwise than crossing its steps one by one.
  if (ensemble_.rung().is_draft()) return forward(Fields(crossed_));
  // A rejected step leaves its fields in the steppers' caches.
  ensemble_.for_each(crossed_.size(), [&](MemberDynamics& member) {
    member.trajectories.front()->prepare(member.given.coefficients(crossed_));
  });
  return ensemble_.mean(&Trajectory::value);
}

void Passes::serialize(Archive& archive, const Fields& fields, double loosest) {
  archive(accuracy_.state, accuracy_.gradient, accuracy_.truncation, crossed_tolerance_);
  if (!archive.reading()) return;
  for (const double tolerance : {accuracy_.state, accuracy_.gradient, accuracy_.truncation, crossed_tolerance_})
    if (!(tolerance > 1e-20 && tolerance < 1)) Archive::mismatch();
  const double next = std::min(accuracy_.state, loosest);
  accuracy_.state = std::min(crossed_tolerance_, loosest);
  forward(fields);
  accuracy_.state = next;
}

}  // namespace ketsweep::detail
