#include "engines/dense/jacobian.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "engines/budget.hpp"
#include "engines/dense/tangent_frame.hpp"
#include "kernels/spectral/spectrum.hpp"
#include "linalg/algebra.hpp"
#include "optimize/power_norm.hpp"
#include "pipeline/pipeline.hpp"
#include "pipeline/vector_trajectory.hpp"

namespace ketsweep::detail {
namespace {

/// Over all terms and members.
double residual_count(const Model& model) {
  double count = 0;
  for (const ObjectiveTerm& term : model.terms)
    count += TangentFrame::coordinates(model.space.working_dimension(), term.demand.columns);
  return count * static_cast<double>(model.members.size());
}

/// The residuals come member by member, and within a member term by term.
class PipelineSquares final : public LeastSquares {
 public:
  PipelineSquares(Pipeline& pipeline, TangentPass pass)
      : pipeline_(pipeline),
        pass_(std::move(pass)),
        model_(pipeline.model()),
        height_(static_cast<std::size_t>(residual_count(model_))) {}

  [[nodiscard]] double relative_cost() const override {
    return pipeline_.plan().method.jacobian.value_or(Engine::Jacobian{}).relative_time;
  }

  const Linearization& linearize(const Fields& parameters) override {
    const Fields fields = pipeline_.fields_of(parameters);
    pipeline_.aim_at_surrogate();
    pipeline_.passes().cached_forward(fields);
    const Plan& plan = pipeline_.plan();
    const bool is_direct =
        plan.parametrization.is_plain() && model_.response->is_identity() && model_.drives->size() == 0;
    std::vector<double>& by_fields = is_direct ? result_.jacobian : by_fields_;
    by_fields.resize(height_ * fields.size() * model_.driven());
    if (!model_.distribution.members.is_alone()) std::fill(by_fields.begin(), by_fields.end(), 0);
    start_blocks();
    differentiate(fields, by_fields);
    remove_free_moves(by_fields);
    join(result_.residuals);
    join(by_fields);
    remove_shared_moves(by_fields);
    if (!is_direct) pull_back(parameters, fields);
    norm_.emplace(result_.residuals, model_.members.size(), pipeline_.surrogate().aim().exponent);
    norm_->stretch(result_.jacobian);
    return result_;
  }

  std::vector<double> displacement(const Fields& parameters) override {
    pipeline_.passes().cached_forward(pipeline_.fields_of(parameters));
    std::vector<double> coordinates(height_);
    for (const std::vector<Block>& own : blocks_)
      for (const Block& block : own)
        block.frame.locate(DenseMatrix(block.trajectory.state(), model_.space.size()), block.factor,
                           &coordinates[block.first]);
    remove_free_moves(coordinates);
    join(coordinates);
    remove_shared_moves(coordinates);
    norm_.value().stretch_move(coordinates);
    return coordinates;
  }

 private:
  /// The residuals of one term of one member.
  struct Block {
    const VectorTrajectory& trajectory;
    TangentFrame frame;
    std::size_t first;
    double factor;                ///< the root of its share of the weight
    std::vector<double> factors;  ///< that for each driven operator; without drives, times the member's scale
    Fields free{};                ///< orthonormal moves that the value does not depend on
  };

  static void remove_along(const Fields& directions, double* x) {
    for (const std::vector<double>& direction : directions) {
      const double overlap = std::inner_product(direction.begin(), direction.end(), x, 0.0);
      for (std::size_t i = 0; i < direction.size(); ++i) x[i] -= overlap * direction[i];
    }
  }

  /// By Gram-Schmidt. A direction that the earlier ones span is left out.
  static void add_direction(Fields& directions, std::vector<double> direction, double size) {
    remove_along(directions, direction.data());
    const double length = std::sqrt(std::inner_product(direction.begin(), direction.end(), direction.begin(), 0.0));
    if (!(length > 1e-4 * size)) return;
    for (double& entry : direction) entry /= length;
    directions.push_back(std::move(direction));
  }

  /// In the coordinates of the block's residuals, without its factor.
  [[nodiscard]] std::vector<double> direction_of(const Block& block, const Vector& move) const {
    constexpr double step = 1e-5;
    const std::size_t size = model_.space.size();
    Vector moved(move.size());
    assign(moved, 1, block.trajectory.state());
    add(moved, step, move);
    std::vector<double> direction(TangentFrame::coordinates(size, move.size() / size));
    block.frame.locate(DenseMatrix(moved, size), 1 / step, direction.data());
    return direction;
  }

  /// A move that the members make together goes into `together`, from the place `next` on.
  void add_free_moves(Block& block, const Residual& residual, Fields& together, std::size_t& next) const {
    for (const Vector& move : residual.free_moves) {
      if (!residual.moves_together) {
        add_direction(block.free, direction_of(block, move), norm(move));
        continue;
      }
      if (next == together.size()) together.emplace_back(height_);
      std::ranges::transform(direction_of(block, move), &together[next++][block.first],
                             [&](double entry) { return block.factor * entry; });
    }
  }

