#include "pipeline/reach.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <utility>

#include "core/failure.hpp"
#include "core/memory.hpp"
#include "core/supervision.hpp"
#include "kernels/sparse/couplings.hpp"
#include "kernels/sparse/sector_size.hpp"
#include "linalg/lanczos.hpp"

namespace ketsweep::detail {

namespace {

// The most limbs that a basis holds in all: 2^24 states of up to 64 spins, or 2^20 of 1000.
constexpr double most_reachable_limbs = 0x1p24;
// States times the flips that are tried on each: some seconds for each pass over them.
constexpr double most_flips_tried = 1e9;
// Of all L†L, which take a second to spell out.
constexpr double most_decay_terms = 1e6;
// A search that ends below this many states is over sooner than a count.
constexpr std::size_t states_before_counting = 1024;
// So many states are listed to find where an error counts from, even if the run does not keep to them.
constexpr double states_worth_listing = 0x1p22;
// For its place in the basis, its stored entries and an eigensolver's vectors.
constexpr double bytes_per_listed_state = 512;

using OperatorList = std::vector<const HermitianOperator*>;

Reach reach_under(const OperatorList& operators, std::span<const State> states, const Space& space, double limit);

Reach reach_of_dressed(const Dressed& near, const Space& space, double limit) {
  const HermitianOperator drift = resolve(space.drift(), space);
  return reach_under({&drift}, std::array{near.bare}, space, limit);
}

/// A breadth-first search that gives up beyond a limit. Its steps return false once it has, or has found all states.
class Search {
 public:
  Search(const Space& space, double limit) : space_(space), reach_{.limit = limit}, basis_(space.empty_basis()) {}

  bool add(const State& state) {
    return std::ranges::all_of(state.summands(), [&](const State::Summand& summand) {
      const Overloaded add_form{
          [&](const auto& product) { return add_product(letters_of(product, space_)); },
          [&](const BasisIndex& given) { return add_index(given.index); },
          [&](const Amplitudes& given) {
            return for_amplitudes(given, [&](std::size_t i, Complex value) { return value == 0.0 || add_index(i); });
          },
          [&](const Ground&) { return add_ground(summand.form); },
          [&](const Dressed& near) { return add_all(reach_of_dressed(near, space_, reach_.limit)); },
          [&](const Coherent& given) { return add(sum_of(given, space_).sum); },
          [&](const Normalized& inner) { return add(inner.sum); }};
      return summand.amplitude == 0.0 || std::visit(add_form, summand.form->kind);
    });
  }

  bool spread(Couplings& couplings, const std::vector<const Matrix*>& matrices) {
    for (std::size_t next = 0; next < basis_.size() && fits(); ++next) {
      report_work(4 * couplings.flips());
      if (reach_.counted == 0 && basis_.size() >= states_before_counting)
        reach_.counted = least_reach(couplings, basis_);
      couplings.for_row(basis_[next], [&](Basis::Index other, std::uint32_t) {
        basis_.insert(other);
        ++basis_.couplings;
      });
      const std::size_t row = basis_[next][0];
      for (const Matrix* matrix : matrices) {
        const auto& entries = matrix->entries();
        auto entry = std::partition_point(entries.begin(), entries.end(), [&](const auto& e) { return e.row < row; });
        for (; entry != entries.end() && entry->row == row; ++entry) add_index(entry->column);
      }
    }
    return fits() && basis_.size() > 0;
  }

  /// `is_complete` says whether every step has returned true.
  Reach finish(bool is_complete) {
    reach_.is_all = reach_.is_all || std::max(static_cast<double>(basis_.size()), reach_.counted) >= space_.dimension();
    if (!is_complete || reach_.is_all) return reach_;
    basis_.sort();
    reach_.basis = std::make_shared<const Basis>(std::move(basis_));
    return reach_;
  }

 private:
  [[nodiscard]] bool fits() const {
    return std::max(static_cast<double>(basis_.size()), reach_.counted) <= reach_.limit;
  }

  bool add_index(Basis::Limb index) {
    basis_.insert(space_.state_at(index));
    return fits();
  }

  bool add_product(const KetLetters& letters) {
    std::vector<Basis::Limb> state = first_state_of(letters, space_);
    std::vector<Space::Digit> open;
    for (int site = 0; site < space_.sites(); ++site)
      if (!level_of_letter(letters[site])) open.push_back(space_.digit(site));
    const double count = std::ldexp(1.0, static_cast<int>(open.size()));
    reach_.is_all = count == space_.dimension();
    if (reach_.is_all || count > reach_.limit) return false;
    basis_.insert(state);
    // In Gray's order, each state is one flip from the last.
    for (std::size_t number = 1; number < std::size_t{1} << open.size(); ++number) {
      const Space::Digit& digit = open[static_cast<std::size_t>(std::countr_zero(number))];
      state[digit.limb] += digit.in(state) == 0 ? digit.stride : -digit.stride;
      basis_.insert(state);
    }
    return fits();
  }

