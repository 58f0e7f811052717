#include "engines/jumps/recorded_trajectory.hpp"

#include <algorithm>

#include "engines/jumps/jumping_stepper.hpp"

namespace ketsweep::detail {
namespace {

/// Each pass is made in full as it begins.
class RecordedTrajectory final : public AdjointTrajectory {
 public:
  RecordedTrajectory(VectorTrajectory::Parts parts, std::size_t snapshots)
      : records_(draw_records(parts.model)),
        width_(parts.model.driven() + 1),
        stepper_(parts.stepper, parts.model, parts.workspace),
        one_(recalling_trajectory({std::move(parts.term), parts.model, stepper_, parts.accuracy, parts.workspace},
                                  snapshots, false)) {}

  void prepare(const Fields& coefficients) override {
    coefficients_ = coefficients;
    steps_.clear();
    for (std::size_t k = 0; k < coefficients_.size(); ++k) steps_.push_back({k, coefficients_[k]});
  }

  void start_forward() override {
    value_ = 0;
    for (const JumpRecord& record : records_) {
      follow(record);
      value_ += record.weight * one_->value();
    }
  }

  void start_backward(const Fields& /*coefficients*/, bool /*reversible*/) override {
    const std::vector<Slice> back(steps_.rbegin(), steps_.rend());
    rows_.assign(back.size() * width_, 0);
    std::vector<double> own;
    for (const JumpRecord& record : records_) {
      follow(record);
      own.assign(rows_.size(), 0);
      on_vectors(*one_).start_backward(coefficients_, false);
      on_vectors(*one_).differentiate(back, own);
      for (std::size_t i = 0; i < own.size(); ++i) rows_[i] += record.weight * own[i];
    }
  }

  void cross(std::span<const Slice> /*slices*/, bool /*both*/) override {}

  void differentiate(std::span<const Slice> slices, std::span<double> rows) override {
    const double* own = &rows_[(steps_.size() - 1 - slices.front().index) * width_];
    for (double& entry : rows) entry += *own++;
  }

  [[nodiscard]] double value() const override { return value_; }
  [[nodiscard]] TermValue report() const override { return {value_}; }
  [[nodiscard]] Interval range() const override { return one_->range(); }
  [[nodiscard]] const TermFindings& findings() const override { return one_->findings(); }
  [[nodiscard]] double sensitivity() const override { return range().upper - range().lower; }
  void serialize(Archive& /*archive*/) override {}

  void read(Observables& /*observables*/, double /*weight*/, std::span<double> /*sums*/) const override { stop(); }
  void linearize() override { stop(); }
  void reverse(std::size_t /*edge*/) override { stop(); }
  [[nodiscard]] double current_value() const override { stop(); }
  void add_hessian(Slice /*slice*/, std::span<double> /*hessian*/) override { stop(); }
  void move_partner(Slice /*slice*/, std::span<double> /*row*/) override { stop(); }
  double attempt(Slice /*slice*/) override { stop(); }
  void commit(std::size_t /*slice*/) override { stop(); }

 private:
  [[noreturn]] static void stop() { throw Error("records of jumps have no state within a pass"); }

  void follow(const JumpRecord& record) {
    stepper_.follow(record);
    one_->start_forward();
    one_->cross(steps_, false);
  }

  std::vector<JumpRecord> records_;
  std::size_t width_;
  JumpingStepper stepper_;
  std::unique_ptr<Trajectory> one_;
  Fields coefficients_;
  std::vector<Slice> steps_;
  double value_ = 0;
  std::vector<double> rows_;  ///< the last step first
};

}  // namespace

std::unique_ptr<Trajectory> recorded_trajectory(VectorTrajectory::Parts parts, std::size_t snapshots) {
  return std::make_unique<RecordedTrajectory>(std::move(parts), snapshots);
}

}  // namespace ketsweep::detail
