#include "runs/truncation.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <set>

namespace ketsweep::detail {
namespace {

constexpr double harmless_population = 1e-3;

/// The projector on the levels n of the letter's site for which holds(n).
template <class Holds>
Letter projector_like(const Letter& letter, const Holds& holds) {
  Band band{0, std::vector<double>(letter.band->values.size())};
  for (int n = 0; n < band.levels(); ++n) band.values[n] = holds(n) ? 1 : 0;
  return {letter.site, 0, std::make_shared<const Band>(std::move(band))};
}

/// A band takes level n to n − shift.
Word brink_of(const Word& word, int site) {
  Word projector;
  for (const Letter& letter : word) {
    const Band& band = *letter.band;
    Letter factor = projector_like(letter, [&](int n) {
      const int next = n - band.shift;
      if (next >= band.levels()) return band.is_ladder();
      return letter.site != site && next >= 0 && band.values[next] != 0;
    });
    if (!factor.band->is_identity()) projector.push_back(std::move(factor));
  }
  return projector;
}

}  // namespace

std::vector<Brink> brinks_of(const Model& model) {
  if (model.problem->system.truncated || !model.space.has_levels() || std::ranges::none_of(model.terms, can_overflow))
    return {};
  std::map<int, std::set<Word>> by_site;
  for (const HermitianOperator& op : model.operators)
    for (const auto& term : op.words)
      for (const Letter& letter : term.first)
        if (letter.levels() > 2 && letter.band->shift < 0 && letter.band->is_ladder())
          by_site[letter.site].insert(brink_of(term.first, letter.site));
  std::vector<Brink> brinks;
  for (const auto& [site, projectors] : by_site)
    for (const Word& projector : projectors) {
      // A projector that has the factors of another, and more, has less weight.
      const auto covers = [&](const Word& other) {
        return other.size() == 1 && projector.size() > 1 && std::ranges::count(projector, other.front()) > 0;
      };
      if (std::ranges::none_of(projectors, covers)) brinks.push_back({site, projector});
    }
  return brinks;
}

bool can_overflow(const ObjectiveTerm& term) {
  return !initial_states(term.goal).empty() || term.goal.find<Operator>("initial") != nullptr;
}

void warn_about_top_levels(std::span<const double> peaks, const Space& space, const Warn& warn) {
  constexpr std::size_t most_named = 8;
  std::vector<std::size_t> full;
  for (std::size_t site = 0; site < peaks.size(); ++site)
    if (peaks[site] > harmless_population) full.push_back(site);
  if (full.empty()) return;
  const auto worst = static_cast<int>(std::ranges::max_element(peaks) - peaks.begin());
  std::erase(full, worst);
  const std::string others =
      full.empty() ? ""
                   : fmt::format(" (and over {:g} on site{} {}{})", harmless_population, full.size() > 1 ? "s" : "",
                                 fmt::join(std::span(full).first(std::min(full.size(), most_named)), ", "),
                                 full.size() > most_named ? ", ..." : "");
  warn(
      fmt::format("system.levels: the population of the top level, {}, of site {} reaches {:.2g}{}, so the truncation "
                  "may change the result. Evaluate the pulse with more levels to find out",
                  space.levels(worst) - 1, worst, peaks[worst], others));
}

}  // namespace ketsweep::detail
