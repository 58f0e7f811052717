#include "engines/lanczos/lanczos_stepper.hpp"

#include <cmath>

#include "core/communicator.hpp"
#include "core/supervision.hpp"
#include "engines/lanczos/float_lanczos.hpp"
#include "kernels/sparse/row_sources.hpp"

namespace ketsweep::detail {

namespace {

using PairLanczos = FloatLanczos<FloatAmplitudePair>;
static_assert(LanczosStepper::work_vectors == PairLanczos::most_products + 3);

std::shared_ptr<const StoredRows> rows_of_parts(std::span<const HermitianOperator> parts, const Space& space) {
  std::vector<const Words*> words;
  words.reserve(parts.size());
  for (const HermitianOperator& part : parts) words.push_back(&part.words);
  return rows_of_words(words, space);
}

// However short a step is, it may have this share of the error.
constexpr double least_share = 1e-4;

/// Calls cross(step) for steps that add up to 1.
template <class Lanczos, class Cross>
void in_steps(Lanczos& lanczos, std::size_t rows, double rate, const Cross& cross) {
  for (double left = 1; left != 0;) {
    report_work(rows * static_cast<std::size_t>(LanczosStepper::work_vectors));
    const double step = lanczos.expand(left, rate);
    cross(step);
    lanczos.advance(step);
    left -= step;
  }
}

// Between the modes j of the costate and k of the state, the mean over the step of e^(i·(φ_j − θ_k)·t) is its value in
// the middle times sinc((φ_j − θ_k)·step/2). That real matrix, with the modes' weights, is close to one of low rank,
// which Gaussian elimination with full pivoting finds. Each rank takes one contraction, and two share a pass.
void add_gradient(PairLanczos& lanczos, double step, Complex slope, double truncation, std::span<double> gradient) {
  const auto& state = lanczos.spectrum(0);
  const auto& costate = lanczos.spectrum(1);
  const std::size_t size = state.values.size();
  std::vector<double> means(size * size);
  for (std::size_t j = 0; j < size; ++j) {
    for (std::size_t k = 0; k < size; ++k) {
      const double angle = (costate.values[j] - state.values[k]) * step / 2;
      means[j * size + k] = costate.start(j) * state.start(k) * (angle == 0 ? 1 : std::sin(angle) / angle);
    }
  }
  const auto pivot = [&] {
    return static_cast<std::size_t>(std::ranges::max_element(means, {}, [](double x) { return std::abs(x); }) -
                                    means.begin());
  };
  const double factor = std::abs(slope) * step * state.length * costate.length;
  if (!(factor > 0)) return;
  const double negligible = truncation * std::abs(means[pivot()]);
  std::vector<double> sums(gradient.size());
  std::vector<double> column(size);
  std::vector<double> row(size);
  for (std::size_t rank = 0; rank < size && std::abs(means[pivot()]) > negligible; rank += 2) {
    std::array<PairLanczos::Coefficients, 2> pair;
    for (PairLanczos::Coefficients& coefficients : pair) {
      const std::size_t at = pivot();
      for (std::size_t i = 0; i < size; ++i) {
        row[i] = means[at - at % size + i];
        column[i] = means[at] == 0 ? 0 : means[i * size + at % size] / means[at];
      }
      for (std::size_t i = 0; i < means.size(); ++i) means[i] -= column[i / size] * row[i % size];
      coefficients = {state.sum(row, step / 2, 1),
                      costate.sum(column, step / 2, Complex(0, 1) * slope / std::abs(slope))};
    }
    lanczos.contract(pair, sums);
  }
  for (std::size_t m = 0; m < gradient.size(); ++m) gradient[m] += factor * sums[m];
}

}  // namespace

LanczosStepper::LanczosStepper(std::span<const HermitianOperator> parts, const Space& space,
                               std::vector<double> tolerances, double duration, Workspace& workspace)
    : stored_(rows_of_parts(parts, space)),
      rows_(stored_),
      tolerances_(std::move(tolerances)),
      duration_(duration),
      workspace_(workspace) {}

// Time is counted in slices, so that no choice of units can leave the range of single precision.
void LanczosStepper::set_fields(std::span<const double> fields, double time) {
  weights_.assign(1, time);
  for (const double field : fields) weights_.push_back(time * field);
  rows_.set(weights_);
}

void LanczosStepper::propagate(std::span<const Slice> slices, double time, const Vector& from, Vector& to,
                               double /*tolerance*/) {
  const SumsOverRanks alone({});
  FloatLanczos<FloatAmplitude> lanczos(rows_, workspace_);
  for (std::size_t first = 0; first < from.size(); first += rows_.rows().size()) {
    lanczos.load({from.data() + first});
    for (const Slice slice : slices) {
      set_fields(slice.fields, time);
      in_steps(lanczos, rows_.rows().size(), tolerance_ * std::max(std::abs(time) / duration_, least_share),
               [](double) {});
    }
    lanczos.store({to.data() + first});
  }
  applications_ += lanczos.products();
}

void LanczosStepper::differentiate(std::span<const Slice> slices, const Crossing& first, std::span<double> rows) {
  const std::size_t width = rows.size() / slices.size();
  std::vector<double> own(rows.size());
  {
    const SumsOverRanks alone({});
    PairLanczos lanczos(rows_, workspace_);
    for (std::size_t at = 0; at < first.state.from->size(); at += rows_.rows().size()) {
      lanczos.load({first.state.from->data() + at, first.costate.from->data() + at});
      for (std::size_t i = 0; i < slices.size(); ++i) {
        set_fields(slices[i].fields, first.time);
        in_steps(lanczos, rows_.rows().size(), tolerance_ * std::abs(first.time) / duration_, [&](double step) {
          add_gradient(lanczos, step, std::abs(first.time) * first.slope, tolerance_,
                       std::span(own).subspan(i * width, width - 1));
        });
      }
      lanczos.store({first.state.to->data() + at, first.costate.to->data() + at});
    }
    applications_ += lanczos.products();
  }
  SumsOverRanks::communicator().join(own);
  for (std::size_t i = 0; i < rows.size(); ++i) rows[i] += own[i];
}

}  // namespace ketsweep::detail
