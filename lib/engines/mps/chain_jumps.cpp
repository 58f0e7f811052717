#include "engines/mps/chain_jumps.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include "linalg/random.hpp"
#include "pipeline/observables.hpp"
#include "problem/oscillators.hpp"

namespace ketsweep::detail {
namespace {

/// The jumps of one place.
struct Channel {
  std::vector<SmallMatrix> jumps;
  SmallMatrix decay;  ///< Σ L†L
};

SmallMatrix adjoint_of(const SmallMatrix& matrix) {
  SmallMatrix other(matrix.size());
  for (std::size_t i = 0; i < matrix.size(); ++i)
    for (std::size_t j = 0; j < matrix.size(); ++j) other(i, j) = std::conj(matrix(j, i));
  return other;
}

std::vector<Channel> channels_of(const Model& model, const Chain& chain) {
  std::vector<Channel> channels;
  channels.reserve(chain.size());
  for (const std::size_t levels : chain.levels()) channels.push_back({{}, SmallMatrix(levels)});
  for (const Words& words : jump_words(model)) {
    const auto acting = std::ranges::find_if(words, [](const auto& term) { return !term.first.empty(); });
    if (acting == words.end()) continue;
    const std::size_t place = chain.terms_of({*acting}).front().factors.begin()->first;
    const std::size_t levels = chain.levels()[place];
    SmallMatrix jump(levels);
    for (const auto& term : words)
      jump.add(term.second,
               term.first.empty() ? SmallMatrix(levels, 1) : chain.terms_of({term}).front().factors.begin()->second);
    channels[place].decay.add(1, adjoint_of(jump) * jump);
    channels[place].jumps.push_back(std::move(jump));
  }
  return channels;
}

class ChainJumps final : public Trajectory {
 public:
  ChainJumps(const ChainParts& parts, double energy, std::uint64_t seed)
      : parts_(parts),
        model_(parts.model),
        objective_(parts.objective),
        channels_(channels_of(model_, parts.chain)),
        energy_(energy),
        seed_(seed) {}

  void prepare(const Fields& /*coefficients*/) override {}

  void start_forward() override {
    const auto [first, end] = Distribution::run_of(static_cast<std::size_t>(model_.samples), ranks());
    samples_.clear();
    for (std::size_t i = first; i < end; ++i) samples_.push_back({{seed_, RandomUse::jumps, i}});
    quiet_ = {*objective_.initial()};
    splitting_ = 0;
    measure(0);
  }

  void cross(std::span<const Slice> slices, bool /*both*/) override {
    for (const Slice slice : slices) {
      const double length = model_.grid->length(slice.index);
      const Cut& cut = parts_.stepper->cut();
      relax(length / 2);
      for_each_course([&](Course& course) {
        parts_.stepper->advance(slice, course.states, {cut.weight, cut.rank, true}, nullptr);
      });
      relax(length / 2);
      for (const Channel& channel : channels_)
        splitting_ += channel.decay.bound() * length * std::pow(energy_ * length, 2) / 12;
      measure(slice.index + 1);
      if (slice.index + 1 == model_.steps()) finish();
    }
  }

  [[nodiscard]] double value() const override { return value_; }
  [[nodiscard]] TermValue report() const override { return {value_}; }
  [[nodiscard]] double variance() const override { return variance_; }
  [[nodiscard]] Interval range() const override { return objective_.range(); }
  [[nodiscard]] const TermFindings& findings() const override { return objective_.findings(); }
  [[nodiscard]] std::optional<Truncation> truncation() const override { return truncation_; }

  void read(Observables& observables, double weight, std::span<double> sums) const override {
    std::vector<Mpo> operators;
    for (const HermitianOperator& op : observables.operators()) operators.push_back(parts_.chain.mpo_of(op.words));
    std::vector<double> own(operators.size());
    Sandwich sandwich;
    const auto add = [&](const Course& course, double count) {
      sandwich.hold(course.states.front(), course.states.front());
      for (std::size_t m = 0; m < own.size(); ++m) own[m] += count * sandwich.around(operators[m]).real();
    };
    add(quiet_, static_cast<double>(std::ranges::count(samples_, false, &Sample::has_jumped)));
    for (const Sample& sample : samples_)
      if (sample.has_jumped) add(sample.course, 1);
    ranks().join(own);
    for (std::size_t m = 0; m < own.size(); ++m) sums[m] += weight * own[m] / model_.samples;
  }

 private:
  struct Course {
    Bundle states{};
    std::vector<double> means{};  ///< so far
  };
  /// Until its first jump it shares the course of all that have had none.
  struct Sample {
    RandomStream stream;
    bool has_jumped = false;
    Course course{};
  };

  [[nodiscard]] const Communicator& ranks() const { return model_.distribution.starts; }
  [[nodiscard]] const Course& course_of(const Sample& sample) const {
    return sample.has_jumped ? sample.course : quiet_;
  }

