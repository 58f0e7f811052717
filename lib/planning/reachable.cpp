#include "planning/reachable.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>

#include "linalg/lanczos.hpp"
#include "pipeline/reach.hpp"

namespace ketsweep::detail {

namespace {

// Ranks may have to split the whole space, so beyond this size none looks for a ground state on all of it.
constexpr double largest_unsplit_ground = 1 << 20;

}  // namespace

double least_bytes_per_state(const Model& model) {
  double columns = 0;
  for (const ObjectiveTerm& term : model.terms) columns += term.demand.columns;
  const double vectors = columns * static_cast<double>(model.members.size());
  return std::max(256.0, sizeof(Complex) * vectors / static_cast<double>(model.distribution.all.count()));
}

std::shared_ptr<const Basis> reachable_basis(const Model& model, std::string* why_not) {
  if (model.has_own_operators()) return nullptr;
  const double dimension = model.space.dimension();
  const bool fits_ground = eigensolver_vectors * sizeof(Complex) * dimension <= model.memory &&
                           (model.distribution.all.is_alone() || dimension <= largest_unsplit_ground);
  std::vector<State> states;
  for (const ObjectiveTerm& term : model.terms) {
    if (term.demand.square) return nullptr;
    if (term.demand.whole_vectors && !fits_ground) {
      if (why_not != nullptr)
        *why_not =
            "a `ground` is looked for on the whole space, unless `like` names a state with its conserved numbers";
      return nullptr;
    }
    std::ranges::copy(initial_states(term.goal), std::back_inserter(states));
  }
  // A stored row costs about twice what the matrix-free kernel takes for an amplitude.
  const double limit =
      std::min(dimension / (model.only_words(true) ? 4 : 2), model.memory / least_bytes_per_state(model));
  const Reach reach = reach_from(states, model, limit);
  if (why_not != nullptr && !reach.basis && reach.counted > reach.limit)
    *why_not = fmt::format("the initial state reaches at least {:.10g} basis states, and a run can keep to {:.0f} here",
                           reach.counted, std::floor(reach.limit));
  return reach.basis;
}

}  // namespace ketsweep::detail