  void remove_shared_moves(std::vector<double>& columns) const {
    for (std::size_t first = 0; !shared_free_.empty() && first < columns.size(); first += height_)
      remove_along(shared_free_, &columns[first]);
  }

  /// A correction that is free takes up its part of every move, as in variable projection.
  void remove_free_moves(std::vector<double>& columns) const {
    for (const std::vector<Block>& own : blocks_)
      for (const Block& block : own)
        for (std::size_t first = block.first; !block.free.empty() && first < columns.size(); first += height_)
          remove_along(block.free, &columns[first]);
  }

  /// Writes the residuals and their weight.
  void start_blocks() {
    const auto functional_of = [&](const VectorTrajectory& own) -> Functional& {
      return own.functional(model_.steps());
    };
    Vector target;
    const auto residual_of = [&](const VectorTrajectory& own) {
      if (target.size() != own.state().size()) target = Vector(own.state().size());
      return functional_of(own).residual(own.state(), target).value();
    };
    EnsembleDynamics& ensemble = pipeline_.ensemble();
    if (!pipeline_.surrogate().is_plain())
      ensemble.set_shares(pipeline_.surrogate().at(ensemble.member_values(), 0).by_members);
    result_.weight = ensemble.mean(
        [&](Trajectory& own) {
          return residual_of(on_vectors(own)).weight * static_cast<double>(on_vectors(own).term().initial.count);
        },
        true);
    result_.residuals.assign(height_, 0);
    const std::size_t size = model_.space.size();
    blocks_.clear();
    Fields together;
    for (const MemberDynamics& member : ensemble.members()) {
      std::size_t first = ensemble.number_of(member) * height_ / model_.members.size();
      std::size_t next = 0;
      blocks_.emplace_back();
      for (const auto& own : member.trajectories) {
        const VectorTrajectory& trajectory = on_vectors(*own);
        const Residual residual = residual_of(trajectory);
        const double factor = result_.weight > 0 ? std::sqrt(member.share * residual.weight / result_.weight) : 0;
        Block block{trajectory,
                    {DenseMatrix(trajectory.state(), size), residual.free_phase},
                    first,
                    factor,
                    member.given.drives ? std::vector<double>(model_.driven(), 1) : member.given.variation.scales};
        for (double& scale : block.factors) scale *= factor;
        add_free_moves(block, residual, together, next);
        block.frame.locate(DenseMatrix(target, size), factor, &result_.residuals[first]);
        blocks_.back().push_back(std::move(block));
        first += TangentFrame::coordinates(size, trajectory.term().initial.count);
      }
    }
    shared_free_.clear();
    for (std::vector<double>& direction : together) {
      join(direction);
      add_direction(shared_free_, std::move(direction), 1);
    }
  }

  void differentiate(const Fields& fields, std::vector<double>& jacobian) {
    Tangents tangents(blocks_.size());
    for (std::size_t i = 0; i < blocks_.size(); ++i)
      for (Block& block : blocks_[i])
        tangents[i].push_back({&block.frame, {&jacobian[block.first], height_, block.factors}});
    pass_(fields, tangents);
  }

  /// Each rank has written its own members' rows, and zeros elsewhere.
  void join(std::span<double> numbers) const {
    constexpr std::size_t piece = 1 << 14;
    for (std::size_t first = 0; first < numbers.size(); first += piece)
      model_.distribution.members.join(numbers.subspan(first, std::min(piece, numbers.size() - first)));
  }

  /// The derivative of a step's coefficient by one of its fields.
  struct Slope {
    std::size_t step;
    std::size_t coefficient;
    std::size_t field;
    double value;
  };

  /// Those that are not zero. Without drives, a block's factors hold the member's scales already.
  [[nodiscard]] std::vector<Slope> slopes_of(const EnsembleMember& member, const Fields& fields) const {
    std::vector<Slope> slopes;
    std::vector<double> unit(model_.driven());
    std::vector<double> by_fields(model_.response->width());
    for (std::size_t k = 0; k < fields.size(); ++k) {
      for (std::size_t c = 0; c < unit.size(); ++c) {
        if (!member.drives) {
          slopes.push_back({k, c, c, 1});
          continue;
        }
        unit[c] = 1;
        member.transpose({k, fields[k]}, unit, by_fields);
        unit[c] = 0;
        for (std::size_t m = 0; m < by_fields.size(); ++m)
          if (by_fields[m] != 0) slopes.push_back({k, c, m, by_fields[m]});
      }
    }
    return slopes;
  }

