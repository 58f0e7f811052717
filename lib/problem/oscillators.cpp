#include "problem/oscillators.hpp"

#include <algorithm>
#include <map>
#include "core/failure.hpp"
#include "problem/matrix_terms.hpp"
#include "problem/variants.hpp"

namespace ketsweep::detail {
namespace {

/// The letter of the system's own that has this name, or null.
const OwnLetter* own_letter(const std::string& name, const Space& space) {
  const auto found = space.letters().find(name.substr(0, name.find_first_of("['")));
  return found != space.letters().end() ? &found->second : nullptr;
}

template <class Form>
bool has_own(const Letter& letter, const Space& space) {
  return std::ranges::any_of(letter.band->names, [&](const std::string& name) {
    return std::get_if<Form>(own_letter(name, space)) != nullptr;
  });
}

/// Why each site must keep its size, from what acts on it and what is measured on it.
class Obstacles {
 public:
  explicit Obstacles(const Model& model) : space_(model.space), on_sites_(static_cast<std::size_t>(space_.sites())) {
    for (const HermitianOperator& op : model.operators) note(op);
    for (const HermitianOperator* op : model.relaxation.operators()) note(*op);
    for (const TracedOperator& trace : model.traces) note(trace.op);
    for (const ObjectiveTerm& term : model.terms) note(term.goal);
  }

  [[nodiscard]] const std::string& of(int site) const { return on_sites_[static_cast<std::size_t>(site)]; }

 private:
  void note(const HermitianOperator& op) {
    if (op.matrix || op.calls_back())
      std::ranges::fill(on_sites_, op.matrix ? "an operator is a matrix" : "an operator is a function");
    for (const auto& term : op.words) {
      for (const Letter& letter : term.first) {
        const auto is_spin = [&](const std::string& name) {
          return name.starts_with('S') && own_letter(name, space_) == nullptr;
        };
        if (std::ranges::any_of(letter.band->names, is_spin)) on_sites_[letter.site] = "a spin's letter acts on it";
        if (has_own<Matrix>(letter, space_)) on_sites_[letter.site] = "a letter that is a matrix acts on it";
      }
    }
  }

  void note(const Goal& goal) {
    std::vector<const Ground*> grounds;
    const std::vector<State> states = states_in(goal);
    for (const State& state : states) add_grounds(state, grounds);
    for (const Ground* lowest : grounds) note(resolve(lowest->op, space_));
    for (const Operator& op : observables_in(goal)) note(resolve(op, space_));
    for (const Argument& argument : goal.arguments)
      if (const auto* density = std::get_if<Operator>(&argument.value)) note_density(resolve(*density, space_));
    if (goal.has("function")) std::ranges::fill(on_sites_, "the objective is a function");
    if (goal.find<PerEdge<Gate>>("target") != nullptr) note_gate(goal);
  }

  void note_gate(const Goal& goal) {
    const auto* spectators = goal.find<std::vector<Spectator>>("spectators");
    std::vector<const char*> causes(on_sites_.size(), goal.has("subspace") ? nullptr : "the gate has no `subspace`");
    for (std::size_t i = 0; spectators != nullptr && i < spectators->size(); ++i) {
      const Spectator& one = (*spectators)[i];
      causes[space_.site(one.site)] = one.thermal || !one.populations.empty() ? nullptr : "it starts fully mixed";
    }
    for (std::size_t site = 0; site < causes.size(); ++site)
      if (causes[site] != nullptr) on_sites_[site] = causes[site];
  }

  /// A density stays the same on more levels only if each of its terms names the site's levels.
  void note_density(const HermitianOperator& density) {
    note(density);
    for (int site = 0; site < space_.sites(); ++site)
      for (const auto& term : density.words)
        if (std::ranges::none_of(term.first, [&](const Letter& letter) {
              const auto is_of_projector = [](const std::string& name) { return name.starts_with('['); };
              return letter.site == site &&
                     (has_own<KetBra>(letter, space_) || std::ranges::any_of(letter.band->names, is_of_projector));
            }))
          on_sites_[site] = "a density of the objective covers all its levels";
  }

