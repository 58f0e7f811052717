#include "pipeline/noise_share.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/failure.hpp"
#include "core/supervision.hpp"
#include "kernels/sparse/entries.hpp"
#include "linalg/decompositions.hpp"
#include "linalg/packed_hermitian.hpp"
#include "linalg/real_vectors.hpp"

namespace ketsweep::detail {
namespace {

constexpr std::size_t most_tables = 3;
constexpr double most_radians_of_noise = 1e5;

Model on_one_rank(Model model) {
  model.distribution = {};
  model.most_bond = 0;
  model.work_in(model.space.communicator().is_alone() ? model.space : model.space.whole());
  return model;
}

std::span<const double> packed_column(const DenseMatrix& matrix, std::size_t column) {
  return std::span(matrix.real).subspan(column * matrix.rows, matrix.rows);
}

void make_zero(DenseMatrix& matrix, std::size_t size) {
  matrix.reshape(size, size, true);
  std::ranges::fill(matrix.real, 0);
  std::ranges::fill(matrix.imaginary, 0);
}

}  // namespace

NoiseShare::NoiseShare(const Model& model)
    : model_(on_one_rank(model)), size_(model_.space.size()), objective_(model_) {
  for (const HermitianOperator& op : model_.operators) operators_.push_back(entries_of(op, model_.space));
  for (std::size_t i = 0; i < model_.noises.size(); ++i) {
    const NoiseSource& noise = model_.noises[i];
    for (std::size_t j = 0; j < noise.count && !noise.lines.empty(); ++j)
      add_entries(channels_.emplace_back(Channel{i, {size_, size_, true}}).op, 1, operators_[noise.first + j]);
  }
}

void NoiseShare::diagonalize_steps(const EnsembleMember& member, const Fields& fields) {
  const std::vector<Matrix> parts = model_.parts_for(member.family, operators_);
  steps_.resize(fields.size());
  std::vector<Eigenbasis*> all;
  std::vector<double> weights;
  for (std::size_t k = 0; k < fields.size(); ++k) {
    member.coefficients_on({k, fields[k]}, weights);
    make_zero(all.emplace_back(&steps_[k])->vectors, size_);
    for (std::size_t i = 0; i < parts.size(); ++i)
      add_entries(steps_[k].vectors, i == 0 ? 1 : weights[i - 1], parts[i]);
  }
  diagonalize(all);
  double rate = 1e-3 / model_.time.duration;
  for (const Eigenbasis& step : std::span(steps_).first(model_.grid->first_frame_step()))
    rate = std::max(rate, step.values.back() - step.values.front());
  if (!(rate * model_.time.duration < most_radians_of_noise))
    throw TooLarge(
        fmt::format("noise: its filter functions would have to follow {:.3g} radians, and the limit is {:g}. A "
                    "rotating frame has fewer",
                    rate * model_.time.duration, most_radians_of_noise),
        "noise");
  const int power = std::ilogb(rate) + 1;
  if (!tables_.contains(power)) {
    if (tables_.size() == most_tables) tables_.clear();
    Tables made{NoiseNodes(*model_.grid, std::ldexp(1.0, power))};
    for (const NoiseSource& noise : model_.noises)
      made.kernels.push_back(noise.lines.empty() ? std::vector<NoiseNodes::Block>()
                                                 : made.nodes.kernel_of(noise.lines));
    tables_.emplace(power, std::move(made));
  }
  present_ = &tables_.at(power);
}

void NoiseShare::advance(std::size_t step, double time, const DenseMatrix& from, DenseMatrix& to) {
  to.reshape(size_, size_, true);
  for (std::size_t i = 0; i < size_; ++i) {
    const Complex phase = std::polar(1.0, -steps_[step].values[i] * time);
    for (std::size_t j = 0; j < size_; ++j) to.set(i, j, phase * from(i, j));
  }
}

void NoiseShare::follow(const EnsembleMember& member, const Fields& fields) {
  diagonalize_steps(member, fields);
  make_zero(evolution_, size_);
  for (std::size_t i = 0; i < size_; ++i) evolution_.set(i, i, 1);
  frames_.resize(steps_.size());
  for (std::size_t k = 0; k < steps_.size(); ++k) {
    multiply(adjoint(steps_[k].vectors), evolution_, frames_[k]);
    advance(k, model_.grid->length(k), frames_[k], first_);
    multiply(steps_[k].vectors, first_, evolution_);
  }
  const auto& blocks = present_->nodes.blocks();
  std::vector<DenseMatrix> in_eigenbasis(channels_.size());
  for (Channel& channel : channels_) channel.moving.resize(blocks.size());
  for (std::size_t b = 0, known = steps_.size(); b < blocks.size(); ++b) {
    report_work(16 * blocks[b].size() * channels_.size() * size_ * size_);
    for (Channel& channel : channels_) channel.moving[b].reshape(size_ * size_, blocks[b].size(), false);
    for (std::size_t n = 0; n < blocks[b].size(); ++n) {
      const auto [step, since] = blocks[b][n];
      for (std::size_t c = 0; c < channels_.size() && step != known; ++c) {
        multiply(channels_[c].op, steps_[step].vectors, first_);
        multiply(adjoint(steps_[step].vectors), first_, in_eigenbasis[c]);
      }
      known = step;
      advance(step, since, frames_[step], first_);
      for (std::size_t c = 0; c < channels_.size(); ++c) {
        multiply(in_eigenbasis[c], first_, second_);
        multiply(adjoint(first_), second_, third_);
        pack(third_, &channels_[c].moving[b].real[n * size_ * size_]);
      }
    }
  }
}

// Between two blocks the sign is fixed, so the modes carry the earlier ones less the later ones.
void NoiseShare::add_turns(Channel& channel, std::vector<double>& steady) {
  const std::vector<NoiseNodes::Block>& kernel = present_->kernels[channel.noise];
  std::vector<DenseMatrix> own(kernel.size());
  channel.turns = {size_ * size_, kernel.front().modes.columns, false};
  DenseMatrix carried = channel.turns;
  for (std::size_t b = 0; b < kernel.size(); ++b) {
    multiply(channel.moving[b], kernel[b].modes, own[b]);
    add_scaled(channel.turns.real, 1, own[b].real);
  }
  add_scaled(carried.real, -1, channel.turns.real);
  channel.felt.resize(kernel.size());
  for (std::size_t b = 0; b < kernel.size(); ++b) {
    add_scaled(carried.real, 1, own[b].real);
    multiply(carried, adjoint(kernel[b].modes), channel.felt[b]);
    add_scaled(carried.real, 1, own[b].real);
    add_scaled(channel.felt[b].real, 1, product(channel.moving[b], adjoint(kernel[b].ordering)).real);
    for (std::size_t n = 0; n < channel.felt[b].columns; ++n) {
      unpack(packed_column(channel.moving[b], n).data(), size_, first_);
      unpack(packed_column(channel.felt[b], n).data(), size_, second_);
      multiply(first_, second_, third_);
      add_skew_part(third_, 0.5, steady.data());
    }
  }
}

void NoiseShare::measure(const EnsembleMember& member) {
  std::vector<double> steady(size_ * size_);
  DenseMatrix turns;
  for (Channel& channel : channels_) {
    add_turns(channel, steady);
    turns.real.insert(turns.real.end(), channel.turns.real.begin(), channel.turns.real.end());
  }
  change_ = objective_.start(member, evolution_);
  objective_.add_steady_turn(steady, change_);
  bends_ = principal_ = principal_columns(regrouped(turns, steady.size()));
  for (std::size_t j = 0; j < principal_.columns; ++j)
    std::ranges::copy(objective_.add_random_turn(packed_column(principal_, j), change_), &bends_.real[j * bends_.rows]);
}

const NoiseShare::Effect& NoiseShare::effect(const Fields& pulse) {
  if (pulse == measured_) return effect_;
  const SumsOverRanks alone({});
  const Fields fields = model_.filtered(pulse);
  measured_.clear();
  effect_ = {.figures = std::vector<double>(TurnedObjective::figures_of_term * model_.terms.size())};
  for (const EnsembleMember& member : model_.members) {
    follow(member, fields);
    measure(member);
    effect_.value += member.weight * effect_.members.emplace_back(change_.value());
    add_scaled(effect_.figures, member.weight, change_.figures);
  }
  measured_ = pulse;
  return effect_;
}

// K changes each later B by i·[K, B].
DenseMatrix NoiseShare::slopes_on(std::size_t block, const std::vector<DenseMatrix>& by_turns) {
  DenseMatrix slopes(size_ * size_, present_->nodes.blocks()[block].size(), false);
  DenseMatrix by_steady;
  unpack(objective_.slope().data(), size_, by_steady);
  for (std::size_t c = 0; c < channels_.size(); ++c) {
    const Channel& channel = channels_[c];
    DenseMatrix by_moving = product(by_turns[c], adjoint(present_->kernels[channel.noise][block].modes));
    for (std::size_t n = 0; n < slopes.columns; ++n) {
      double* own = &by_moving.real[n * slopes.rows];
      unpack(packed_column(channel.felt[block], n).data(), size_, first_);
      multiply(first_, by_steady, third_);
      add_skew_part(third_, 1, own);
      unpack(packed_column(channel.moving[block], n).data(), size_, first_);
      unpack(own, size_, second_);
      multiply(first_, second_, third_);
      add_skew_part(third_, -2, &slopes.real[n * slopes.rows]);
    }
  }
  return slopes;
}

// In the eigenbasis, K = ∫exp(i·(E_a − E_b)·t)·δH_ab dt.
void NoiseShare::add_integral(std::size_t step, double time, const double* slope) {
  unpack(slope, size_, first_);
  multiply(frames_[step], first_, second_);
  multiply(second_, adjoint(frames_[step]), first_);
  const std::vector<double>& energies = steps_[step].values;
  phases_.resize(size_);
  for (std::size_t a = 0; a < size_; ++a)
    phases_[a] = a == 0 ? 1 : std::polar(1.0, (energies[a] - energies[0]) * time / 2);
  for (std::size_t a = 0; a < size_; ++a) {
    for (std::size_t b = 0; b < size_; ++b) {
      const double angle = (energies[a] - energies[b]) * time / 2;
      const Complex turn = phases_[a] * std::conj(phases_[b]);
      const double sinc = std::abs(angle) < 1e-3 ? 1 - angle * angle / 6 : turn.imag() / angle;
      sum_.set(b, a, sum_(b, a) + time * sinc * turn * first_(b, a));
    }
  }
}

void NoiseShare::pull_back(const EnsembleMember& member, const Fields& fields, Fields& by_fields) {
  std::vector<DenseMatrix> by_turns;
  by_turns.reserve(channels_.size());
  for (const Channel& channel : channels_)
    by_turns.push_back(principal_.columns == 0 ? DenseMatrix(channel.turns.rows, channel.turns.columns, false)
                                               : product(bends_, product(adjoint(principal_), channel.turns)));
  std::vector<double> later = change_.by_evolution;
  std::vector<double> by_coefficients(model_.driven());
  std::vector<double> row(fields.front().size());
  const auto& blocks = present_->nodes.blocks();
  std::size_t block = blocks.size();
  std::size_t left = 0;  // of that block's nodes
  DenseMatrix slopes;
  for (std::size_t step = model_.grid->first_frame_step(); step-- > 0;) {
    make_zero(sum_, size_);
    add_integral(step, model_.grid->length(step), later.data());
    while (left > 0 ? blocks[block][left - 1].step == step : block > 0) {
      if (left == 0) {
        slopes = slopes_on(--block, by_turns);
        left = slopes.columns;
        continue;
      }
      --left;
      add_integral(step, blocks[block][left].since, packed_column(slopes, left).data());
      add_scaled(later, 1, packed_column(slopes, left));
    }
    multiply(steps_[step].vectors, sum_, first_);
    multiply(first_, adjoint(steps_[step].vectors), second_);
    for (std::size_t c = 0; c < by_coefficients.size(); ++c) {
      by_coefficients[c] = 0;
      for (const auto& [i, j, value] : operators_[c + 1].entries())
        by_coefficients[c] += (value * second_(j, i)).real();
    }
    member.transpose({step, fields[step]}, by_coefficients, row);
    add_scaled(by_fields[step], member.weight, row);
  }
}

const Fields& NoiseShare::gradient(const Fields& pulse) {
  if (pulse == differentiated_) return gradient_;
  effect(pulse);
  const SumsOverRanks alone({});
  const Fields fields = model_.filtered(pulse);
  Fields by_fields(fields.size(), std::vector<double>(fields.front().size()));
  for (const EnsembleMember& member : model_.members) {
    if (model_.members.size() > 1) {
      follow(member, fields);
      measure(member);
    }
    pull_back(member, fields, by_fields);
  }
  gradient_ = model_.response->transpose(std::move(by_fields));
  differentiated_ = pulse;
  return gradient_;
}

std::vector<double> NoiseShare::filter_function(const Fields& pulse, std::size_t noise,
                                                std::span<const double> frequencies) {
  const SumsOverRanks alone({});
  measured_.clear();
  follow(model_.members.front(), model_.filtered(pulse));
  const TurnedObjective::Change none = objective_.start(model_.members.front(), evolution_);
  std::vector<double> response;
  for (const double frequency : frequencies) {
    const std::vector<DenseMatrix> waves = present_->nodes.waves_of(std::array{SpectralLine{frequency, 1}});
    TurnedObjective::Change change = none;
    for (const Channel& channel : channels_) {
      if (channel.noise != noise) continue;
      DenseMatrix turns(size_ * size_, 2, false);
      for (std::size_t b = 0; b < waves.size(); ++b)
        add_scaled(turns.real, 1, product(channel.moving[b], waves[b]).real);
      for (std::size_t j = 0; j < turns.columns; ++j) objective_.add_random_turn(packed_column(turns, j), change);
    }
    response.push_back(-change.value());
  }
  return response;
}

}  // namespace ketsweep::detail
