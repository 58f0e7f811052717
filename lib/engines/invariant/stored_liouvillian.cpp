#include "engines/invariant/stored_liouvillian.hpp"

#include <algorithm>

#include "core/communicator.hpp"
#include "core/parallel.hpp"
#include "core/supervision.hpp"
#include "engines/invariant/stored_part.hpp"

namespace ketsweep::detail {
namespace {

// A cluster's bounds take about as long as a product on so many rows.
constexpr double rows_per_cluster = 4096;

class StoredLiouvillian final : public Liouvillian {
 public:
  StoredLiouvillian(const Model& model, const Family& family, const Load& load)
      : size_(model.invariant->size()), extents_(model.parts_for(family, load.extents)), work_(size_ / 2) {
    const std::vector<HermitianOperator> operators = model.parts_for(family, model.operators);
    clusters_ = ClusterBounds::of(operators, model.space, static_cast<double>(size_) / rows_per_cluster);
    for (std::size_t m = 0; m < operators.size(); ++m)
      if (!operators[m].words.empty())
        parts_.push_back(
            {stored_part(lindblad_part(operators[m]), model), m == 0 ? std::nullopt : std::optional(m - 1)});
    for (const Relaxation& some : model.relaxation.by_rates())
      if (some.acts())
        parts_.push_back({stored_part(lindblad_part(some.sources), model), some.sources.front().coefficient});
    for (const Part& part : parts_) work_ += part.stored->rows.entries() / 8;
  }

  // The eigenvalues of a commutator are differences of energies.
  Bounds set(std::span<const double> coefficients) override {
    Interval energies = extent_at(extents_, coefficients).bounds;
    if (clusters_) {
      std::vector<double> weights{1};
      weights.insert(weights.end(), coefficients.begin(), coefficients.end());
      energies = intersection(energies, clusters_->at(weights));
    }
    Extent real;
    double of_commutators = 0;
    double of_damping = 0;
    for (Part& part : parts_) {
      part.weight = part.coefficient ? coefficients[*part.coefficient] : 1;
      real.add(part.weight, {part.stored->range.real});
      (part.stored->adjoint ? of_damping : of_commutators) += std::abs(part.weight) * part.stored->range.imaginary;
    }
    constexpr double margin_for_rounding = 1 + 1e-12;
    return {{real.bounds, margin_for_rounding * std::min(of_commutators, 2 * radius_of(energies)) + of_damping}};
  }

  void apply(const DampedSum& sum) override {
    count_product();
    parallel_for(RealRows::windows_in(size_), work_,
                 [&](std::size_t window, std::size_t) { apply_in(window, sum, nullptr, {}); });
  }

  // x·∂G·right is right·∂Gᵀ·x, and the adjoint product forms ∂Gᵀ·x anyway.
  void contract_and_apply(const DampedSum& sum, Complex factor, const Vector& right,
                          std::span<double> gradient) override {
    const SumsOverRanks alone({});
    count_product();
    overlaps_.assign(gradient.size(), 0);
    ordered_sum(RealRows::windows_in(size_), work_, overlaps_, [&](std::size_t window, std::size_t, double* partial) {
      apply_in(window, sum, right.doubles(), {partial, gradient.size()});
    });
    for (std::size_t m = 0; m < gradient.size(); ++m) gradient[m] += factor.real() * overlaps_[m];
  }

  [[nodiscard]] std::uint64_t applications() const override { return applications_; }

 private:
  struct Part {
    std::shared_ptr<const StoredPart> stored;
    std::optional<std::size_t> coefficient;  ///< the place of its weight, unless that is 1
    double weight = 1;
  };

  void count_product() {
    report_work(work_);
    ++applications_;
  }

  void apply_in(std::size_t window, const DampedSum& sum, const double* left, std::span<double> overlaps) const {
    const double* const x = sum.x->doubles();
    double* const out = sum.out->doubles();
    const double* const addend = sum.addend != nullptr ? sum.addend->doubles() : x;
    const double* const source = sum.source != nullptr ? sum.source->doubles() : x;
    const double on_addend = sum.addend != nullptr ? 1 : 0;
    const double on_source = sum.source_factor;
    const double shift = sum.shift;
    // The last amplitude may have a half to spare, which stays 0.
    const std::size_t end = std::min((window + 1) * RealRows::window_rows, 2 * sum.x->size());
#pragma omp simd
    for (std::size_t row = window * RealRows::window_rows; row < end; ++row)
      out[row] = shift * x[row] + on_addend * addend[row] + on_source * source[row];
    for (const auto& [stored, coefficient, weight] : parts_) {
      const bool contracts = coefficient && *coefficient < overlaps.size();
      if (weight == 0 && !contracts) continue;
      const RealRows& rows = sum.adjoint && stored->adjoint ? *stored->adjoint : stored->rows;
      const double sign = sum.adjoint && !stored->adjoint ? -1 : 1;
      const double overlap = rows.add_product(window, sign * sum.damp * weight, x, out, contracts ? left : nullptr);
      if (contracts) overlaps[*coefficient] += sign * overlap;
    }
  }

  std::size_t size_;
  std::vector<Extent> extents_;
  std::size_t work_;  ///< of a product, in the amplitudes that parallel_for() counts
  std::optional<ClusterBounds> clusters_;
  std::vector<Part> parts_;
  std::vector<double> overlaps_;
  std::uint64_t applications_ = 0;
};

}  // namespace

std::unique_ptr<Liouvillian> stored_liouvillian(const Model& model, const Family& family, const Load& load) {
  return std::make_unique<StoredLiouvillian>(model, family, load);
}

}  // namespace ketsweep::detail
