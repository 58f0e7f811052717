#include "objectives/state_score.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/memory.hpp"
#include "symmetry/sector_states.hpp"

namespace ketsweep::detail {
namespace {

/// Takes columns between the states that a reduced space works in and the whole space.
class Embedding {
 public:
  explicit Embedding(const Space& space) : rows_(space.size()), dimension_(space.whole().size()) {
    if (space.sector() != nullptr) entries_ = isometry_of(*space.sector(), space);
    for (std::size_t i = 0; space.basis() != nullptr && i < rows_; ++i)
      entries_.push_back({(*space.basis())[i][0], i, 1});
  }

  /// E·x, or with `back` E†·x. A density is taken on both sides.
  [[nodiscard]] DenseMatrix operator()(const DenseMatrix& x, bool is_density, bool back) const {
    const DenseMatrix once = from_the_left(x, back);
    return is_density ? conjugate_transpose(from_the_left(conjugate_transpose(once), back)) : once;
  }

 private:
  [[nodiscard]] DenseMatrix from_the_left(const DenseMatrix& x, bool back) const {
    DenseMatrix image(back ? rows_ : dimension_, x.columns, true);
    for (std::size_t j = 0; j < x.columns; ++j) {
      for (const auto& [index, row, value] : entries_) {
        const auto [to, from] = back ? std::pair(row, index) : std::pair(index, row);
        image.set(to, j, image(to, j) + (back ? std::conj(value) : value) * x(from, j));
      }
    }
    return image;
  }

  std::size_t rows_;
  std::size_t dimension_;
  std::vector<Matrix::Entry> entries_;
};

class StateScore final : public Functional {
 public:
  StateScore(StateFunction of_states, StateView view, Interval range, const PreparedTerm& term,
             const TermContext& context)
      : of_states_(std::move(of_states)),
        view_(view),
        range_(range),
        key_(context.term.key),
        weight_(context.term.weight),
        model_(context.model),
        portion_(term.initial.count, model_.distribution.columns),
        populations_(view.is_mixture ? term.populations : std::vector<double>(portion_.held, 1)),
        dimension_(view.in_whole_space ? model_.space.whole().size() : model_.space.size()) {
    if (view.in_whole_space && model_.space.is_reduced()) embedding_ = std::make_shared<const Embedding>(model_.space);
  }

  [[nodiscard]] std::shared_ptr<Functional> copy_on(Workspace& /*workspace*/) const override {
    return std::make_shared<StateScore>(*this);
  }
  [[nodiscard]] Interval range() const override { return range_; }
  [[nodiscard]] double steepness() const override { return steepness_; }

  double value(const Vector& state) override {
    std::vector<Complex> derivative;
    return call(state, derivative);
  }

  // The value changes by 2·Re<G|δ>. For a density only the Hermitian part of G counts, and where that density is
  // Σ p·|ψ><ψ| the change is Σ 4·p·Re<G·ψ|δψ>.
  void add_tangent(const Vector& state, double factor, Vector& costate) override {
    std::vector<Complex> derivative;
    call(state, derivative);
    for_own_states([&](std::size_t number, std::size_t first, std::size_t count) {
      DenseMatrix slope(dimension_, view_.as_densities ? dimension_ : 1, true);
      for (std::size_t i = 0; i < state_size(); ++i) slope.set(i, 0, derivative[number * state_size() + i]);
      if (embedding_) slope = (*embedding_)(slope, view_.as_densities, true);
      if (view_.as_densities) {
        const DenseMatrix mirrored = conjugate_transpose(slope);
        for (std::size_t i = 0; i < slope.real.size(); ++i) slope.set(i, 0, (slope(i, 0) + mirrored(i, 0)) / 2.0);
      }
      if (forms_densities()) slope = product(slope, columns_of(state, first, count, false));
      const double scale = (forms_densities() ? 4 : 2) * factor * weight_;
      for (std::size_t i = 0; i < slope.real.size(); ++i)
        costate[first * height() + i] += scale * populations_[first + i / height()] * slope(i, 0);
    });
  }

