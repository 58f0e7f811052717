// Outcomes of a matrix product state, found site by site: Ferris and Vidal, Phys. Rev. B 85, 165146 (2012).
#include <algorithm>
#include <numeric>

#include "linalg/dense_matrix.hpp"
#include "linalg/random.hpp"
#include "pipeline/outcomes.hpp"

namespace ketsweep::detail {
namespace {

/// Some beginnings of outcomes, which grow along the chain together.
class Prefixes {
 public:
  explicit Prefixes(const EnsembleDynamics& ensemble) : model_(ensemble.model()) {
    for (const MemberDynamics& member : ensemble.members()) {
      const MatrixProductState state = member.trajectories.front()->view().state;
      sites_ = state.sites;
      members_.push_back(member_of(state, member.given.weight));
    }
  }

  [[nodiscard]] bool are_whole() const { return steps_.size() == sites_.size(); }
  [[nodiscard]] std::size_t next_levels() const { return members_.front().tensors[steps_.size()].size(); }

  /// The chance of each one with each level of the next site. Those of one prefix stand together.
  std::vector<double> branch() {
    const std::size_t levels = next_levels();
    std::vector<double> chances(members_.front().prefixes.rows * levels);
    for (OfMember& own : members_) {
      own.branches.clear();
      for (std::size_t level = 0; level < levels; ++level) {
        const DenseMatrix& rows = own.branches.emplace_back(product(own.prefixes, own.tensors[steps_.size()][level]));
        const DenseMatrix closed = product(rows, own.rests[steps_.size()]);
        for (std::size_t j = 0; j < rows.columns; ++j)
          for (std::size_t i = 0; i < rows.rows; ++i)
            chances[i * levels + level] += own.weight * (closed(i, j) * std::conj(rows(i, j))).real();
      }
    }
    model_.distribution.members.join(chances);
    return chances;
  }

  /// Goes on with the branches at these places.
  void keep(const std::vector<std::size_t>& kept) {
    const std::size_t levels = next_levels();
    for (OfMember& own : members_) {
      own.prefixes = DenseMatrix(kept.size(), own.branches.front().columns, true);
      for (std::size_t j = 0; j < own.prefixes.columns; ++j)
        for (std::size_t i = 0; i < kept.size(); ++i)
          own.prefixes.set(i, j, own.branches[kept[i] % levels](kept[i] / levels, j));
    }
    steps_.push_back(kept);
  }

  /// Once they are whole.
  [[nodiscard]] std::string bits(std::size_t number) const {
    std::vector<int> each(sites_.size());
    for (std::size_t place = sites_.size(); place-- > 0;) {
      const auto levels = static_cast<std::size_t>(model_.space.levels(sites_[place]));
      each[sites_[place]] = static_cast<int>(steps_[place][number] % levels);
      number = steps_[place][number] / levels;
    }
    return bits_of(each, model_.space);
  }

 private:
  struct OfMember {
    double weight;
    std::vector<std::vector<DenseMatrix>> tensors{};  ///< a matrix for each level of each place
    std::vector<DenseMatrix> rests{};                 ///< all that lies behind each place, with its conjugate
    DenseMatrix prefixes{1, 1, true};                 ///< a row for each
    std::vector<DenseMatrix> branches{};
  };

  static OfMember member_of(const MatrixProductState& state, double weight) {
    OfMember own{weight};
    own.prefixes.set(0, 0, 1);
    for (const auto& [left, levels, right, entries] : state.tensors) {
      auto& matrices = own.tensors.emplace_back(levels, DenseMatrix(left, right, true));
      for (std::size_t i = 0; i < entries.size(); ++i)
        matrices[i / right % levels].set(i / right / levels, i % right, entries[i]);
    }
    own.rests.assign(state.tensors.size(), own.prefixes);
    for (std::size_t place = own.rests.size(); place-- > 1;) {
      DenseMatrix& sum = own.rests[place - 1] = DenseMatrix(state.tensors[place].left, state.tensors[place].left, true);
      for (const DenseMatrix& matrix : own.tensors[place]) {
        const DenseMatrix part = product(product(matrix, own.rests[place]), adjoint(matrix));
        for (std::size_t i = 0; i < sum.real.size(); ++i) sum.set(i, 0, sum(i, 0) + part(i, 0));
      }
    }
    return own;
  }

  const Model& model_;
  std::vector<int> sites_;
  std::vector<OfMember> members_;
  std::vector<std::vector<std::size_t>> steps_;  ///< the branches that were kept on each place
};

bool has_chain_to_read(const Model& model) {
  return model.samples == 0 && model.terms.front().goal.find<State>("initial") != nullptr;
}

}  // namespace

// An outcome is no likelier than any of its prefixes, so none with a chance above 1/beam can drop out.
std::vector<BitString> likeliest_on_chain(const EnsembleDynamics& ensemble) {
  constexpr std::size_t beam = 128;
  if (!has_chain_to_read(ensemble.model())) return {};
  Prefixes prefixes(ensemble);
  std::vector<double> chances;
  std::vector<std::size_t> kept;
  while (!prefixes.are_whole()) {
    chances = prefixes.branch();
    kept.resize(chances.size());
    std::iota(kept.begin(), kept.end(), 0);
    std::ranges::stable_sort(kept, std::greater(), [&](std::size_t place) { return chances[place]; });
    kept.resize(std::min(kept.size(), beam));
    prefixes.keep(kept);
  }
  std::vector<BitString> outcomes;
  for (std::size_t i = 0; i < std::min(kept.size(), most_likeliest); ++i)
    if (chances[kept[i]] > least_chance * chances[kept.front()])
      outcomes.push_back({prefixes.bits(i), chances[kept[i]]});
  return outcomes;
}

// Shots with the same prefix go together. They come in batches, which bounds the memory.
std::map<std::string, int> draw_on_chain(const EnsembleDynamics& ensemble, int shots, std::uint64_t seed) {
  constexpr int batch = 1 << 14;
  if (!has_chain_to_read(ensemble.model())) return {};
  const Prefixes empty(ensemble);
  RandomStream stream(seed, RandomUse::shots);
  std::map<std::string, int> counts;
  int lost = shots;
  for (int left = shots; left > 0; left -= batch) {
    Prefixes prefixes = empty;
    std::vector<std::pair<int, double>> groups{{std::min(left, batch), 1}};  // the shots of each prefix, and its chance
    while (!prefixes.are_whole() && !groups.empty()) {
      const std::size_t levels = prefixes.next_levels();
      const std::vector<double> chances = prefixes.branch();
      std::vector<int> hits(chances.size());
      for (std::size_t i = 0; i < groups.size(); ++i) {
        for (int shot = 0; shot < groups[i].first; ++shot) {
          double drawn = groups[i].second * (1 + stream.symmetric()) / 2;
          std::size_t level = 0;
          while (level < levels && (drawn -= chances[i * levels + level]) >= 0) ++level;
          if (level < levels) ++hits[i * levels + level];
        }
      }
      std::vector<std::size_t> kept;
      groups.clear();
      for (std::size_t place = 0; place < hits.size(); ++place) {
        if (hits[place] == 0) continue;
        kept.push_back(place);
        groups.emplace_back(hits[place], chances[place]);
      }
      prefixes.keep(kept);
    }
    for (std::size_t i = 0; i < groups.size(); ++i) {
      counts[prefixes.bits(i)] += groups[i].first;
      lost -= groups[i].first;
    }
  }
  if (lost > 0) counts[lost_outcome] = lost;
  return counts;
}

}  // namespace ketsweep::detail
