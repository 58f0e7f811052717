#include "controls/parametrization.hpp"

#include <algorithm>
#include <array>
#include <numbers>
#include <numeric>
#include <set>

#include "core/failure.hpp"
#include "core/parallel.hpp"
#include "linalg/band_matrix.hpp"

namespace ketsweep::detail {

namespace {

constexpr int degree = 3;

/// The four of `count` clamped cubic B-splines with equal spans on [0, 1] that are not zero at x, by the recurrence of
/// Cox and de Boor, and the number of the first.
std::pair<std::size_t, std::array<double, degree + 1>> splines_at(double x, int count) {
  const int spans = count - degree;
  const double t = x * spans;
  const int span = std::min(static_cast<int>(t), spans - 1);
  const auto knot = [&](int offset) { return static_cast<double>(std::clamp(span + offset, 0, spans)); };
  std::array<double, degree + 1> values{1};
  for (int order = 1; order <= degree; ++order) {
    double carried = 0;
    for (int i = 0; i < order; ++i) {
      const double share = values[i] / (knot(i + 1) - knot(i + 1 - order));
      values[i] = carried + (knot(i + 1) - t) * share;
      carried = (t - knot(i + 1 - order)) * share;
    }
    values[order] = carried;
  }
  return {span, values};
}

/// The functions of the basis that are not zero at x in [0, 1], and the number of the first.
std::pair<std::size_t, std::vector<double>> functions_at(double x, PulseBasis basis) {
  if (!basis.is_fourier) {
    const auto [first, values] = splines_at(x, basis.count);
    return {first, {values.begin(), values.end()}};
  }
  const auto size = static_cast<double>(basis.size());
  std::vector<double> values(basis.size(), 1);
  for (std::size_t i = 0; i < values.size(); ++i)
    if (const double angle = std::numbers::pi * (x - (static_cast<double>(i) + 0.5) / size); std::abs(angle) > 1e-9)
      values[i] = std::sin(size * angle) / (size * std::sin(angle));
  return {0, std::move(values)};
}

}  // namespace

Parametrization::Parametrization(const ControlSet& controls, const Fields& start)
    : controls_(controls), rest_(controls.size()) {
  std::set<PulseBasis> bases;
  for (const ControlField& control : controls) bases.insert(control.basis);
  plain_ = bases == std::set{PulseBasis()};
  for (const PulseBasis basis : bases) add_rows(basis);
  if (!plain_) lay_out_bases(start);
  ties_ = CoupledLimits(controls, {rows_.size(), [&](std::size_t m) { return controls[m].basis; },
                                   [&](std::size_t row, std::size_t m) { return holds(row, m); },
                                   [&](std::size_t row, std::size_t m) { return rows_[row].freedom[m] > 0; },
                                   [&](std::size_t row) -> const FieldBounds& { return bounds(row); },
                                   [&](std::size_t k, std::size_t m) { return form_of(k, m); }});
}

ConvexSet::Form Parametrization::form_of(std::size_t slice, std::size_t control) const {
  if (plain_) return {{{slice, 1}}};
  ConvexSet::Form form;
  if (controls_[control].basis.size() > 0)
    form.offset = (1 - controls_.shape(slice, control)) * anchor_[slice][control];
  for (const std::size_t row : on_slice_[slice])
    if (holds(row, control)) form.terms.emplace_back(row, influence(row, slice, control));
  return form;
}

void Parametrization::lay_out_bases(const Fields& start) {
  const ControlSet& controls = controls_;
  std::vector<std::size_t> order(rows_.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
    return rows_[a].begin + rows_[a].end < rows_[b].begin + rows_[b].end;
  });
  const std::vector<Row> rows = rows_;
  const std::vector<PulseBasis> bases = bases_;
  on_slice_.resize(controls.rows());
  for (std::size_t r = 0; r < order.size(); ++r) {
    rows_[r] = rows[order[r]];
    bases_[r] = bases[order[r]];
    for (std::size_t k = rows_[r].begin; k < rows_[r].end; ++k) on_slice_[k].push_back(r);
  }

