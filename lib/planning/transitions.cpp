#include "planning/transitions.hpp"

#include <algorithm>
#include <map>

#include "kernels/sparse/entries.hpp"
#include "linalg/decompositions.hpp"

namespace ketsweep::detail {
namespace {

constexpr double largest_solved_whole = 64;
constexpr std::size_t neighbourhood_sites = 3;
constexpr double largest_neighbourhood = 256;
constexpr std::size_t most_neighbourhoods = 32;

/// Collects squared matrix elements by frequency. Those between wanted states go before all others.
class Spectrum {
 public:
  explicit Spectrum(double resolution) : resolution_(resolution) {}

  void add(double frequency, double weight, bool is_wanted) {
    if (weight == 0) return;
    Lines& lines = is_wanted ? wanted_ : others_;
    Transition& sums = lines.bins[std::round(std::abs(frequency) / resolution_)];
    sums.frequency += weight * std::abs(frequency);
    sums.weight += weight;
    lines.total += weight;
  }

  /// The control in the eigenbasis of the drift. Its trace only turns the global phase, and is left out.
  void add(const Matrix& drift, const Matrix& control, const std::vector<bool>& wanted) {
    const Eigenbasis levels = diagonalize(dense_matrix_of(drift));
    const DenseMatrix elements = product(adjoint(levels.vectors), product(dense_matrix_of(control), levels.vectors));
    const auto size = static_cast<double>(elements.rows);
    std::vector<double> inside(elements.rows);  // the weight of each level on the wanted states
    for (std::size_t r = 0; r < elements.rows; ++r)
      for (std::size_t i = 0; i < elements.rows; ++i) inside[r] += wanted[i] ? std::norm(levels.vectors(i, r)) : 0;
    Complex mean;
    for (std::size_t r = 0; r < elements.rows; ++r) mean += elements(r, r) / size;
    for (std::size_t r = 0; r < elements.rows; ++r)
      for (std::size_t s = 0; s < elements.rows; ++s)
        add(levels.values[r] - levels.values[s], std::norm(elements(r, s) - (r == s ? mean : 0)) / size,
            std::min(inside[r], inside[s]) > 0.4);
  }

  [[nodiscard]] std::vector<Transition> lines() const {
    std::vector<Transition> found;
    // A control that does next to nothing among the wanted states must be there to work through the others.
    const auto& [bins, total] = wanted_.total > 1e-3 * others_.total ? wanted_ : others_;
    for (const auto& [bin, sums] : bins)
      if (sums.weight > 1e-6 * total) found.push_back({sums.frequency / sums.weight, sums.weight / total});
    // Weights are compared to six digits, so that rounding does not decide between equal lines.
    std::stable_sort(found.begin(), found.end(), [](const Transition& a, const Transition& b) {
      return std::round(1e6 * a.weight) > std::round(1e6 * b.weight);
    });
    return found;
  }

 private:
  struct Lines {
    std::map<double, Transition> bins;
    double total = 0;
  };

  double resolution_;
  Lines wanted_;
  Lines others_;
};

/// The sites, and those that the drift couples to them most strongly.
std::vector<int> with_neighbours(std::vector<int> sites, const Words& drift) {
  const auto inside = [&](const Letter& letter) { return std::ranges::count(sites, letter.site) > 0; };
  std::map<int, double> couplings;
  for (const auto& [word, coefficient] : drift)
    if (std::ranges::any_of(word, inside))
      for (const Letter& letter : word)
        if (!inside(letter)) couplings[letter.site] += std::abs(coefficient);
  while (sites.size() < neighbourhood_sites && !couplings.empty()) {
    const auto strongest = std::ranges::max_element(couplings, {}, [](const auto& entry) { return entry.second; });
    sites.push_back(strongest->first);
    couplings.erase(strongest);
  }
  std::ranges::sort(sites);
  return sites;
}

void add_neighbourhoods(Spectrum& spectrum, const Words& drift, const Words& control, const Space& space,
                        const WantedLevels& wanted) {
  std::map<std::vector<int>, Words> by_sites;
  for (const auto& term : control)
    if (!term.first.empty() && term.first.size() <= neighbourhood_sites) by_sites[sites_of({term})].insert(term);
  std::size_t count = 0;
  for (const auto& [own, terms] : by_sites) {
    if (++count > most_neighbourhoods) break;
    std::vector<int> sites = with_neighbours(own, drift);
    if (space.on_sites(sites).dimension() > largest_neighbourhood) sites = own;
    if (space.on_sites(sites).dimension() > largest_neighbourhood) continue;
    Words local;
    for (const auto& term : drift)
      if (std::ranges::all_of(term.first, [&](const Letter& l) { return std::ranges::binary_search(sites, l.site); }))
        local.insert(term);
    const auto matrix = [&](const Words& sum) { return to_matrix(on_own_sites(sum, sites), space.on_sites(sites)); };
    spectrum.add(matrix(local), matrix(terms), wanted.on(sites, space.on_sites(sites).size()));
  }
}

void add_by_diagonal(Spectrum& spectrum, const Matrix& drift, const Matrix& control, const std::vector<bool>& wanted) {
  std::vector<double> levels(drift.rows());
  for (const auto& [row, column, value] : drift.entries())
    if (row == column) levels[row] = value.real();
  for (const auto& [row, column, value] : control.entries())
    spectrum.add(levels[row] - levels[column], std::norm(value), wanted[row] && wanted[column]);
}

}  // namespace

std::vector<Transition> transitions_of(const Model& model, std::size_t control, const WantedLevels& wanted) {
  const HermitianOperator& drift = model.operators.front();
  const HermitianOperator& op = model.operators[control + 1];
  const Space whole = model.space.whole();
  Spectrum spectrum(1 / model.time.duration);
  if (whole.dimension() <= largest_solved_whole) {
    spectrum.add(entries_of(drift, whole), entries_of(op, whole), wanted.on({}, whole.size()));
  } else if (drift.only_words() && op.only_words()) {
    add_neighbourhoods(spectrum, drift.words, op.words, whole, wanted);
  } else if (drift.own.empty() && op.own.empty()) {
    add_by_diagonal(spectrum, entries_of(drift, whole), entries_of(op, whole), wanted.on({}, whole.size()));
  }
  return spectrum.lines();
}

}  // namespace ketsweep::detail
