#include "cost/state_source.hpp"

#include <algorithm>
#include <bit>
#include <numbers>

#include <map>
#include "core/parallel.hpp"
#include "kernels/spectral/spectrum.hpp"
#include "linalg/algebra.hpp"

namespace ketsweep::detail {
namespace {

/// <bit|letter>
Complex component(char letter, bool bit) {
  constexpr double half = std::numbers::sqrt2 / 2;
  switch (letter) {
    case '0':
      return bit ? 0 : 1;
    case '1':
      return bit ? 1 : 0;
    case '+':
      return half;
    case '-':
      return bit ? -half : half;
    default:
      return bit ? Complex(0, letter == 'r' ? half : -half) : half;
  }
}

bool is_basis_state(const std::string& letters) { return letters.find_first_not_of("01") == std::string::npos; }

/// `out` is the share of one rank, whose number is the state of the leading sites.
void add_product_state(Vector& out, Complex amplitude, std::string_view letters, std::size_t rank) {
  const std::size_t leading = letters.size() - static_cast<std::size_t>(std::countr_zero(out.size()));
  for (std::size_t site = 0; site < leading; ++site)
    amplitude *= component(letters[site], (rank >> (leading - 1 - site)) % 2 != 0);
  letters.remove_prefix(leading);
  const std::size_t low_sites = std::min<std::size_t>(letters.size(), std::countr_zero(block_size));
  const std::size_t high_sites = letters.size() - low_sites;
  std::vector<Complex> low{amplitude};
  for (std::size_t site = letters.size(); site-- > high_sites;) {
    const std::size_t half = low.size();
    low.resize(2 * half);
    for (std::size_t i = 0; i < half; ++i) {
      low[half + i] = low[i] * component(letters[site], true);
      low[i] *= component(letters[site], false);
    }
  }
  parallel_for(std::size_t{1} << high_sites, out.size(), [&](std::size_t block, std::size_t) {
    Complex high = 1;
    for (std::size_t site = 0; site < high_sites; ++site)
      high *= component(letters[site], (block >> (high_sites - 1 - site)) % 2 != 0);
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

}  // namespace

StateSource::StateSource(const State& state, const Space& space, const Warn& warn) {
  const SumsOverRanks sums(space.communicator());
  form(state, space.within(nullptr), space.basis() != nullptr, warn);
  if (space.basis() != nullptr) project(*space.basis());
}

void StateSource::form(const State& state, const Space& whole, bool symbolic, const Warn& warn) {
  rank_ = whole.communicator().number();
  gather(state, whole, symbolic, warn);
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
double StateSource::symbolic_norm(const Space& space) const {
  std::map<std::string, Complex> terms;
  for (const auto& [amplitude, letters] : products_) terms[letters] += amplitude;
  for (const auto& [index, amplitude] : basis_states_) {
    std::string letters(space.spins() > 0 ? static_cast<std::size_t>(space.spins()) : 64, '0');
    for (std::size_t bit = 0; bit < std::min<std::size_t>(letters.size(), 64); ++bit)
      if ((index >> bit) % 2 != 0) letters[letters.size() - 1 - bit] = '1';
    terms[letters] += amplitude;
  }
  double squares = 0;
  double crossed = 0;
  for (const auto& [letters, amplitude] : terms) {
    squares += std::norm(amplitude);
    if (is_basis_state(letters)) continue;
    for (const auto& [others, factor] : terms) {
      if (&others == &letters) continue;
      Complex overlap = std::conj(factor) * amplitude;
      for (std::size_t site = 0; site < letters.size() && overlap != 0.0; ++site)
        overlap *= std::conj(component(others[site], false)) * component(letters[site], false) +
                   std::conj(component(others[site], true)) * component(letters[site], true);
      crossed += (is_basis_state(others) ? 2 : 1) * overlap.real();
    }
  }
  if (squares + crossed < 1e-5 * squares)
    refuse("the state is zero, or nearly: its terms cancel. Write it as a sum of terms that do not");
  return std::sqrt(squares + crossed);
}

void StateSource::project(const Basis& basis) {
  Vector inside(basis.size());
  const auto add_at = [&](std::uint32_t place, Complex amplitude) {
    if (place != Basis::absent) inside[place] += amplitude;
  };
  for (const auto& [amplitude, letters] : products_) {
    const std::size_t spins = letters.size();
    if (is_basis_state(letters)) {
      std::vector<Basis::Limb> state(basis.limbs());
      for (std::size_t site = 0; site < spins; ++site)
        if (letters[site] == '1') Basis::flip(state, spins - 1 - site);
      add_at(basis.find(state), amplitude);
      continue;
    }
    for (std::size_t i = 0; i < basis.size(); ++i) {
      Complex value = amplitude;
      for (std::size_t site = 0; site < spins && value != 0.0; ++site)
        value *= component(letters[site], Basis::bit(basis[i], spins - 1 - site));
      inside[i] += value;
    }
  }
  for (const auto& [index, amplitude] : basis_states_) add_at(basis.find(index), amplitude);
  if (stored_.size() > 0)
    for (std::size_t i = 0; i < basis.size(); ++i) inside[i] += stored_[basis[i][0]];
  products_.clear();
  basis_states_.clear();
  stored_.swap(inside);
  weight_inside_ = dot(stored_, stored_).real();
}

void StateSource::gather(const State& state, const Space& space, bool symbolic, const Warn& warn) {
  double largest = 0;
  for (const auto& summand : state.summands()) largest = std::max(largest, std::abs(summand.amplitude));
  if (largest == 0) refuse("the state is zero: every amplitude is 0");
  for (const auto& summand : state.summands()) {
    const Complex amplitude = summand.amplitude / largest;
    std::visit(Overloaded{[&](const Ket& ket) {
                            products_.push_back({amplitude, letters_of(ket, space)});
                          },
                          [&](const Ones& ones) {
                            products_.push_back({amplitude, letters_of(ones, space)});
                          },
                          [&](const BasisIndex& basis) { basis_states_.emplace_back(basis.index, amplitude); },
                          [&](const Amplitudes& given) { store(amplitude, unit_vector(given, space, warn)); },
                          [&](const Ground& lowest) {
                            store(amplitude, ground_state(resolve(lowest.op, space), space, warn));
                          },
                          [&](const Normalized& inner) {
                            StateSource part;
                            part.form(inner.sum, space, symbolic, warn);
                            absorb(amplitude, std::move(part));
                          }},
               summand.form->kind);
  }
}

void StateSource::absorb(Complex amplitude, StateSource other) {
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
  for (const auto& [amplitude, letters] : products_) add_product_state(out, factor * amplitude, letters, rank_);
  for (const auto& [index, amplitude] : basis_states_)
    if (index / out.size() == rank_) out[index % out.size()] += factor * amplitude;
  if (stored_.size() > 0) add(out, factor, stored_);
}

void StateSource::write(Vector& out) const {
  set_zero(out);
  add_to(out);
}

}  // namespace ketsweep::detail