  for (std::size_t r = 0; r < rows_.size() && (controls.bounds_vary() || std::ranges::any_of(bases, overshoots)); ++r)
    row_bounds_.push_back(tightest_bounds(r));
  // The anchor comes from the problem, not from the start, so that a pulse of an earlier run fits exactly.
  controls.bounds().project(rest_);
  anchor_.assign(controls.rows(), rest_);
  for (std::size_t k = 0; k < controls.rows(); ++k) {
    for (std::size_t m = 0; m < rest_.size(); ++m)
      if (const auto* given = std::get_if<std::vector<double>>(&controls[m].guess.form())) anchor_[k][m] = (*given)[k];
    controls.bounds(k).project(anchor_[k]);
    for (std::size_t m = 0; m < rest_.size(); ++m)
      if (controls.shape(k, m) == 0) anchor_[k][m] = start[k][m];
  }
}

void Parametrization::add_rows(PulseBasis basis) {
  const auto functions = static_cast<std::size_t>(basis.size());
  const std::size_t first = rows_.size();
  const std::size_t count = controls_.size();
  rows_.resize(first + (functions == 0 ? controls_.rows() : functions), {0, 0, {}, std::vector<double>(count), 0});
  bases_.resize(rows_.size(), basis);
  const auto add = [&](std::size_t number, std::size_t k, double weight) {
    Row& row = rows_[first + number];
    if (row.weights.empty()) row.begin = k;
    row.end = k + 1;
    row.weights.push_back(weight);
    row.width += weight;
    for (std::size_t m = 0; m < count; ++m)
      if (holds(first, m) && weight * controls_.shape(k, m) != 0)
        row.freedom[m] = functions == 0 ? controls_.shape(k, m) : 1;
  };
  for (std::size_t k = 0; k < controls_.rows(); ++k) {
    if (functions == 0) {
      add(k, k, 1);
      continue;
    }
    const auto [number, values] = functions_at(controls_.time().share_at(k), basis);
    for (std::size_t i = 0; i < values.size(); ++i) add(number + i, k, values[i]);
  }
  for (Row& row : std::span(rows_).subspan(first)) row.width = std::max(row.width, 1.0);
}

FieldBounds Parametrization::tightest_bounds(std::size_t row) const {
  if (overshoots(bases_[row])) {
    FieldBounds none;
    for (std::size_t m = 0; m < controls_.size(); ++m) none.add({-HUGE_VAL, HUGE_VAL});
    return none;
  }
  std::vector<Interval> boxes = controls_.bounds().boxes();
  for (std::size_t m = 0; m < boxes.size(); ++m) {
    for (std::size_t k = rows_[row].begin; k < rows_[row].end && rows_[row].freedom[m] > 0; ++k) {
      // The ties keep the ends of a sum.
      const bool is_end = controls_[m].ends && (k == 0 || k + 1 == controls_.rows());
      if (bases_[row].size() > 0 && is_end) continue;
      const Interval own = controls_.bounds(k).boxes()[m];
      boxes[m] = {std::max(boxes[m].lower, own.lower), std::min(boxes[m].upper, own.upper)};
    }
    if (boxes[m].lower > boxes[m].upper)
      throw InvalidInput(
          fmt::format("{}.bounds: no number lies within them on all of the slices {} to {}, which {}", controls_[m].key,
                      rows_[row].begin, rows_[row].end - 1,
                      bases_[row].is_fourier ? "its constant covers" : "one spline covers; use more splines"),
          controls_[m].key + ".bounds");
  }
  return controls_.bounds().with_boxes(std::move(boxes));
}

double Parametrization::influence(std::size_t row, std::size_t slice, std::size_t control) const {
  if (!holds(row, control)) return 0;
  return bases_[row].size() == 0 ? 1 : controls_.shape(slice, control) * rows_[row].weights[slice - rows_[row].begin];
}

std::vector<double> Parametrization::fields_on(std::size_t slice, const Fields& parameters) const {
  if (plain_) return parameters[slice];
  std::vector<double> fields(rest_.size());
  std::vector<double> shapes(fields.size());
  for (std::size_t m = 0; m < fields.size(); ++m) {
    shapes[m] = controls_.shape(slice, m);
    if (controls_[m].basis.size() > 0) fields[m] = (1 - shapes[m]) * anchor_[slice][m];
    for (const std::size_t row : on_slice_[slice]) fields[m] += influence(row, slice, m) * parameters[row][m];
  }
  controls_.bounds(slice).project(fields, shapes);  // against rounding
  return fields;
}

Fields Parametrization::apply(Fields parameters) const {
  if (plain_) return parameters;
  Fields all(controls_.rows());
  for (std::size_t k = 0; k < all.size(); ++k) all[k] = fields_on(k, parameters);
  return all;
}

