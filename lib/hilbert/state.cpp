#include <utility>

#include <algorithm>
#include "core/failure.hpp"
#include "hilbert/hermitian_operator.hpp"
#include "hilbert/state_form.hpp"

namespace ketsweep {

State::State(detail::StateForm form) : summands_{{1, std::make_shared<const detail::StateForm>(std::move(form))}} {}

State& State::operator+=(const State& other) {
  if (this == &other) return *this *= 2;
  summands_.insert(summands_.end(), other.summands_.begin(), other.summands_.end());
  return *this;
}

State& State::operator-=(const State& other) { return *this += -1 * other; }

State& State::operator*=(Complex amplitude) {
  for (Summand& summand : summands_) summand.amplitude *= amplitude;
  return *this;
}

State operator+(State left, const State& right) { return std::move(left += right); }
State operator-(State left, const State& right) { return std::move(left -= right); }
State operator*(Complex amplitude, State state) { return std::move(state *= amplitude); }

State ket(std::string letters) { return State({detail::Ket{std::move(letters)}}); }
State ones(std::vector<int> sites) { return State({detail::Ones{std::move(sites)}}); }
State basis_state(std::uint64_t index) { return State({detail::BasisIndex{index}}); }
State amplitudes(std::vector<Complex> values) {
  const auto held = std::make_shared<const std::vector<Complex>>(std::move(values));
  return State({detail::Amplitudes{held->size(), [held](std::size_t first, std::span<Complex> out) {
                                     for (std::size_t i = 0; i < out.size(); ++i)
                                       detail::require_finite(out[i] = (*held)[first + i], "an amplitude");
                                   }}});
}
State ground(Operator op) { return State({detail::Ground{std::move(op)}}); }
State normalized(State sum) { return State({detail::Normalized{std::move(sum)}}); }

namespace detail {

std::string letters_of(const Ket& ket, const Space& space) {
  const auto spins = static_cast<std::size_t>(space.require_spins("a ket of letters"));
  std::string_view pattern = ket.letters;
  const bool repeats = pattern.ends_with("...");
  if (repeats) pattern.remove_suffix(3);
  if (pattern.empty() || pattern.find_first_not_of("01+-rl") != std::string_view::npos)
    refuse("the ket \"{}\" must consist of the letters 0 1 + - r l, with an optional \"...\" at its end", ket.letters);
  if (!repeats && pattern.size() != spins)
    refuse("the ket \"{}\" has {} letters, but the system has {} spins; end it with \"...\" to repeat it", ket.letters,
           pattern.size(), spins);
  std::string letters(spins, '0');
  for (std::size_t site = 0; site < spins; ++site) letters[site] = pattern[site % pattern.size()];
  return letters;
}

std::string letters_of(const Ones& ones, const Space& space) {
  std::string letters(static_cast<std::size_t>(space.require_spins("`ones`")), '0');
  for (const int site : ones.sites) {
    char& letter = letters[static_cast<std::size_t>(space.site(site))];
    if (letter == '1') refuse("`ones` names site {} twice", space.site(site));
    letter = '1';
  }
  return letters;
}

void check_state(const State& state, const Space& space) {
  if (state.summands().empty()) refuse("the state is an empty sum, so its norm is zero");
  const Overloaded check{
      [&](const Ket& ket) { letters_of(ket, space); },
      [&](const Ones& ones) { letters_of(ones, space); },
      [&](const BasisIndex& basis) {
        if (static_cast<double>(basis.index) >= space.dimension())
          refuse("index {} does not fit: the last basis state is {}", basis.index, space.dimension() - 1);
      },
      [&](const Amplitudes& given) {
        if (static_cast<double>(given.size) != space.dimension())
          refuse("the vector has {} amplitudes, but the dimension is {}", given.size, space.dimension());
        for_amplitudes(given, [](std::size_t, Complex) { return true; });
      },
      [&](const Ground& lowest) { resolve(lowest.op, space); },
      [&](const Normalized& inner) { check_state(inner.sum, space); }};
  for (const auto& [amplitude, form] : state.summands()) {
    require_finite(amplitude, "an amplitude");
    std::visit(check, form->kind);
  }
}

int stored_vectors(const State& state) {
  int count = 0;
  for (const auto& summand : state.summands()) {
    const auto& kind = summand.form->kind;
    if (const auto* inner = std::get_if<Normalized>(&kind)) count += stored_vectors(inner->sum);
    if (std::holds_alternative<Amplitudes>(kind) || std::holds_alternative<Ground>(kind)) ++count;
  }
  return count;
}

void add_ground_operators(const State& state, std::vector<Operator>& operators) {
  for (const auto& summand : state.summands()) {
    if (const auto* inner = std::get_if<Normalized>(&summand.form->kind)) add_ground_operators(inner->sum, operators);
    if (const auto* lowest = std::get_if<Ground>(&summand.form->kind)) operators.push_back(lowest->op);
  }
}

}  // namespace detail
}  // namespace ketsweep
