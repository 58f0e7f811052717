#include "planning/reachable.hpp"

#include <algorithm>
#include <cmath>

#include <bit>

#include "core/failure.hpp"
#include "hilbert/state_form.hpp"
#include "kernels/sparse/couplings.hpp"
#include "kernels/sparse/sector_size.hpp"

namespace ketsweep::detail {

namespace {

// States times the flips that are tried on each: some seconds for each pass over them.
constexpr double most_flips_tried = 1e9;
// Of all L†L, which take a second to spell out.
constexpr double most_decay_terms = 1e6;
// A search that ends below this many states is over sooner than a count.
constexpr std::size_t states_before_counting = 1024;
// A ground state is found on the whole space. Up to this size that is worth it for a target, which is then projected.
constexpr double largest_projected = 1 << 20;

/// A breadth-first search that gives up beyond a limit. Its steps return false once it has.
class Search {
 public:
  Search(const Space& space, double limit) : space_(space), limit_(limit), basis_(space.empty_basis()) {}

  bool add(const State& state) {
    const Overloaded add_form{[&](const Ket& ket) { return add_product(letters_of(ket, space_)); },
                              [&](const Ones& ones) { return add_product(letters_of(ones, space_)); },
                              [&](const SiteLevels& given) { return add_product(letters_of(given, space_)); },
                              [&](const BasisIndex& given) { return add_index(given.index); },
                              [&](const Amplitudes& given) {
                                return for_amplitudes(
                                    given, [&](std::size_t i, Complex value) { return value == 0.0 || add_index(i); });
                              },
                              [](const Ground&) { return false; },
                              [&](const Normalized& inner) { return add(inner.sum); }};
    return std::all_of(state.summands().begin(), state.summands().end(),
                       [&](const State::Summand& summand) { return std::visit(add_form, summand.form->kind); });
  }

  bool spread(Couplings& couplings, const std::vector<const Matrix*>& matrices) {
    for (std::size_t next = 0; next < basis_.size() && fits(); ++next) {
      if (counted_ == 0 && basis_.size() >= states_before_counting) counted_ = least_reach(couplings, basis_);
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

  /// At least so many states can be reached. 0 if they were not counted.
  [[nodiscard]] double counted() const { return counted_; }

  std::shared_ptr<const Basis> finish() {
    basis_.sort();
    return std::make_shared<const Basis>(std::move(basis_));
  }

 private:
  [[nodiscard]] bool fits() const { return std::max(static_cast<double>(basis_.size()), counted_) <= limit_; }

  bool add_index(Basis::Limb index) {
    basis_.insert(space_.state_at(index));
    return fits();
  }

  bool add_product(const KetLetters& letters) {
    std::vector<Basis::Limb> state = first_state_of(letters, space_);
    std::vector<Space::Digit> open;
    for (int site = 0; site < space_.sites(); ++site)
      if (!level_of_letter(letters[site])) open.push_back(space_.digit(site));
    if (std::ldexp(1.0, static_cast<int>(open.size())) > limit_) return false;
    basis_.insert(state);
    // In Gray's order, each state is one flip from the last.
    for (std::size_t count = 1; count < std::size_t{1} << open.size(); ++count) {
      const Space::Digit& digit = open[static_cast<std::size_t>(std::countr_zero(count))];
      state[digit.limb] += digit.in(state) == 0 ? digit.stride : -digit.stride;
      basis_.insert(state);
    }
    return fits();
  }

  const Space& space_;
  double limit_;
  Basis basis_;
  double counted_ = 0;
};

}  // namespace

double least_bytes_per_state(const Model& model) {
  double columns = 0;
  for (const ObjectiveTerm& term : model.terms) columns += term.demand.columns;
  const double vectors = columns * static_cast<double>(model.members.size());
  return std::max(256.0, sizeof(Complex) * vectors / static_cast<double>(model.distribution.all.count()));
}

std::shared_ptr<const Basis> reachable_basis(const Model& model, std::string* why_not) {
  if (model.calls_back()) return nullptr;
  if (model.relaxation.decay_terms() > most_decay_terms) return nullptr;
  // The search follows rows, and a row of L† lists the states that the jump L leads to.
  std::vector<HermitianOperator> relaxing = model.relaxation.decay_operators(model.space);
  for (const HermitianParts* jump : model.relaxation.jumps()) {
    relaxing.push_back({jump->words({0, -1}), jump->matrix({0, -1})});
  }
  std::vector<const Words*> words;
  std::vector<const Matrix*> matrices;
  for (const auto* list : std::array{&model.operators, &std::as_const(relaxing)}) {
    for (const HermitianOperator& op : *list) {
      words.push_back(&op.words);
      if (op.matrix) matrices.push_back(&*op.matrix);
    }
  }
  Couplings couplings(words, model.space);
  // A stored row costs about twice what the matrix-free kernel takes for an amplitude.
  const Space& space = model.space;
  const double limit = std::min(
      {space.dimension() / (matrices.empty() ? 4 : 2), most_reachable_limbs / static_cast<double>(space.limbs()),
       model.memory / least_bytes_per_state(model), most_flips_tried / static_cast<double>(couplings.flips() + 1)});
  if (std::ldexp(1.0, couplings.free_bits()) > limit) return nullptr;
  Search search(space, limit);
  for (const ObjectiveTerm& term : model.terms) {
    if (term.demand.square || (term.demand.whole_vectors && space.dimension() > largest_projected)) return nullptr;
    for (const State& state : initial_states(term.goal))
      if (!search.add(state)) return nullptr;
  }
  if (search.spread(couplings, matrices)) return search.finish();
  if (why_not != nullptr && search.counted() > limit)
    *why_not = fmt::format("the initial state reaches at least {:.10g} basis states, and a run can keep to {:.0f} here",
                           search.counted(), std::floor(limit));
  return nullptr;
}

}  // namespace ketsweep::detail
