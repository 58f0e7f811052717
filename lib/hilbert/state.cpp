#include <utility>

#include <algorithm>
#include "core/failure.hpp"
#include "core/typed_text.hpp"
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
State levels(std::vector<int> each) { return State({detail::SiteLevels{std::move(each)}}); }
State basis_state(std::uint64_t index) { return State({detail::BasisIndex{index}}); }
State amplitudes(std::vector<Complex> values) {
  const auto held = std::make_shared<const std::vector<Complex>>(std::move(values));
  return State({detail::Amplitudes{held->size(), [held](std::size_t first, std::span<Complex> out) {
                                     for (std::size_t i = 0; i < out.size(); ++i)
                                       detail::require_finite(out[i] = (*held)[first + i], "an amplitude");
                                   }}});
}
State ground(Operator op) { return State({detail::Ground{std::move(op)}}); }
State ground(Operator op, State like) { return State({detail::Ground{std::move(op), std::move(like)}}); }
State dressed(State bare) { return State({detail::Dressed{std::move(bare)}}); }
State coherent(std::vector<Complex> amplitudes, std::string beside) {
  return State({detail::Coherent{std::move(amplitudes), std::move(beside)}});
}
State normalized(State sum) { return State({detail::Normalized{std::move(sum)}}); }

namespace detail {

namespace {

char16_t checked_level(int level, std::size_t site, const Space& space) {
  const int count = space.levels()[site];
  if (level < 0 || level >= count) refuse("site {} has the levels 0 to {}, and no level {}", site, count - 1, level);
  return letter_of_level(static_cast<std::size_t>(level));
}

}  // namespace

KetLetters letters_of(const Ket& ket, const Space& space) {
  const auto sites = static_cast<std::size_t>(space.require_sites("a ket of letters"));
  const std::string typed = with_plain_minus(ket.letters);
  std::string_view pattern = typed;
  const bool repeats = pattern.ends_with("...");
  if (repeats) pattern.remove_suffix(3);
  if (pattern.empty() ||
      pattern.find_first_not_of(space.has_levels() ? "0123456789+-rl" : "01+-rl") != std::string_view::npos)
    refuse("the ket \"{}\" must consist of {} + - r l, with an optional \"...\" at its end", ket.letters,
           space.has_levels() ? "digits, which are levels, and" : "the letters 0 1");
  if (!repeats && pattern.size() != sites)
    refuse("the ket \"{}\" has {} letters, but the system has {} {}; end it with \"...\" to repeat it{}", ket.letters,
           pattern.size(), sites, space.noun(), space.has_levels() ? ". Levels above 9 take { levels = [0, 11] }" : "");
  KetLetters letters(sites, '0');
  for (std::size_t site = 0; site < sites; ++site) {
    const char letter = pattern[site % pattern.size()];
    letters[site] =
        letter >= '0' && letter <= '9' ? checked_level(letter - '0', site, space) : static_cast<char16_t>(letter);
  }
  return letters;
}

KetLetters letters_of(const Ones& ones, const Space& space) {
  KetLetters letters(static_cast<std::size_t>(space.require_sites("`ones`")), '0');
  for (const int site : ones.sites) {
    char16_t& letter = letters[static_cast<std::size_t>(space.site(site))];
    if (letter == '1') refuse("`ones` names site {} twice", space.site(site));
    letter = '1';
  }
  return letters;
}

KetLetters letters_of(const SiteLevels& given, const Space& space) {
  if (std::cmp_not_equal(given.each.size(), space.require_sites("`levels`")))
    refuse("`levels` has {} entries, but the system has {} {}", given.each.size(), space.sites(), space.noun());
  KetLetters letters;
  for (const int level : given.each) letters += checked_level(level, letters.size(), space);
  return letters;
}

std::vector<Basis::Limb> first_state_of(const KetLetters& letters, const Space& space) {
  std::vector<Basis::Limb> state(space.limbs());
  for (int site = 0; site < space.sites(); ++site)
    state[space.digit(site).limb] += level_of_letter(letters[site]).value_or(0) * space.digit(site).stride;
  return state;
}

std::string describe(const State& state, const Space& space) {
  constexpr std::size_t most_shown = 4;
  const auto as_ket = [&](const auto& given) {
    const KetLetters letters = letters_of(given, space);
    const bool spaced = std::ranges::any_of(letters, [](char16_t letter) { return level_of_letter(letter) > 9U; });
    std::vector<std::string> shown;
    for (const char16_t letter : letters) {
      const auto level = level_of_letter(letter);
      shown.push_back(level ? std::to_string(*level) : std::string(1, static_cast<char>(letter)));
    }
    return fmt::format("|{}>", fmt::join(shown, spaced ? " " : ""));
  };
  const Overloaded form{as_ket,
                        [](const BasisIndex& basis) { return fmt::format("basis state {}", basis.index); },
                        [](const Amplitudes& given) { return fmt::format("a vector of {} amplitudes", given.size); },
                        [&](const Ground& lowest) {
                          return "the ground state of " + describe(resolve(lowest.op, space)) +
                                 (lowest.like ? ", like " + describe(*lowest.like, space) : "");
                        },
                        [&](const Dressed& near) { return "dressed " + describe(near.bare, space); },
                        [](const Coherent& given) {
                          std::vector<std::string> each;
                          each.reserve(given.amplitudes.size());
                          for (const Complex amplitude : given.amplitudes) each.push_back(to_string(amplitude));
                          return fmt::format("the coherent state of {}{}", fmt::join(each, ", "),
                                             given.beside.empty() ? "" : ", beside |" + given.beside + '>');
                        },
                        [&](const Normalized& inner) { return '(' + describe(inner.sum, space) + ')'; }};
  std::vector<std::string> terms;
  for (const auto& [amplitude, kind] : state.summands()) {
    if (terms.size() == most_shown) return fmt::format("{} + ...", fmt::join(terms, " + "));
    terms.push_back((amplitude == 1.0 ? "" : to_string(amplitude) + ' ') + std::visit(form, kind->kind));
  }
  return fmt::format("{}", fmt::join(terms, " + "));
}

void check_state(const State& state, const Space& space) {
  if (state.summands().empty()) refuse("the state is an empty sum, so its norm is zero");
  const Overloaded check{
      [&](const Ket& ket) { letters_of(ket, space); },
      [&](const Ones& ones) { letters_of(ones, space); },
      [&](const SiteLevels& given) { letters_of(given, space); },
      [&](const BasisIndex& basis) {
        if (static_cast<double>(basis.index) >= space.dimension())
          refuse("index {} does not fit: the last basis state is {}", basis.index, space.dimension() - 1);
      },
      [&](const Amplitudes& given) {
        if (static_cast<double>(given.size) != space.dimension())
          refuse("the vector has {} amplitudes, but the dimension is {}", given.size, space.dimension());
        for_amplitudes(given, [](std::size_t, Complex) { return true; });
      },
      [&](const Ground& lowest) {
        if (!resolve(lowest.op, space).own.empty() && lowest.like)
          refuse("`like` needs the entries of the operator, which a matrix-free one does not show");
        if (lowest.like) check_state(*lowest.like, space);
      },
      [&](const Dressed& near) { check_state(near.bare, space); },
      [&](const Coherent& given) { sum_of(given, space); },
      [&](const Normalized& inner) { check_state(inner.sum, space); }};
  for (const auto& [amplitude, form] : state.summands()) {
    require_finite(amplitude, "an amplitude");
    std::visit(check, form->kind);
  }
}

std::optional<BasisSum> as_basis_states(const State& state, const Space& space, std::size_t most) {
  if (space.sites() == 0 || state.summands().size() > most) return std::nullopt;
  const auto letters_in = [&](const auto& form) -> KetLetters {
    if constexpr (requires { letters_of(form, space); }) return letters_of(form, space);
    return u"+";
  };
  BasisSum sum;
  for (const auto& [amplitude, form] : state.summands()) {
    const KetLetters letters = std::visit(letters_in, form->kind);
    if (!is_basis_state(letters)) return std::nullopt;
    std::vector<int> each;
    for (const char16_t letter : letters) each.push_back(static_cast<int>(level_of_letter(letter).value_or(0)));
    sum[each] += amplitude;
  }
  double length = 0;
  for (const auto& term : sum) length = std::hypot(length, std::abs(term.second));
  if (length == 0) refuse("the state is zero: its terms cancel, so it has no norm to divide by");
  for (auto& term : sum) term.second /= length;
  return sum;
}

int stored_vectors(const State& state) {
  int count = 0;
  for (const auto& summand : state.summands()) {
    const auto& kind = summand.form->kind;
    if (const auto* inner = std::get_if<Normalized>(&kind)) count += stored_vectors(inner->sum);
    if (std::holds_alternative<Amplitudes>(kind) || std::holds_alternative<Ground>(kind) ||
        std::holds_alternative<Dressed>(kind))
      ++count;
  }
  return count;
}

bool has_form(const State& state, const std::function<bool(const StateForm&)>& test) {
  return std::ranges::any_of(state.summands(), [&](const State::Summand& summand) {
    const auto* inner = std::get_if<Normalized>(&summand.form->kind);
    const auto* near = std::get_if<Dressed>(&summand.form->kind);
    return test(*summand.form) || (inner != nullptr && has_form(inner->sum, test)) ||
           (near != nullptr && has_form(near->bare, test));
  });
}

void add_grounds(const State& state, std::vector<const Ground*>& grounds) {
  for (const auto& summand : state.summands()) {
    if (const auto* inner = std::get_if<Normalized>(&summand.form->kind)) add_grounds(inner->sum, grounds);
    if (const auto* lowest = std::get_if<Ground>(&summand.form->kind)) grounds.push_back(lowest);
  }
}

std::shared_ptr<const StateForm> lone_ground(const State& state) {
  if (state.summands().size() != 1 || state.summands().front().amplitude == 0.0) return nullptr;
  const auto& form = state.summands().front().form;
  if (const auto* inner = std::get_if<Normalized>(&form->kind)) return lone_ground(inner->sum);
  return std::holds_alternative<Ground>(form->kind) ? form : nullptr;
}

}  // namespace detail
}  // namespace ketsweep
