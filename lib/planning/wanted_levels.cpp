#include "planning/wanted_levels.hpp"

#include <algorithm>

#include "core/failure.hpp"
#include "hilbert/state_form.hpp"

namespace ketsweep::detail {

WantedLevels::WantedLevels(const Model& model) : space_(model.space), highest_(std::max(space_.sites(), 1), 1) {
  for (const ObjectiveTerm& term : model.terms) {
    std::vector<State> states = initial_states(term.goal);
    // A whole gate, a density or anything with no target may want any level.
    is_known_ = is_known_ && !states.empty() && term.goal.has("target");
    if (const auto* outputs = term.goal.find<std::vector<State>>("into"))
      states.insert(states.end(), outputs->begin(), outputs->end());
    for (const Argument& argument : term.goal.arguments)
      if (const auto* targets = std::get_if<PerEdge<State>>(&argument.value); targets != nullptr && term.weight > 0)
        states.insert(states.end(), targets->steps.begin(), targets->steps.end());
    for (const State& state : states)
      if (space_.spins() == 0) add(state);
  }
}

std::vector<bool> WantedLevels::on(std::vector<int> sites, std::size_t size) const {
  std::vector<bool> wanted(size, true);
  if (!is_known_ || space_.spins() > 0) return wanted;
  for (int site = 0, all = sites.empty() ? space_.sites() : 0; site < all; ++site) sites.push_back(site);
  for (std::size_t i = 0; i < size; ++i) {
    std::size_t rest = i;
    for (auto place = sites.rbegin(); place != sites.rend(); ++place) {
      const int site = *place;
      wanted[i] = wanted[i] && rest % space_.levels(site) <= highest_[site];
      rest /= space_.levels(site);
    }
    if (sites.empty()) wanted[i] = i <= highest_[0];
  }
  return wanted;
}

bool WantedLevels::add_index(std::uint64_t index) {
  const std::vector<Basis::Limb> state = space_.state_at(index);
  for (std::size_t site = 0; site < highest_.size(); ++site)
    highest_[site] =
        std::max(highest_[site], space_.sites() > 0 ? space_.digit(static_cast<int>(site)).in(state) : index);
  return true;
}

void WantedLevels::add(const State& state) {
  constexpr double faint_share = 1e-2;
  const Overloaded add_form{
      [&](const auto& product) {
        const KetLetters letters = letters_of(product, space_);
        for (std::size_t site = 0; site < letters.size(); ++site)
          highest_[site] = std::max(highest_[site], level_of_letter(letters[site]).value_or(1));
      },
      [&](const BasisIndex& given) { add_index(given.index); },
      [&](const Amplitudes& given) {
        double largest = 0;
        for_amplitudes(given, [&](std::size_t, Complex z) { return (largest = std::max(largest, std::norm(z))) >= 0; });
        for_amplitudes(given,
                       [&](std::size_t i, Complex z) { return std::norm(z) < faint_share * largest || add_index(i); });
      },
      [&](const Ground&) { is_known_ = false; },
      [&](const Dressed& near) { add(near.bare); },
      [&](const Coherent&) { is_known_ = false; },
      [&](const Normalized& inner) { add(inner.sum); }};
  for (const State::Summand& summand : state.summands()) std::visit(add_form, summand.form->kind);
}

}  // namespace ketsweep::detail