  const Space& space_;
  std::vector<std::string> on_sites_;
};

/// The number of the same basis state where the sites have other levels. Nothing if they lack it.
std::optional<std::uint64_t> renumbered(std::uint64_t index, const std::vector<int>& from, const std::vector<int>& to) {
  std::uint64_t found = 0;
  std::uint64_t stride = 1;
  for (std::size_t site = from.size(); site-- > 0; index /= from[site], stride *= to[site]) {
    if (std::cmp_greater_equal(index % from[site], to[site])) return std::nullopt;
    found += index % from[site] * stride;
  }
  return found;
}

Amplitudes padded(const Amplitudes& given, const std::vector<int>& written, const Space& space) {
  return {static_cast<std::size_t>(space.dimension()),
          [given, written, levels = space.levels()](std::size_t first, std::span<Complex> out) {
            std::ranges::fill(out, 0);
            // The written levels of the last site lie in a row in both.
            for (std::size_t i = 0; i < out.size(); i += levels.back() - (first + i) % levels.back())
              if (const auto old = renumbered(first + i, levels, written))
                given.read(*old, out.subspan(
                                     i, std::min<std::size_t>(written.back() - *old % written.back(), out.size() - i)));
          }};
}

}  // namespace

std::vector<Words> jump_words(const Model& model) {
  std::vector<Words> jumps;
  for (const HermitianParts* jump : model.relaxation.jumps()) {
    Words& words = jumps.emplace_back(jump->words({0, 1}));
    std::erase_if(words, [least = 1e-14 * largest_coefficient(words)](const auto& term) {
      return std::abs(term.second) <= least;
    });
  }
  return jumps;
}

std::vector<Oscillator> oscillators_of(const Model& model) {
  if (model.problem->system.truncated || !model.space.has_levels()) return {};
  const std::vector<Words> jumps = jump_words(model);
  std::vector<const Words*> sums = model.words();
  std::ranges::copy(pointers_to(jumps), std::back_inserter(sums));
  std::map<int, Oscillator> by_site;
  for (const Words* sum : sums) {
    for (const auto& term : *sum) {
      std::vector<int> raised;
      for (const Letter& letter : term.first)
        if (raises(letter)) raised.push_back(letter.site);
      for (const Letter& letter : term.first) {
        if (!raises(letter)) continue;
        Oscillator& one = by_site.try_emplace(letter.site, Oscillator{letter.site, 0, raised}).first->second;
        one.raise = std::max(one.raise, -letter.band->shift);
        if (raised.size() < one.partners.size()) one.partners = raised;
      }
    }
  }
  if (by_site.empty()) return {};
  const Obstacles obstacles(model);
  std::vector<Oscillator> all;
  all.reserve(by_site.size());
  for (const auto& [site, one] : by_site) all.emplace_back(one).obstacle = obstacles.of(site);
  return all;
}

Problem grown(Problem problem, const std::vector<int>& levels) {
  if (levels.empty() || levels == Space(problem.system).levels()) return problem;
  problem = with_matrices_as_terms(std::move(problem));
  const Space written(problem.system);
  if (levels == written.levels()) return problem;
  if (!std::ranges::equal(levels, written.levels(), std::greater_equal<>()))
    throw InvalidInput("system.levels: must name each site, with no fewer levels than the problem was written for",
                       "system.levels");
  problem.system.size = Sites{written.sites(), levels};
  const Space space(problem.system);
  const auto on_form = [before = written.levels(), size = written.dimension(), space](const StateForm& form) {
    const auto* index = std::get_if<BasisIndex>(&form.kind);
    const auto* given = std::get_if<Amplitudes>(&form.kind);
    if (index == nullptr && given == nullptr) return State(form);
    if (space.dimension() > 0x1p63)
      throw TooLarge("system.levels: the states on so many levels cannot be numbered", "system.levels");
    if (given != nullptr ? static_cast<double>(given->size) != size : static_cast<double>(index->index) >= size)
      throw InvalidInput(
          fmt::format("objective: a state does not fit the {} basis states that the problem was written for", size),
          "objective");
    return given != nullptr ? State({padded(*given, before, space)})
                            : basis_state(renumbered(index->index, before, space.levels()).value_or(0));
  };
  return with_states_mapped(std::move(problem), on_form);
}

}  // namespace ketsweep::detail