  // A single eigenvector lies in one set of connected states: that of its largest amplitude. The rest is rounding.
  bool add_ground(const std::shared_ptr<const StateForm>& form) {
    const auto level = level_of(form, space_);
    if (!level->space.communicator().is_alone()) return false;
    Reach support{level->space.shared_basis()};
    if (!support.basis) {
      const auto size_of = [](Complex z) { return std::norm(z); };
      const std::size_t largest =
          level->vectors.empty()
              ? level->rows.front()
              : std::ranges::max_element(level->vectors[0].span(), {}, size_of) - level->vectors[0].span().begin();
      const HermitianOperator op = resolve(std::get<Ground>(form->kind).op, space_);
      support = reach_under({&op}, std::array{basis_state(largest)}, space_, reach_.limit);
    }
    return add_all(support);
  }

  bool add_all(const Reach& support) {
    reach_.is_all = support.is_all;
    for (std::size_t i = 0; support.basis && i < support.basis->size(); ++i) basis_.insert((*support.basis)[i]);
    return support.basis && fits();
  }

  const Space& space_;
  Reach reach_;
  Basis basis_;
};

Reach reach_under(const OperatorList& operators, std::span<const State> states, const Space& space, double limit) {
  std::vector<const Words*> words;
  std::vector<const Matrix*> matrices;
  for (const HermitianOperator* op : operators) {
    if (!op->own.empty()) return {.is_all = true};
    words.push_back(&op->words);
    if (op->matrix) matrices.push_back(&*op->matrix);
  }
  Couplings couplings(words, space);
  limit = std::min({limit, most_reachable_limbs / static_cast<double>(space.limbs()),
                    most_flips_tried / static_cast<double>(couplings.flips() + 1)});
  // Every state reaches at least so many, and two sets of more than half of all states are one.
  const double least = std::ldexp(1.0, couplings.free_bits());
  if (2 * least > space.dimension() || least > limit) return {.is_all = 2 * least > space.dimension(), .limit = limit};

  const Activity activity("listing the states in reach");
  Search search(space, limit);
  return search.finish(std::ranges::all_of(states, [&](const State& state) { return search.add(state); }) &&
                       search.spread(couplings, matrices));
}

}  // namespace

Space space_like(const State& like, const HermitianOperator& op, const Space& space) {
  const Reach reach = reach_under({&op}, std::array{like}, space, available_memory() / bytes_per_listed_state);
  if (reach.basis) return space.whole().within(reach.basis);
  if (reach.is_all && eigensolver_vectors * sizeof(Complex) * space.dimension() <= available_memory())
    return space.whole();
  refuse(
      "the operator connects that state with more than {:.0f} basis states, which is too large a set to find an "
      "eigenvector in",
      reach.limit);
}

Reach reach_from(std::span<const State> states, const Model& model, double limit) {
  if (model.relaxation.decay_terms() > most_decay_terms) return {};
  // The search follows rows, and a row of L† lists the states that the jump L leads to.
  std::vector<HermitianOperator> relaxing = model.relaxation.decay_operators(model.space);
  for (const HermitianParts* jump : model.relaxation.jumps())
    relaxing.push_back({jump->words({0, -1}), jump->matrix({0, -1})});
  OperatorList operators;
  for (const auto* list : std::array{&model.operators, &std::as_const(relaxing)})
    for (const HermitianOperator& op : *list) operators.push_back(&op);
  return reach_under(operators, states, model.space, limit);
}

std::shared_ptr<const Reach> reach_of(const ObjectiveTerm& term, const Model& model) {
  const Space& space = model.space;
  if (space.basis() != nullptr && model.terms.size() == 1 && !model.is_cut())
    return std::make_shared<const Reach>(Reach{space.shared_basis()});
  return space.memo().get<Reach>(term.given, 0, [&] {
    const double affordable = std::min(states_worth_listing, model.memory / (2 * bytes_per_listed_state));
    return reach_from(initial_states(term.goal), model,
                      std::max(affordable, space.basis() != nullptr ? space.reduced_dimension() : 0));
  });
}

std::shared_ptr<const LowestLevel> level_of(const std::shared_ptr<const StateForm>& ground, const Space& space) {
  const auto& [given, like] = std::get<Ground>(ground->kind);
  return space.memo().get<LowestLevel>(ground, like ? 1 : space.communicator().count(), [&, &op = given, &near = like] {
    const HermitianOperator hamiltonian = resolve(op, space);
    LowestLevel level = lowest_level(hamiltonian, near ? space_like(*near, hamiltonian, space) : space.within(nullptr));
    level.space.leave_memo();
    return level;
  });
}

double weight_within(const LowestLevel& level, const Basis& basis) {
  const Space& space = level.space;
  const auto is_inside = [&](std::size_t row) {
    return (space.basis() != nullptr ? basis.find((*space.basis())[row]) : basis.find(space.first() + row)) !=
           Basis::absent;
  };
  auto weight = static_cast<double>(std::ranges::count_if(level.rows, is_inside));
  for (std::size_t row = 0; !level.vectors.empty() && row < space.size(); ++row)
    if (is_inside(row))
      for (const Vector& state : level.vectors) weight += std::norm(state[row]);
  return space.communicator().sum(weight);
}

}  // namespace ketsweep::detail
