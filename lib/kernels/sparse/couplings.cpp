#include "kernels/sparse/couplings.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <set>

namespace ketsweep::detail {

namespace {

constexpr std::size_t most_terms_tabulated = 6;
constexpr double most_levels_tabulated = 1024;

Couplings::WordAction on_limbs(std::size_t part, const Word& word, Complex coefficient, int spins) {
  Couplings::WordAction term{part, coefficient, {}};
  thread_local Word piece;
  // The last site has the lowest bit.
  for (auto letter = word.rbegin(); letter != word.rend();) {
    const int limb = (spins - 1 - letter->site) / 64;
    for (piece.clear(); letter != word.rend() && (spins - 1 - letter->site) / 64 == limb; ++letter)
      piece.push_back({63 - (spins - 1 - letter->site) % 64, letter->name});
    term.coefficient *= term.limbs.emplace_back(static_cast<std::size_t>(limb), action_of(piece, 64)).second.phase;
  }
  return term;
}

/// Calls visit(its number in the whole index) for each bit that is set in one limb.
template <class Visit>
void for_bits(std::size_t limb, Basis::Limb bits, const Visit& visit) {
  for (; bits != 0; bits &= bits - 1) visit(64 * limb + static_cast<std::size_t>(std::countr_zero(bits)));
}

/// Whether `holds` is true of the terms of any one part. The terms are in the order of their parts.
template <class Predicate>
bool any_part(std::span<const Couplings::WordAction> terms, const Predicate& holds) {
  for (std::size_t first = 0, end = 1; end <= terms.size(); ++end) {
    if (end < terms.size() && terms[end].part == terms[first].part) continue;
    if (holds(terms.subspan(first, end - first))) return true;
    first = end;
  }
  return false;
}

/// Whether the sum of these terms, which flip the two bits, has an entry in every row where those bits differ. The
/// other bits may only give all terms one sign, as the string between two fermions does.
bool always_exchanges(std::span<const Couplings::WordAction> terms, std::array<std::size_t, 2> bits,
                      std::size_t limbs) {
  std::vector<Basis::Limb> string;
  for (const Couplings::WordAction& term : terms) {
    std::vector<Basis::Limb> signs(limbs);
    for (const auto& [limb, action] : term.limbs) {
      if ((action.mask & ~action.flip) != 0) return false;
      signs[limb] = action.sign & ~action.flip;
    }
    if (!string.empty() && signs != string) return false;
    string = std::move(signs);
  }
  return std::all_of(bits.begin(), bits.end(), [&](std::size_t bit) {
    std::vector<Basis::Limb> row(limbs);
    Basis::flip(row, bit);
    Complex entry;
    for (const Couplings::WordAction& term : terms) entry += static_cast<double>(term.sign_in(row)) * term.coefficient;
    return entry != 0.0;
  });
}

}  // namespace

Couplings::Couplings(std::span<const Words* const> parts, const Space& space) : space_(space), limbs_(space.limbs()) {
  if (space.has_levels()) {
    group_bands(parts);
    return;
  }
  std::map<Flip, std::vector<WordAction>> by_flip;
  for (std::size_t part = 0; part < parts.size(); ++part) {
    for (const auto& [word, coefficient] : *parts[part]) {
      WordAction term = on_limbs(part, word, coefficient, space.spins());
      Flip flip;
      for (const auto& [limb, action] : term.limbs)
        if (action.flip != 0) flip.emplace_back(limb, action.flip);
      (flip.empty() ? diagonal_ : by_flip[flip]).push_back(std::move(term));
    }
  }
  groups_.reserve(by_flip.size());
  for (auto& [flip, terms] : by_flip) {
    const auto patterns = terms.size() <= most_terms_tabulated ? std::lround(std::pow(3, terms.size())) : 0;
    groups_.push_back({flip, std::move(terms), std::vector<std::uint32_t>(patterns, Basis::absent)});
  }
}

void Couplings::group_bands(std::span<const Words* const> parts) {
  std::map<LevelShifts, std::pair<std::vector<WordAction>, std::set<int>>> by_shifts;
  for (std::size_t part = 0; part < parts.size(); ++part) {
    for (const auto& [word, coefficient] : *parts[part]) {
      auto& [terms, sites] = by_shifts[shifts_of(word)];
      WordAction& term = terms.emplace_back(WordAction{part, coefficient, {}});
      for (const Letter& letter : word) {
        term.bands.emplace_back(space_.digit(letter.site), letter.band);
        sites.insert(letter.site);
      }
    }
  }
  for (auto& [shifts, found] : by_shifts) {
    if (shifts.empty()) {
      diagonal_ = std::move(found.first);
      continue;
    }
    Group& group = groups_.emplace_back(Group{{}, std::move(found.first), {}});
    for (const auto& [site, shift] : shifts)
      group.move.emplace_back(space_.digit(site).limb, static_cast<Basis::Limb>(shift) * space_.digit(site).stride);
    group.span = {*found.second.begin(), *found.second.rbegin()};
    double patterns = 1;
    for (const int site : found.second)
      patterns *= static_cast<double>(group.digits.emplace_back(space_.digit(site)).levels);
    if (patterns <= most_levels_tabulated) group.known.assign(static_cast<std::size_t>(patterns), Basis::absent);
  }
}

std::size_t Couplings::reach_within(Basis::Index state, int first, int end) {
  std::vector<Group*> inside;
  for (Group& group : groups_)
    if (group.span[0] >= first && group.span[1] < end) inside.push_back(&group);
  Basis found = space_.empty_basis();
  found.insert(state);
  for (std::size_t next = 0; next < found.size(); ++next) {
    for (Group* group : inside) {
      row_.assign(found[next].begin(), found[next].end());
      if (kind_in(*group) == 0) continue;
      for (const auto& [limb, step] : group->move) row_[limb] += step;
      found.insert(row_);
    }
  }
  return found.size();
}

// If terms on one site alone join each of its levels to the next, then every state reaches all of them.
double Couplings::free_levels() const {
  double states = 1;
  for (const Group& group : groups_) {
    const auto joins_all = [&](std::span<const WordAction> part) {
      if (std::ranges::any_of(
              part, [](const WordAction& term) { return term.bands.size() > 1 || term.bands[0].second->shift != 1; }))
        return false;
      for (std::size_t n = 0; n + 1 < part[0].bands[0].first.levels; ++n) {
        Complex entry;
        for (const WordAction& term : part) entry += term.bands[0].second->values[n] * term.coefficient;
        if (entry == 0.0) return false;
      }
      return true;
    };
    const auto levels_of_site = [&](std::span<const WordAction> part) {
      if (!joins_all(part)) return false;
      states *= static_cast<double>(part[0].bands[0].first.levels);
      return true;
    };
    any_part(group.terms, levels_of_site);
  }
  return states;
}

void Couplings::set_reference() {
  constexpr std::size_t few_groups = 128;
  reference_ = row_;
  all_groups_.resize(groups_.size());
  std::iota(all_groups_.begin(), all_groups_.end(), 0);
  if (has_levels() || groups_.size() <= few_groups) return;
  watchers_.resize(64 * limbs_);
  for (const std::uint32_t number : all_groups_) {
    if (kind_in(groups_[number]) != 0) {
      in_reference_.push_back(number);
      continue;
    }
    for (const WordAction& term : groups_[number].terms)
      for (const auto& [limb, action] : term.limbs)
        for_bits(limb, action.mask | action.sign, [&](std::size_t bit) {
          if (watchers_[bit].empty() || watchers_[bit].back() != number) watchers_[bit].push_back(number);
        });
  }
}

// A group with no entry in the reference has none in a row that agrees with it on the group's bits. So among a few
// excitations a row costs about as much as it has entries, however many terms there are.
std::span<const std::uint32_t> Couplings::groups_to_try() {
  constexpr std::size_t least_gain = 8;
  if (reference_.empty()) set_reference();
  if (watchers_.empty()) return all_groups_;
  const auto for_changed_bits = [&](const auto& visit) {
    for (std::size_t limb = 0; limb < limbs_; ++limb) for_bits(limb, row_[limb] ^ reference_[limb], visit);
  };
  std::size_t count = in_reference_.size();
  for_changed_bits([&](std::size_t bit) { count += watchers_[bit].size(); });
  if (least_gain * count > groups_.size()) return all_groups_;
  to_try_ = in_reference_;
  for_changed_bits([&](std::size_t bit) {
    const auto added = to_try_.insert(to_try_.end(), watchers_[bit].begin(), watchers_[bit].end());
    std::inplace_merge(to_try_.begin(), added, to_try_.end());
  });
  to_try_.erase(std::unique(to_try_.begin(), to_try_.end()), to_try_.end());
  return to_try_;
}

std::uint32_t Couplings::kind_in(Group& group) {
  if (group.known.empty()) return work_out_kind(group);
  std::size_t pattern = 0;
  for (const Space::Digit& digit : group.digits) pattern = digit.levels * pattern + digit.in(row_);
  if (group.digits.empty())
    for (const WordAction& term : group.terms) pattern = 3 * pattern + static_cast<std::size_t>(term.sign_in(row_) + 1);
  if (group.known[pattern] == Basis::absent) group.known[pattern] = work_out_kind(group);
  return group.known[pattern];
}

std::uint32_t Couplings::work_out_kind(const Group& group) {
  Shares shares;
  for (const WordAction& term : group.terms) {
    if (shares.empty() || shares.back().first != term.part) shares.emplace_back(term.part, 0);
    shares.back().second += term.factor_in(row_) * term.coefficient;
  }
  std::erase_if(shares, [](const auto& share) { return share.second == 0.0; });
  std::vector<double> key;
  for (const auto& [part, value] : shares)
    key.insert(key.end(), {static_cast<double>(part), value.real(), value.imag()});
  const auto [entry, fresh] = numbers_.try_emplace(std::move(key), kinds_.size());
  if (fresh) kinds_.push_back(std::move(shares));
  return entry->second;
}

// A Pauli word that is alone in its part and its group has an entry in every row. The rank of those flips, by Gaussian
// elimination over bits, is k.
int Couplings::free_bits() const {
  if (has_levels()) return std::ilogb(free_levels());
  std::map<std::size_t, std::vector<Basis::Limb>> pivots;
  for (const Group& group : groups_) {
    const auto unavoidable = [](std::span<const WordAction> part) {
      const auto& limbs = part.front().limbs;
      return part.size() == 1 && std::all_of(limbs.begin(), limbs.end(), [](auto& l) { return l.second.mask == 0; });
    };
    if (!any_part(group.terms, unavoidable)) continue;
    std::vector<Basis::Limb> flip(limbs_);
    for (const auto& [limb, bits] : group.flip) flip[limb] = bits;
    for (std::size_t bit = 0; bit < 64 * limbs_; ++bit) {
      if (!Basis::bit(flip, bit)) continue;
      const auto [pivot, fresh] = pivots.try_emplace(bit, flip);
      if (fresh) break;
      for (std::size_t limb = 0; limb < limbs_; ++limb) flip[limb] ^= pivot->second[limb];
    }
  }
  return static_cast<int>(pivots.size());
}

std::vector<std::array<std::size_t, 2>> Couplings::exchanges() const {
  std::vector<std::array<std::size_t, 2>> pairs;
  for (const Group& group : groups_) {
    std::vector<std::size_t> bits;
    for (const auto& [limb, flipped] : group.flip)
      for_bits(limb, flipped, [&](std::size_t bit) { bits.push_back(bit); });
    if (bits.size() != 2) continue;
    const std::array pair{bits[0], bits[1]};
    if (any_part(group.terms, [&](std::span<const WordAction> part) { return always_exchanges(part, pair, limbs_); }))
      pairs.push_back(pair);
  }
  return pairs;
}

int Couplings::independent_flips(Basis::Index state) {
  row_.assign(state.begin(), state.end());
  std::vector<Basis::Limb> flipped(limbs_);
  std::vector<Basis::Limb> looked_at(limbs_);
  const auto bits_seen = [](const BitAction& action) { return action.flip | action.mask | action.sign; };
  const auto clashes = [&](const WordAction& term) {
    return std::any_of(term.limbs.begin(), term.limbs.end(), [&](const auto& l) {
      return (l.second.flip & looked_at[l.first]) != 0 || (bits_seen(l.second) & flipped[l.first]) != 0;
    });
  };
  int count = 0;
  for (Group& group : groups_) {
    if (kind_in(group) == 0 || std::any_of(group.terms.begin(), group.terms.end(), clashes)) continue;
    ++count;
    for (const auto& [limb, bits] : group.flip) flipped[limb] |= bits;
    for (const WordAction& term : group.terms)
      for (const auto& [limb, action] : term.limbs) looked_at[limb] |= bits_seen(action);
  }
  return count;
}

void Couplings::try_flip(std::size_t number, std::vector<Basis::Limb>& state) {
  row_ = state;
  if (kind_in(groups_[number]) == 0) return;
  for (const auto& [limb, bits] : groups_[number].flip) state[limb] ^= bits;
}

}  // namespace ketsweep::detail