  /// Each row is the gradient of one residual, and goes back through the maps as any gradient does.
  void pull_back(const Fields& parameters, const Fields& fields) {
    const Plan& plan = pipeline_.plan();
    const std::size_t controls = model_.controls.size();
    const std::size_t rows = height_ / model_.members.size();
    result_.jacobian.resize(height_ * parameters.size() * controls);
    std::vector<Fields> by_steps(worker_count(), Fields(fields.size(), std::vector<double>(model_.response->width())));
    for (std::size_t number = 0; number < model_.members.size(); ++number) {
      const std::vector<Slope> slopes = slopes_of(model_.members[number], fields);
      parallel_for(rows, rows * slopes.size(), [&](std::size_t own, std::size_t worker) {
        const std::size_t i = number * rows + own;
        for (auto& step : by_steps[worker]) std::ranges::fill(step, 0);
        for (const auto& [k, c, m, value] : slopes)
          by_steps[worker][k][m] += value * by_fields_[(k * model_.driven() + c) * height_ + i];
        const Fields row = plan.parametrization.transpose(
            parameters, model_.response->transpose(by_steps[worker], 0, {0, model_.controls.rows()}));
        for (std::size_t k = 0; k < row.size(); ++k)
          for (std::size_t m = 0; m < controls; ++m) result_.jacobian[(k * controls + m) * height_ + i] = row[k][m];
      });
    }
  }

  Pipeline& pipeline_;
  TangentPass pass_;
  const Model& model_;
  std::size_t height_;
  std::vector<double> by_fields_;           ///< the Jacobian before the maps, if there are any
  std::vector<std::vector<Block>> blocks_;  ///< for each of this rank's members
  Fields shared_free_;  ///< orthonormal moves of all members together that the value does not depend on
  std::optional<PowerNorm> norm_;
  Linearization result_;
};

}  // namespace

Engine::Jacobian estimate_jacobian(const Model& model, double gradient_nanoseconds,
                                   std::optional<double> step_nanoseconds) {
  const double size = model.space.working_dimension();
  const auto controls = static_cast<double>(model.controls.size());
  const auto driven = static_cast<double>(model.driven());
  const auto steps = static_cast<double>(model.steps());
  const double fields = driven * steps;
  // Controls with the same basis share their rows of parameters.
  std::vector<PulseBasis> bases;
  double parameters = 0;
  for (const ControlField& control : model.controls) {
    if (std::ranges::find(bases, control.basis) != bases.end()) continue;
    bases.push_back(control.basis);
    parameters += controls * (control.basis.size() > 0 ? control.basis.size() : static_cast<int>(model.time.rows()));
  }
  const double residuals = residual_count(model);
  const double smaller = std::min(residuals, parameters);
  const auto members = static_cast<double>(model.members.size());

  // In nanoseconds on one AVX2 core.
  const double complexity = std::all_of(model.operators.begin(), model.operators.end(), is_real) ? 1 : 3;
  double per_slice = 0;
  for (const ObjectiveTerm& term : model.terms)
    per_slice += 500 + 0.05 * size * size * (complexity + 1) * (2 * size + driven * (size + 2 * term.demand.columns));
  const double equations = 0.016 * smaller * (residuals * parameters + smaller * smaller / 2) + 3 * residuals * fields;
  const double relative_time =
      1 + (step_nanoseconds.value_or(per_slice) * steps + equations / members) / gradient_nanoseconds;

  const bool is_direct =
      bases == std::vector{PulseBasis()} && model.response->is_identity() && model.drives->size() == 0;
  const auto workers = static_cast<double>(std::min(worker_count(), dense_batch(size)));
  const double copies = members_side_by_side(model) ? static_cast<double>(model.members_here()) : workers;
  const double frames = static_cast<double>(model.members_here() * model.terms.size()) * (2 + driven) +
                        static_cast<double>(dense_batch(size)) + (2 + 3 * driven) * copies;
  const double numbers = residuals * (2 * parameters + (is_direct ? 0 : fields)) + 2 * smaller * smaller;
  return {relative_time, sizeof(double) * (numbers + 2 * frames * size * size)};
}

TangentPass eigenbasis_tangents(Pipeline& pipeline, std::deque<DensePropagator>& propagators) {
  return [&ensemble = pipeline.ensemble(), &propagators](const Fields& fields, const Tangents& tangents) {
    const TimeGrid& grid = *ensemble.model().grid;
    const std::size_t most = dense_batch(ensemble.model().space.working_dimension());
    std::vector<Slice> batch;
    for (std::size_t k = fields.size(); k-- > 0;) {
      batch.push_back({k, fields[k]});
      if (batch.size() < most && k > 0 && grid.length(k - 1) == grid.length(k)) continue;
      ensemble.for_each(batch.size(), [&](MemberDynamics& member) {
        const auto coefficients = member.coefficients_on(batch);
        const std::size_t place = &member - ensemble.members().data();
        for (const auto& [frame, output] : tangents[place])
          frame->cross_back(propagators[place], coefficients, grid.length(k), output);
      });
      for (const Slice slice : batch) ensemble.report_step(slice.index);
      batch.clear();
    }
  };
}

std::unique_ptr<LeastSquares> make_least_squares(Pipeline& pipeline, TangentPass pass) {
  return std::make_unique<PipelineSquares>(pipeline, std::move(pass));
}

}  // namespace ketsweep::detail
