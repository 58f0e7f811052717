#include "cost/evolution.hpp"

#include <algorithm>

#include <array>
#include "core/parallel.hpp"
#include "planning/budget.hpp"

namespace ketsweep::detail {

namespace {

// Crossing a slice takes at least as long as a pass over this many amplitudes.
constexpr std::size_t least_work_per_slice = 4096;
constexpr std::size_t slices_per_batch = 16;

}  // namespace

Evolution::Evolution(const Model& model, std::function<void(std::size_t)> on_slice)
    : communicator_(model.distribution.members),
      on_slice_(std::move(on_slice)),
      work_per_slice_(members_side_by_side(model)
                          ? model.members_here() *
                                (least_work_per_slice + 64 * static_cast<std::size_t>(model.amplitudes()))
                          : 0),
      batch_(members_side_by_side(model) ? slices_per_batch : 1) {}

template <class Work>
void Evolution::for_members(std::size_t slices, const Work& work) {
  parallel_for(members_.size(), slices * work_per_slice_, [&](std::size_t i, std::size_t) { work(members_[i]); });
}

template <class Work>
std::span<const double> Evolution::mean_of(std::size_t slices, std::size_t count, const Work& work) {
  for_members(slices, [&](MemberDynamics& member) {
    member.numbers.assign(count, 0);
    work(member, std::span(member.numbers));
  });
  means_.assign(count, 0);
  for (const MemberDynamics& member : members_)
    for (std::size_t i = 0; i < count; ++i) means_[i] += member.given->weight * member.numbers[i];
  communicator_.join(means_);
  return means_;
}

double Evolution::propagate(const Fields& fields) {
  start(Direction::forward, fields);
  for (std::size_t first = 0; first < fields.size(); first += batch_) {
    const std::size_t end = std::min(first + batch_, fields.size());
    for_members(end - first, [&](MemberDynamics& member) {
      for (std::size_t k = first; k < end; ++k)
        for (Trajectory& trajectory : member.trajectories) trajectory.skip(member.felt({k, fields[k]}), false);
    });
    for (std::size_t k = first; k < end; ++k) crossed({k, fields[k]});
  }
  return value();
}

void Evolution::settle(const Fields& fields) {
  if (played_ != fields) propagate(fields);
}

void Evolution::refresh_caches() {
  for_members(played_.size(),
              [&](MemberDynamics& member) { member.propagator->prepare(member.given->coefficients(played_)); });
}

void Evolution::linearize() {
  for (MemberDynamics& member : members_)
    for (Trajectory& trajectory : member.trajectories) trajectory.linearize();
}

std::span<const double> Evolution::slopes(std::span<const Slice> slices, bool advance) {
  const std::size_t count = slices.front().fields.size();
  const auto means =
      mean_of(slices.size(), slices.size() * (count + 1), [&](MemberDynamics& member, std::span<double> rows) {
        for (const Slice slice : slices) {
          for (Trajectory& trajectory : member.trajectories)
            rows[count] += trajectory.differentiate(member.felt(slice), advance, rows.first(count));
          for (std::size_t m = 0; m < count; ++m) rows[m] *= member.given->scales[m];
          rows = rows.subspan(count + 1);
        }
      });
  if (advance)
    for (const Slice slice : slices) crossed(slice);
  return means;
}

double Evolution::gradient(const Fields& fields, Fields& gradient) {
  start(Direction::backward, fields);
  gradient.resize(fields.size());
  double largest_error = 0;
  std::vector<Slice> batch;
  for (std::size_t k = fields.size(); k-- > 0;) {
    batch.push_back({k, fields[k]});
    if (batch.size() < batch_ && k > 0) continue;
    const double* row = slopes(batch, true).data();
    for (const Slice slice : batch) {
      gradient[slice.index].assign(row, row + slice.fields.size());
      largest_error = std::max(largest_error, row[slice.fields.size()]);
      row += slice.fields.size() + 1;
    }
    batch.clear();
  }
  return largest_error;
}

void Evolution::start(Direction direction, const Fields& fields, bool reversible) {
  if (direction == Direction::backward) settle(fields);
  playing_ = direction == Direction::forward;
  if (playing_) played_tolerance_ = accuracy_.state;
  played_.clear();
  for_members(fields.size(), [&](MemberDynamics& member) {
    const Fields felt = member.given->coefficients(fields);
    member.propagator->prepare(felt);
    for (Trajectory& trajectory : member.trajectories)
      playing_ ? trajectory.start_forward() : trajectory.start_backward(felt, reversible);
  });
}

void Evolution::reverse(std::size_t edge) {
  for (MemberDynamics& member : members_)
    for (Trajectory& trajectory : member.trajectories) trajectory.reverse(edge);
}

void Evolution::crossed(Slice slice) {
  if (playing_) played_.emplace_back(slice.fields.begin(), slice.fields.end());
  on_slice_(slice.index);
}

void Evolution::skip(Slice slice, bool gradient_follows) {
  for_members(1, [&](MemberDynamics& member) {
    for (Trajectory& trajectory : member.trajectories) trajectory.skip(member.felt(slice), gradient_follows);
  });
  crossed(slice);
}

void Evolution::hessian(Slice slice, std::span<double> hessian) {
  const auto means = mean_of(1, hessian.size(), [&](MemberDynamics& member, std::span<double> own) {
    for (Trajectory& trajectory : member.trajectories) trajectory.add_hessian(member.felt(slice), *member.hessian, own);
    const std::vector<double>& scales = member.given->scales;
    for (std::size_t i = 0; i < own.size(); ++i) own[i] *= scales[i / scales.size()] * scales[i % scales.size()];
  });
  std::copy(means.begin(), means.end(), hessian.begin());
}

double Evolution::differentiate(Slice slice, bool advance, std::span<double> gradient) {
  const auto row = slopes(std::span(&slice, 1), advance);
  std::copy_n(row.begin(), gradient.size(), gradient.begin());
  return row.back();
}

void Evolution::send_partner(Slice slice) {
  for_members(1, [&](MemberDynamics& member) {
    for (Trajectory& trajectory : member.trajectories) trajectory.send_partner(member.felt(slice));
  });
}

double Evolution::attempt(Slice slice) {
  return mean_of(1, 1, [&](MemberDynamics& member, std::span<double> gain) {
    for (Trajectory& trajectory : member.trajectories) gain[0] += trajectory.attempt(member.felt(slice));
  })[0];
}

void Evolution::commit(Slice slice) {
  for (MemberDynamics& member : members_)
    for (Trajectory& trajectory : member.trajectories) trajectory.commit(slice.index);
  crossed(slice);
}

std::vector<TermValue> Evolution::report() const {
  std::vector<TermValue> terms;
  for (std::size_t i = 0; i < members_.front().trajectories.size(); ++i) {
    std::array<double, 4> means{};
    for (const MemberDynamics& member : members_) {
      const TermValue own = member.trajectories[i].report();
      const auto [process, average, leakage] = own.gate.value_or(GateFidelity{});
      const std::array numbers{own.value, process, average, leakage};
      for (std::size_t j = 0; j < means.size(); ++j) means[j] += member.given->weight * numbers[j];
    }
    communicator_.join(means);
    terms.push_back({means[0]});
    if (members_.front().trajectories[i].report().gate) terms.back().gate = {means[1], means[2], means[3]};
  }
  return terms;
}

std::vector<double> Evolution::member_values(const Model& model) const {
  std::vector<double> values(model.members.size());
  for (const MemberDynamics& member : members_)
    values[member.given - model.members.data()] = member.total(&Trajectory::value);
  communicator_.join(values);
  return values;
}

Interval Evolution::range() const {
  Extent sum;
  for (const Trajectory& trajectory : members_.front().trajectories) sum.add(1, {trajectory.range()});
  return sum.bounds;
}

bool Evolution::is_fidelity() const {
  const std::vector<Trajectory>& trajectories = members_.front().trajectories;
  return trajectories.size() == 1 && trajectories.front().is_fidelity();
}

void Evolution::serialize(Archive& archive, const Fields& fields, double loosest) {
  archive(accuracy_.state, accuracy_.gradient, accuracy_.truncation, played_tolerance_);
  if (!archive.reading()) return;
  for (const double tolerance : {accuracy_.state, accuracy_.gradient, accuracy_.truncation, played_tolerance_})
    if (!(tolerance > 1e-20 && tolerance < 1)) Archive::mismatch();
  const double next = std::min(accuracy_.state, loosest);
  accuracy_.state = std::min(played_tolerance_, loosest);
  propagate(fields);
  accuracy_.state = next;
}

}  // namespace ketsweep::detail