  template <class Work>
  void for_each_course(const Work& work) {
    work(quiet_);
    for (Sample& sample : samples_)
      if (sample.has_jumped) work(sample.course);
  }

  /// Place by place: the Kraus operator without a jump is K² for K = exp(−time·Σ L†L/4), and a jump's is K·L·K. A place
  /// is looked at only if the sample's random number is under the largest chance that it could have.
  void relax(double time) {
    std::vector<Mixer> gates(channels_.size());
    const auto apply = [&](Course& course, std::size_t place, const SmallMatrix& gate) {
      gates[place] = Mixer::of(gate.entries(), gate.size());
      course.states.front().apply_on_places(gates);
      gates[place] = {};
    };
    Sandwich sandwich;
    for (std::size_t place = 0; place < channels_.size(); ++place) {
      const auto& [jumps, decay] = channels_[place];
      if (jumps.empty()) continue;
      const SmallMatrix half = exponential_of(decay.times(-time / 4));
      std::vector<std::pair<Sample*, Course>> jumped;
      for (Sample& sample : samples_) {
        double drawn = (1 + sample.stream.symmetric()) / 2;
        if (drawn >= time * decay.bound()) continue;
        const Mps& state = course_of(sample).states.front();
        sandwich.hold(state, state);
        const SmallMatrix density = sandwich.density(place).times(1.0 / sandwich.overlap());
        for (const SmallMatrix& jump : jumps) {
          const SmallMatrix kraus = half * jump * half;
          drawn -= time * trace_of_product(adjoint_of(kraus) * kraus, density).real();
          if (drawn >= 0) continue;
          apply(jumped.emplace_back(&sample, course_of(sample)).second, place,
                kraus.times(1 / std::sqrt(decay.bound())));
          break;
        }
      }
      for_each_course([&](Course& course) { apply(course, place, half * half); });
      for (auto& [sample, course] : jumped) {
        sample->course = std::move(course);
        sample->has_jumped = true;
      }
    }
    for_each_course([](Course& course) {
      Mps& state = course.states.front();
      state.scale(1 / std::sqrt(overlap_of(state, state).real()));
    });
  }

  void measure(std::size_t edge) {
    const double weight = objective_.edge_weight(edge);
    if (weight == 0) return;
    for_each_course([&](Course& course) {
      const std::vector<double> own = objective_.means(edge, course.states);
      course.means.resize(own.size());
      for (std::size_t k = 0; k < own.size(); ++k) course.means[k] += weight * own[k];
    });
  }

  /// Of what `measure` gives for a course.
  template <class Measure>
  [[nodiscard]] double mean_of(const Measure& measure) const {
    double sum = 0;
    for (const Sample& sample : samples_) sum += measure(course_of(sample));
    return ranks().sum(sum) / model_.samples;
  }

  void finish() {
    std::vector<double> means(quiet_.means.size());
    for (std::size_t k = 0; k < means.size(); ++k) means[k] = mean_of([&](const Course& one) { return one.means[k]; });
    const ChainObjective::Reading reading = objective_.of_means(means, parts_.parameters);
    value_ = reading.value;
    const double scatter = mean_of([&](const Course& one) {
      double change = 0;
      for (std::size_t k = 0; k < means.size(); ++k) change += reading.slopes[k] * (one.means[k] - means[k]);
      return change * change;
    });
    // Jumps that are too rare to be met count as if one sample had had the largest effect of one.
    const double effect = objective_.effect_of_jump(reading);
    const double count = model_.samples;
    variance_ = scatter / (count - 1) + std::pow(effect / count, 2);

    std::size_t bond = 0;
    for (const Sample& sample : samples_) bond = std::max(bond, course_of(sample).states.front().losses().bond);
    const double lost = mean_of([](const Course& one) { return one.states.front().losses().weight; });
    const double turn = mean_of([](const Course& one) { return one.states.front().losses().turn; });
    truncation_ = {{static_cast<int>(ranks().largest(static_cast<double>(bond))), lost},
                   objective_.error_of(lost, parts_.stepper->neglected_turn() + turn, reading) + splitting_ * effect};
  }

  ChainParts parts_;
  const Model& model_;
  const ChainObjective& objective_;
  std::vector<Channel> channels_;
  double energy_;
  std::uint64_t seed_;
  Course quiet_;
  std::vector<Sample> samples_;
  double splitting_ = 0;  ///< the share of a jump that is misplaced, since jumps wait for the edges
  double value_ = 0;
  double variance_ = 0;
  Truncation truncation_;
};

}  // namespace

std::unique_ptr<Trajectory> chain_jumps(const ChainParts& parts, double energy, std::uint64_t seed) {
  return std::make_unique<ChainJumps>(parts, energy, seed);
}

}  // namespace ketsweep::detail