 private:
  [[nodiscard]] bool forms_densities() const { return view_.as_densities && !model_.has_densities(); }
  [[nodiscard]] std::size_t height() const { return static_cast<std::size_t>(model_.column_size()); }
  [[nodiscard]] std::size_t state_size() const { return dimension_ * (view_.as_densities ? dimension_ : 1); }

  /// Calls visit(the number of a state, the first of its columns on this rank, their count).
  template <class Visit>
  void for_own_states(const Visit& visit) const {
    const std::size_t own = portion_.end - portion_.first;
    if (view_.is_mixture && own > 0) visit(0, 0, own);
    for (std::size_t j = 0; !view_.is_mixture && j < own; ++j) visit(portion_.first + j, j, 1);
  }

  /// Side by side. A column that is a density comes as that matrix.
  [[nodiscard]] DenseMatrix columns_of(const Vector& state, std::size_t first, std::size_t count, bool weighted) const {
    DenseMatrix columns(model_.space.size(), count * height() / model_.space.size(), true);
    for (std::size_t i = 0; i < count * height(); ++i)
      columns.set(i, 0, (weighted ? populations_[first + i / height()] : 1) * state[first * height() + i]);
    return columns;
  }

  double call(const Vector& state, std::vector<Complex>& derivative) {
    std::vector<Complex> amplitudes((view_.is_mixture ? 1 : portion_.count) * state_size());
    for_own_states([&](std::size_t number, std::size_t first, std::size_t count) {
      DenseMatrix seen = columns_of(state, first, count, true);
      if (forms_densities()) seen = product(seen, adjoint(columns_of(state, first, count, false)));
      if (embedding_) seen = (*embedding_)(seen, view_.as_densities, false);
      for (std::size_t i = 0; i < state_size(); ++i) amplitudes[number * state_size() + i] = seen(i, 0);
    });
    model_.distribution.columns.join({reinterpret_cast<double*>(amplitudes.data()), 2 * amplitudes.size()});
    derivative.assign(amplitudes.size(), 0);
    const double value = of_states_({amplitudes, dimension_, view_.as_densities}, derivative);
    double squares = 0;
    for (const Complex entry : derivative) squares += std::norm(entry);
    if (!std::isfinite(value + squares))
      throw NotFinite(
          fmt::format("{}: the function's {} is not finite", key_, std::isfinite(value) ? "derivative" : "value"),
          key_);
    steepness_ = 2 * std::abs(weight_) * std::sqrt(squares);
    return weight_ * value;
  }

  StateFunction of_states_;
  StateView view_;
  Interval range_;
  std::string key_;
  double weight_;
  const Model& model_;
  Portion portion_;
  std::vector<double> populations_;
  std::size_t dimension_;
  std::shared_ptr<const Embedding> embedding_;
  double steepness_ = 0;
};

}  // namespace

std::shared_ptr<Functional> state_score(StateFunction of_states, StateView view, Interval range,
                                        const PreparedTerm& term, const TermContext& context) {
  const Model& model = context.model;
  const std::string& key = context.term.key;
  if (model.samples > 0)
    throw InvalidInput(key +
                           ": needs the density matrix itself, which quantum trajectories do not give; they can "
                           "estimate an observable or a formula",
                       key);
  // The states, their derivative, and three copies of one of them on its way.
  const double dimension = view.in_whole_space ? model.space.dimension() : model.space.working_dimension();
  const double bytes = sizeof(Complex) * std::pow(dimension, view.as_densities ? 2 : 1) *
                       (3 + 2 * static_cast<double>(view.is_mixture ? 1 : term.initial.count));
  if (model.distribution.in_step().any(bytes > model.memory))
    throw TooLarge(fmt::format("{}: the final states take {} in the basis of the whole space, and {} is available", key,
                               format_bytes(bytes), format_bytes(model.memory)),
                   key);
  return std::make_shared<StateScore>(std::move(of_states), view, range, term, context);
}

}  // namespace ketsweep::detail
