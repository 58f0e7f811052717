#include "planning/energy_cut.hpp"

#include <algorithm>
#include <map>
#include <mutex>

#include "hilbert/state_form.hpp"
#include "pipeline/state_source.hpp"
#include "planning/cut_brim.hpp"
#include "planning/energy_flood.hpp"
#include "planning/guess.hpp"
#include "planning/measure_operators.hpp"
#include "problem/cuts.hpp"

namespace ketsweep::detail {
namespace {

constexpr std::size_t most_seeds = 256;
// In couplings: the cost of a pair that counts as a blockade, and how far a check must look beyond the widest gap.
constexpr double weakest_blockade = 3;
constexpr double beyond_gap = 2;
// In couplings too: the level that leaves a state room to move. A cut pays if its finest rung has some more, or
// some less where nothing else could take the model.
constexpr double roomy_level = 4;
constexpr double level_that_pays = 6;
constexpr double least_level = 2;
// A run's rungs have up to this share of the rows, and so many. Its checks may have the last number.
constexpr double largest_share_of_rows = 0.125;
constexpr double most_rows_of_rung = 0x1p20;
constexpr double most_rows_of_check = 0x1p23;
// They end early at this level, if that is beyond the gaps or has so many rows. A check can still ask for more.
constexpr double ample_level = 16;
constexpr std::size_t ample_rows = 1 << 15;
// With the stored entries and the Lanczos vectors.
constexpr double bytes_per_cut_row = 600;

bool spans_gaps(const EnergyFlood& flood, const EnergyFlood::Mark& mark) {
  return mark.level >= flood.ranking().widest_gap() / flood.ranking().coupling() + beyond_gap;
}

class EnergyCuts final : public Cuts {
 public:
  EnergyCuts(const Model& model, Fields guess, std::vector<EnergyFlood::Bits> seeds)
      : uncut_(model.space),
        most_rows_(std::min(most_rows_of_check, model.memory / bytes_per_cut_row)),
        seeds_(std::move(seeds)),
        first_{guess, {model, guess, seeds_}} {}

  [[nodiscard]] std::optional<Cut> at(const Model& model, const Fields& pulse, int grade) const override {
    const std::scoped_lock lock(mutex_);
    Listing& listing = listing_for(model, pulse);
    if (const auto known = listing.cuts.find(grade); known != listing.cuts.end()) return known->second;
    EnergyFlood& flood = listing.flood;
    // A space that is listed already takes the place of a cut that would have much of it.
    const bool has_list = uncut_.is_reduced() && uncut_.reduced_dimension() <= most_rows_;
    const auto mark = flood.mark(grade, has_list ? uncut_.reduced_dimension() / 3 : most_rows_);
    if (!mark) return has_list ? std::optional(Cut{uncut_, true, true, true}) : std::nullopt;
    return listing.cuts
        .emplace(grade, Cut{flood.space_of(*mark), flood.is_complete(*mark), spans_gaps(flood, *mark),
                            mark->level >= roomy_level})
        .first->second;
  }

  [[nodiscard]] Space with_far_shell(const Model& model, const Fields& pulse, int grade) const override {
    const std::scoped_lock lock(mutex_);
    EnergyFlood& flood = listing_for(model, pulse).flood;
    return flood.space_of(flood.mark(grade, most_rows_).value(), true);
  }

  /// The grade of a run's finest rung, if a cut pays.
  std::optional<int> first_grade(double wanted_level) {
    EnergyFlood& flood = first_.flood;
    const EnergyRanking& ranking = flood.ranking();
    if (!(ranking.coupling() > 0 && ranking.blockade() >= weakest_blockade * ranking.coupling())) return std::nullopt;
    const double rows = std::min(uncut_.reduced_dimension(), uncut_.dimension() / flood.orbit_size());
    const double most = std::min({largest_share_of_rows * rows, most_rows_of_rung, most_rows_});
    double level = 0;
    int grade = 0;
    for (std::optional<EnergyFlood::Mark> mark; (mark = flood.mark(grade, most)); ++grade) {
      if (flood.is_complete(*mark)) return std::nullopt;
      level = mark->level;
      if (level >= ample_level && (spans_gaps(flood, *mark) || mark->rows >= ample_rows)) return grade;
      if (level >= wanted_level && EnergyFlood::growth * static_cast<double>(mark->rows) > most) return grade;
    }
    return level >= wanted_level ? std::optional(grade - 1) : std::nullopt;
  }

 private:
  struct Listing {
    Fields pulse;
    EnergyFlood flood;
    std::map<int, Cut> cuts{};
  };

  Listing& listing_for(const Model& model, const Fields& pulse) const {
    if (pulse.empty() || pulse == first_.pulse) return first_;
    if (!last_ || last_->pulse != pulse) last_ = std::make_unique<Listing>(Listing{pulse, {model, pulse, seeds_}});
    // A pulse that turns no spin has no scale for its ranks.
    return last_->flood.ranking().coupling() > 0 ? *last_ : first_;
  }

  Space uncut_;
  double most_rows_;
  std::vector<EnergyFlood::Bits> seeds_;
  mutable std::mutex mutex_;
  mutable Listing first_;
  mutable std::unique_ptr<Listing> last_;
};

bool can_be_cut(const Model& model) {
  const auto is_fit = [](const ObjectiveTerm& term) {
    const Demand& demand = term.demand;
    return demand.only_words && !demand.square && !demand.whole_vectors && !demand.has_function &&
           demand.needs_amplitudes.empty();
  };
  // A carrier makes up for the energy of a state.
  return model.space.spins() > 0 && model.space.limbs() == 1 && model.evolution == Evolution::unitary &&
         model.only_words() && model.drives->period(HUGE_VAL) == 0 && std::ranges::all_of(model.terms, is_fit) &&
         std::ranges::all_of(model.traces, &HermitianOperator::only_words, &TracedOperator::op);
}

/// The basis states of the initial states, and then of the targets. None unless all those are sums of a few.
std::vector<EnergyFlood::Bits> seeds_of(const Model& model) {
  std::vector<EnergyFlood::Bits> seeds;
  for (const auto states_of : {initial_states, states_in}) {
    for (const ObjectiveTerm& term : model.terms) {
      for (const State& state : states_of(term.goal)) {
        if (stored_vectors(state) > 0) return {};
        for (const auto& product : StateSource::superposition_of(state, model.space.whole()).products) {
          if (!is_basis_state(product.first) || seeds.size() == most_seeds) return {};
          seeds.push_back(first_state_of(product.first, model.space).front());
        }
      }
    }
  }
  return seeds;
}

}  // namespace

void cut_in_energy(Model& model, const Options& options, bool vectors_fit) {
  if (!can_be_cut(model)) return;
  std::vector<EnergyFlood::Bits> seeds;
  try {
    seeds = seeds_of(model);
  } catch (const InvalidInput&) {  // a state that cannot be formed is refused later, under its key
  }
  if (seeds.empty()) return;
  const Fields guess = guess_of(model, load_of(model).scales, options.seed);
  const auto cuts = std::make_shared<EnergyCuts>(model, guess, std::move(seeds));
  const std::optional<int> grade = cuts->first_grade(vectors_fit ? level_that_pays : least_level);
  if (!grade) return;
  Model cut = model;
  cut.cuts = cuts;
  cut.resolution.cut = *grade;
  cut.work_in(cuts->at(model, {}, *grade).value().space);
  if (!vectors_fit || weight_on_brim(cut, guess) <= heaviest_brim) model = std::move(cut);
}

}  // namespace ketsweep::detail
