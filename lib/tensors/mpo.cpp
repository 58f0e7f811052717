#include "tensors/mpo.hpp"

#include <algorithm>
#include <string>
#include <tuple>

namespace ketsweep::detail {
namespace {

/// What is left of a term from some place on. Terms that end alike share it.
struct Suffix {
  std::size_t place;
  const SmallMatrix* factor;
  std::size_t rest;
};

class Suffixes {
 public:
  static constexpr std::size_t finished = 0;

  std::size_t of(const ChainTerm& term) {
    std::size_t rest = finished;
    for (auto factor = term.factors.rbegin(); factor != term.factors.rend(); ++factor) {
      const std::span<const Complex> entries = factor->second.entries();
      const std::string bytes(reinterpret_cast<const char*>(entries.data()), entries.size_bytes());
      const auto [known, is_new] = numbers_.try_emplace({factor->first, rest, bytes}, list_.size());
      if (is_new) list_.push_back({factor->first, &factor->second, rest});
      rest = known->second;
    }
    return rest;
  }
  const Suffix& operator[](std::size_t number) const { return list_[number]; }

 private:
  std::vector<Suffix> list_{Suffix{}};
  std::map<std::tuple<std::size_t, std::size_t, std::string>, std::size_t> numbers_;
};

/// For each suffix that has begun, its coefficient on each channel that comes from the left.
using Open = std::map<std::size_t, std::vector<Complex>>;

/// The same after one more place, with a coefficient for each channel and each pair of levels.
Open passed(const Open& open, const Suffixes& suffixes, std::size_t place, std::size_t levels) {
  const SmallMatrix identity(levels, 1);
  Open next;
  for (const auto& [number, coefficients] : open) {
    const bool acts = number != Suffixes::finished && suffixes[number].place == place;
    const std::span<const Complex> entries = (acts ? *suffixes[number].factor : identity).entries();
    std::vector<Complex>& column = next[acts ? suffixes[number].rest : number];
    column.resize(std::max(column.size(), coefficients.size() * entries.size()));
    for (std::size_t i = 0; i < coefficients.size() * entries.size(); ++i)
      column[i] += coefficients[i / entries.size()] * entries[i % entries.size()];
  }
  return next;
}

}  // namespace

Mpo Mpo::adjoint() const {
  Mpo other{first};
  for (const Place& place : places)
    other.places.push_back(
        place.changed(place.left(), place.right(), [](auto&, auto&, auto& s, auto& t, Complex& value) {
          std::swap(s, t);
          value = std::conj(value);
        }));
  return other;
}

// The channels of a bond are a basis of the terms that it cuts, then one for the terms that have ended, and last one
// for those that are yet to begin. Either of those two is left out where no term needs it.
Mpo mpo_of(const std::vector<ChainTerm>& terms, std::span<const std::size_t> levels, bool on_all) {
  if (terms.empty()) return {};
  Suffixes suffixes;
  std::multimap<std::size_t, std::pair<std::size_t, Complex>> starts;
  std::size_t end = on_all ? levels.size() : 0;
  for (const ChainTerm& term : terms) {
    starts.emplace(term.factors.begin()->first, std::pair(suffixes.of(term), term.coefficient));
    end = std::max(end, term.factors.rbegin()->first + 1);
  }
  Mpo mpo{on_all ? 0 : starts.begin()->first};
  Open open;
  std::size_t channels = 1;
  for (std::size_t place = mpo.first; place < end; ++place) {
    const std::size_t d = levels[place];
    for (auto [start, stop] = starts.equal_range(place); start != stop; ++start) {
      std::vector<Complex>& coefficients = open[start->second.first];
      coefficients.resize(channels);
      coefficients.back() += start->second.second;
    }
    Open next = passed(open, suffixes, place, d);
    auto ended = next.extract(Suffixes::finished);
    DenseMatrix cut_terms(channels * d * d, next.size(), true);
    for (std::size_t j = 0; const auto& column : next) {
      for (std::size_t i = 0; i < column.second.size(); ++i) cut_terms.set(i, j, column.second[i]);
      ++j;
    }
    DenseMatrix basis;
    DenseMatrix coordinates;
    if (!next.empty()) factorize(cut_terms, Isometry::left, {}, basis, coordinates);
    const bool waits = starts.rbegin()->first > place;
    const std::size_t following = basis.columns + (ended ? 1 : 0) + (waits ? 1 : 0);
    Mixer mixer{d * following, channels * d};
    const auto add = [&](std::size_t row, std::size_t channel, Complex value) {
      if (value != 0.0)
        mixer.entries.push_back({row / d % d + d * channel, row / (d * d) + channels * (row % d), value});
    };
    for (std::size_t b = 0; b < basis.columns; ++b)
      for (std::size_t row = 0; row < basis.rows; ++row) add(row, b, basis(row, b));
    for (std::size_t row = 0; ended && row < ended.mapped().size(); ++row) add(row, basis.columns, ended.mapped()[row]);
    for (std::size_t s = 0; waits && s < d; ++s) add(((channels - 1) * d + s) * d + s, following - 1, 1);
    mixer.sort();
    mpo.places.push_back({d, std::move(mixer)});
    open.clear();
    for (std::size_t j = 0; const auto& column : next) {
      for (std::size_t b = 0; b < basis.columns; ++b) open[column.first].push_back(coordinates(b, j));
      ++j;
    }
    if (ended) (open[Suffixes::finished] = std::vector<Complex>(basis.columns)).emplace_back(1);
    channels = following;
  }
  return mpo;
}

}  // namespace ketsweep::detail