Fields Parametrization::transpose(const Fields& /*parameters*/, Fields by_fields) const {
  if (plain_) return by_fields;
  Fields result(rows_.size(), std::vector<double>(rest_.size()));
  for (std::size_t k = 0; k < by_fields.size(); ++k)
    for (const std::size_t row : on_slice_[k])
      for (std::size_t m = 0; m < rest_.size(); ++m) result[row][m] += influence(row, k, m) * by_fields[k][m];
  return result;
}

Window Parametrization::reach(Window changed) const {
  Window slices{controls_.rows(), 0};
  for (std::size_t row = changed.begin; row < changed.end; ++row)
    slices = {std::min(slices.begin, rows_[row].begin), std::max(slices.end, rows_[row].end)};
  return slices;
}

// Least squares. Each slice sees a run of neighbouring rows of the control, so the normal equations are a band.
void Parametrization::fit(std::size_t control, const Fields& fields, Fields& parameters) const {
  // It settles the coefficients that no slice depends on.
  constexpr double ridge = 1e-13;
  std::vector<std::size_t> own;
  std::vector<std::size_t> places(rows_.size());
  for (std::size_t row = 0; row < rows_.size(); ++row) {
    places[row] = own.size();
    if (holds(row, control)) own.push_back(row);
  }
  BandMatrix normal(own.size(), controls_[control].basis.is_fourier ? own.size() - 1 : degree);
  std::vector<double> right(own.size());
  for (std::size_t i = 0; i < own.size(); ++i) normal(i, i) = ridge * rows_[own[i]].width;
  for (std::size_t k = 0; k < fields.size(); ++k) {
    const double wanted = fields[k][control] - (1 - controls_.shape(k, control)) * anchor_[k][control];
    for (const std::size_t a : on_slice_[k]) {
      if (!holds(a, control)) continue;
      right[places[a]] += influence(a, k, control) * wanted;
      for (const std::size_t b : on_slice_[k])
        if (holds(b, control) && b >= a)
          normal(places[b], places[a]) += influence(a, k, control) * influence(b, k, control);
    }
  }
  if (!normal.factorize()) throw NumericalFailure("the basis could not be fitted to the guess");
  normal.solve(right);
  for (std::size_t i = 0; i < own.size(); ++i) parameters[own[i]][control] = right[i];
}

Fields Parametrization::fitted(const Fields& fields) const {
  if (plain_) return fields;
  Fields parameters(rows_.size(), rest_);
  for (std::size_t m = 0; m < rest_.size(); ++m)
    if (controls_[m].basis.size() > 0) fit(m, fields, parameters);
  for (std::size_t row = 0; row < rows_.size(); ++row) {
    for (std::size_t m = 0; m < rest_.size() && bases_[row].size() == 0; ++m)
      if (holds(row, m)) parameters[row][m] = fields[rows_[row].begin][m];
    bounds(row).project(parameters[row]);
  }
  project(parameters);
  return parameters;
}

bool Parametrization::project(Fields& parameters) const {
  std::vector<double> numbers = ties_.empty() ? std::vector<double>() : joined_rows(parameters);
  bool was_outside = ties_.project(numbers);
  if (was_outside) parameters = rows_of(numbers, controls_.size());
  for (std::size_t row = 0; row < rows_.size(); ++row)
    was_outside = bounds(row).project(parameters[row], rows_[row].freedom) || was_outside;
  return was_outside;
}

Parametrization::Face::Face(const Parametrization& parametrization, std::vector<double> parameters,
                            std::vector<double> ascent)
    : owner_(&parametrization), parameters_(std::move(parameters)), ascent_(std::move(ascent)) {
  for (std::size_t r = 0; r < owner_->rows_.size(); ++r)
    if (owner_->bounds(r).confines(part(parameters_, r), owner_->rows_[r].freedom)) confined_.push_back(r);
}

void Parametrization::Face::restrict(std::size_t row, std::span<double> change) const {
  owner_->bounds(row).restrict(part(parameters_, row), owner_->rows_[row].freedom, part(ascent_, row), change);
}

void Parametrization::Face::restrict(std::span<double> change) const {
  for (const std::size_t r : confined_) restrict(r, part(change, r));
}

void Parametrization::Face::add_curvature(std::span<const double> step, std::span<double> slope) const {
  for (const std::size_t r : confined_)
    owner_->bounds(r).add_curvature(part(parameters_, r), owner_->rows_[r].freedom, part(ascent_, r), part(step, r),
                                    part(slope, r));
}

}  // namespace ketsweep::detail
