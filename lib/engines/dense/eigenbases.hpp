#pragma once

#include <deque>
#include "engines/budget.hpp"
#include "engines/dense/dense_propagator.hpp"

namespace ketsweep::detail {

/// The propagators of a rank's members, each with the eigenbases of its own steps.
class Eigenbases {
 public:
  explicit Eigenbases(const Model& model) : model_(model), matrices_(stored_operators(model)) {}

  /// What they hold.
  static double bytes(const Model& model) {
    return static_cast<double>(model.members_here() * (cached_slices(model) + 1)) *
           std::pow(model.space.working_dimension(), 2) * sizeof(Complex);
  }

  DensePropagator& add(const EnsembleMember& member, Generator& generator) {
    // Members that run side by side keep the threads busy already.
    if (const bool is_apart = members_side_by_side(model_); is_apart || scratches_.empty())
      scratches_.push_back({is_apart ? 1 : dense_batch(model_.space.working_dimension())});
    return propagators_.emplace_back(model_.parts_for(member.family, matrices_), generator, cached_slices(model_),
                                     scratches_.back());
  }

  std::deque<DensePropagator>& propagators() { return propagators_; }

  void copy_caches(const Eigenbases& other) {
    for (std::size_t i = 0; i < propagators_.size(); ++i) propagators_[i].copy_cache(other.propagators_.at(i));
  }

  [[nodiscard]] std::uint64_t applications() const {
    std::uint64_t count = 0;
    for (const DensePropagator& propagator : propagators_) count += propagator.applications();
    return count;
  }

 private:
  const Model& model_;
  std::vector<Matrix> matrices_;
  std::deque<DenseScratch> scratches_;
  std::deque<DensePropagator> propagators_;
};

/// A Simulator that has them.
class EigenbasesHolder {
 public:
  virtual ~EigenbasesHolder() = default;
  [[nodiscard]] virtual const Eigenbases& eigenbases() const = 0;
};

}  // namespace ketsweep::detail
