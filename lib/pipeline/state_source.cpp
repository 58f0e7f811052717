#include "pipeline/state_source.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "core/supervision.hpp"
#include "kernels/spectral/nearest_eigenvector.hpp"
#include "linalg/algebra.hpp"
#include "pipeline/reach.hpp"
#include "symmetry/sector_states.hpp"

namespace ketsweep::detail {
namespace {

/// `out` is the share of one rank, whose number is the state of the leading sites.
void add_product_state(Vector& out, Complex amplitude, const KetLetters& letters, const std::vector<int>& levels,
                       std::size_t rank) {
  std::size_t high_sites = letters.size();
  std::vector<Complex> low{amplitude};
  while (low.size() < std::min(block_size, out.size())) {
    const std::size_t count = low.size();
    low.resize(count * static_cast<std::size_t>(levels[--high_sites]));
    for (std::size_t level = low.size() / count; level-- > 0;) {
      const Complex factor = component(letters[high_sites], level);
      for (std::size_t i = 0; i < count; ++i) low[level * count + i] = low[i] * factor;
    }
  }
  const std::size_t blocks = out.size() / low.size();
  parallel_for(blocks, out.size(), [&](std::size_t block, std::size_t) {
    Complex high = 1;
    for (std::size_t site = high_sites, rest = rank * blocks + block; site-- > 0; rest /= levels[site])
      high *= component(letters[site], rest % levels[site]);
    if (high == 0.0) return;
    for (std::size_t i = 0; i < low.size(); ++i) out[block * low.size() + i] += high * low[i];
  });
}

Vector unit_vector(const Amplitudes& given, const Space& space, const Warn& warn) {
  Vector vector(space.size());
  given.read(space.first(), vector.span());
  double largest = 0;
  for (const Complex value : vector.span()) largest = std::max(largest, std::abs(value));
  largest = space.communicator().largest(largest);
  if (largest == 0) refuse("the vector is zero, so it cannot be normalised");
  for (Complex& value : vector.span()) value /= largest;
  const double length = norm(vector);
  if (std::abs(length * largest - 1) > 1e-3)
    warn(fmt::format("the vector had norm {:.6g}, and was normalised", length * largest));
  assign(vector, 1 / length, vector);
  return vector;
}

std::shared_ptr<const LowestLevel> single_ground(const std::shared_ptr<const StateForm>& form, const Space& space) {
  auto level = level_of(form, space);
  if (level->states > 1)
    refuse(
        "the ground state is degenerate: {}{} states have the energy {:.12g}, and one vector is needed here. Add a "
        "small term that picks the one you mean, or name its conserved numbers with `like`",
        level->is_whole ? "" : "at least ", level->states, level->energy);
  return level;
}

/// As a level of one vector, in the basis states that the drift connects with the bare one.
LowestLevel dressed_level(const Dressed& near, const Space& space) {
  const Activity activity("finding a dressed state");
  const HermitianOperator drift = resolve(space.drift(), space);
  if (!drift.own.empty()) refuse("a dressed state needs a drift of terms or a matrix");
  LowestLevel level{.space = space_like(near.bare, drift, space), .states = 1};
  Vector bare(level.space.size());
  StateSource(near.bare, level.space, [](const std::string&) {}).write(bare);
  Eigenvector found = nearest_eigenvector(drift, level.space, bare);
  if (!found.is_converged || found.weight <= 0.5 + 1e-9)
    refuse(
        "{} has no dressed state: the nearest eigenvector of the drift that was found has a squared overlap of {:.3g} "
        "with it, and more than 0.5 is needed. The drift mixes it with a state of about the same energy",
        describe(near.bare, space), found.weight);
  level.energy = found.energy;
  level.vectors.push_back(std::move(found.vector));
  level.space.leave_memo();
  return level;
}

}  // namespace

StateSource::StateSource(const State& state, const Space& space, const Warn& warn) {
  const SumsOverRanks sums(space.communicator());
  form(state, space.within(nullptr), space.is_reduced(), warn);
  move_into(space);
}

StateSource::StateSource(const LowestLevel& level, std::size_t number, const Space& space)
    : levels_(space.levels()), rank_(space.communicator().number()) {
  const SumsOverRanks sums(space.communicator());
  take_from(level, number, space);
  energies_ = {level.energy};
  move_into(space);
}

void StateSource::move_into(const Space& space) {
  if (!space.is_reduced()) return spell_out(space);
  stored_ = space.sector() != nullptr ? project(take_superposition(space), *space.sector(), space) : in_basis(space);
  products_.clear();
  basis_states_.clear();
  own_basis_.reset();
  weight_inside_ = dot(stored_, stored_).real();
}

void StateSource::take_from(const LowestLevel& level, std::size_t number, const Space& space) {
  own_basis_ = level.space.shared_basis();
  // A level that one rank has found by itself is whole, even where the space is split.
  const bool takes_share = !own_basis_ && level.space.communicator().is_alone() && !space.communicator().is_alone();
  stored_ = Vector(takes_share ? space.size() : level.space.size());
  std::copy_n(level.vectors[number].data() + (takes_share ? space.first() : 0), stored_.size(), stored_.data());
}

void StateSource::spell_out(const Space& space) {
  if (!own_basis_) return;
  for (std::size_t i = 0; i < stored_.size(); ++i) {
    const Basis::Index state = (*own_basis_)[i];
    if (space.limbs() == 1) {
      basis_states_.emplace_back(state[0], stored_[i]);
      continue;
    }
    KetLetters& letters = products_.emplace_back(ProductState{stored_[i], {}}).letters;
    for (int site = 0; site < space.sites(); ++site) letters += letter_of_level(space.digit(site).in(state));
  }
  stored_ = {};
  own_basis_.reset();
}

Superposition StateSource::superposition_of(const State& state, const Space& whole) {
  const SumsOverRanks alone({});
  StateSource source;
  source.form(state, whole, true, [](const std::string&) {});
  return source.take_superposition(whole);
}

Superposition StateSource::take_superposition(const Space& space) {
  if (space.limbs() > 1) spell_out(space);
  if (stored_.size() == 0) return {as_products(space), {}};
  Vector amplitudes = std::exchange(stored_, {});
  add_to(amplitudes);
  return {{}, std::move(amplitudes), own_basis_};
}

void StateSource::form(const State& state, const Space& whole, bool symbolic, const Warn& warn) {
  rank_ = whole.communicator().number();
  levels_ = whole.levels();
  gather(state, whole, symbolic, warn);
  if (own_basis_) return;  // it has a norm of 1 already
  const auto plain_norm = [&] {
    Vector sum(whole.size());
    add_to(sum);
    return norm(sum);
  };
  const double length = symbolic && stored_.size() == 0 ? symbolic_norm(whole) : plain_norm();
  if (length < 1e-12) refuse("the state is zero: its terms cancel, so it has no norm to divide by");
  scale(1 / length);
}

// Equal terms are joined first, so that what cancels does so exactly.
ProductSum StateSource::as_products(const Space& space) const {
  ProductSum terms;
  for (const auto& [amplitude, letters] : products_) terms[letters] += amplitude;
  for (const auto& [index, amplitude] : basis_states_) {
    // Without sites, the bits of the index tell the states apart.
    const std::vector<int> levels = space.sites() > 0 ? space.levels() : std::vector(64, 2);
    KetLetters letters(levels.size(), '0');
    for (std::size_t site = levels.size(), rest = index; site-- > 0; rest /= levels[site])
      letters[site] = letter_of_level(rest % levels[site]);
    terms[letters] += amplitude;
  }
  std::erase_if(terms, [](const auto& term) { return term.second == 0.0; });
  return terms;
}

double StateSource::symbolic_norm(const Space& space) const {
  const ProductSum terms = as_products(space);
  double squares = 0;
  double crossed = 0;
  for (const auto& [letters, amplitude] : terms) {
    squares += std::norm(amplitude);
    if (is_basis_state(letters)) continue;
    for (const auto& [others, factor] : terms) {
      if (&others == &letters) continue;
      const Complex overlap = std::conj(factor) * amplitude * overlap_of(others, letters);
      crossed += (is_basis_state(others) ? 2 : 1) * overlap.real();
    }
  }
  if (squares + crossed < 1e-5 * squares)
    refuse("the state is zero, or nearly: its terms cancel. Write it as a sum of terms that do not");
  return std::sqrt(squares + crossed);
}

Vector StateSource::in_basis(const Space& space) const {
  const Basis& basis = *space.basis();
  Vector inside(basis.size());
  const auto add_at = [&](std::uint32_t place, Complex amplitude) {
    if (place != Basis::absent) inside[place] += amplitude;
  };
  for (const auto& [amplitude, letters] : products_) {
    if (is_basis_state(letters)) {
      add_at(basis.find(first_state_of(letters, space)), amplitude);
      continue;
    }
    for (std::size_t i = 0; i < basis.size(); ++i) {
      Complex value = amplitude;
      for (int site = 0; site < space.sites() && value != 0.0; ++site)
        value *= component(letters[site], space.digit(site).in(basis[i]));
      inside[i] += value;
    }
  }
  for (const auto& [index, amplitude] : basis_states_) add_at(basis.find(space.state_at(index)), amplitude);
  if (own_basis_) {
    for (std::size_t i = 0; i < stored_.size(); ++i) add_at(basis.find((*own_basis_)[i]), stored_[i]);
  } else if (stored_.size() > 0) {
    for (std::size_t i = 0; i < basis.size(); ++i) inside[i] += stored_[basis[i][0]];
  }
  return inside;
}

void StateSource::gather(const State& state, const Space& space, bool symbolic, const Warn& warn) {
  double largest = 0;
  for (const auto& summand : state.summands()) largest = std::max(largest, std::abs(summand.amplitude));
  if (largest == 0) refuse("the state is zero: every amplitude is 0");
  for (const auto& summand : state.summands()) {
    const Complex amplitude = summand.amplitude / largest;
    const bool is_alone = state.summands().size() == 1;
    const auto add_sum = [&](const Normalized& inner) {
      StateSource part;
      part.form(inner.sum, space, symbolic, warn);
      if (!is_alone) part.spell_out(space);
      absorb(amplitude, std::move(part));
    };
    const auto add_eigenvector = [&](const LowestLevel& level) {
      StateSource part;
      part.take_from(level, 0, space);
      if (!is_alone) part.spell_out(space);
      absorb(amplitude, std::move(part));
    };
    const Overloaded add_form{
        [&](const auto& product) {
          products_.push_back({amplitude, letters_of(product, space)});
        },
        [&](const BasisIndex& basis) { basis_states_.emplace_back(basis.index, amplitude); },
        [&](const Amplitudes& given) { store(amplitude, unit_vector(given, space, warn)); },
        [&](const Ground&) {
          const auto level = single_ground(summand.form, space);
          add_eigenvector(*level);
          energies_.push_back(level->energy);
        },
        [&](const Dressed& near) {
          add_eigenvector(*space.memo().get<LowestLevel>(summand.form, 0, [&] { return dressed_level(near, space); }));
        },
        [&](const Coherent& given) { add_sum(sum_of(given, space)); },
        add_sum};
    std::visit(add_form, summand.form->kind);
  }
}

void StateSource::absorb(Complex amplitude, StateSource other) {
  own_basis_ = other.own_basis_;
  energies_.insert(energies_.end(), other.energies_.begin(), other.energies_.end());
  other.scale(amplitude);
  products_.insert(products_.end(), other.products_.begin(), other.products_.end());
  basis_states_.insert(basis_states_.end(), other.basis_states_.begin(), other.basis_states_.end());
  if (other.stored_.size() > 0) store(1, std::move(other.stored_));
}

void StateSource::store(Complex amplitude, Vector vector) {
  assign(vector, amplitude, vector);
  if (stored_.size() > 0) add(vector, 1, stored_);
  stored_.swap(vector);
}

void StateSource::scale(Complex factor) {
  for (ProductState& product : products_) product.amplitude *= factor;
  for (auto& basis_state : basis_states_) basis_state.second *= factor;
  if (stored_.size() > 0) assign(stored_, factor, stored_);
}

void StateSource::add_to(Vector& out, Complex factor) const {
  for (const auto& [amplitude, letters] : products_)
    add_product_state(out, factor * amplitude, letters, levels_, rank_);
  for (const auto& [index, amplitude] : basis_states_)
    if (index / out.size() == rank_) out[index % out.size()] += factor * amplitude;
  if (stored_.size() > 0) add(out, factor, stored_);
}

void StateSource::write(Vector& out) const {
  set_zero(out);
  add_to(out);
}

}  // namespace ketsweep::detail
