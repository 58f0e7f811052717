#pragma once

#include <memory>

#include "engines/damped_series/damped_series.hpp"
#include "engines/superoperator/panel_liouvillian.hpp"

namespace ketsweep::detail {

/// The series of DampedSeries, with the density matrices of each piece moved into panels and back.
class SuperoperatorSeries final : public DampedSeries {
 public:
  /// The matrices have `size` rows.
  SuperoperatorSeries(std::unique_ptr<PanelLiouvillian> stored, std::size_t size, std::size_t most_terms,
                      Workspace& workspace)
      : DampedSeries(std::move(stored), most_terms, workspace),
        stored_(dynamic_cast<PanelLiouvillian&>(generator())),
        size_(size),
        rows_(stored_.rows()) {}

 private:
  void advance(const Vector& from, Vector& to, bool adjoint) override;
  void reverse(const Vector& state, Vector& costate, Complex slope, std::span<double> gradient) override;

  Workspace::Loan in_panels(const Vector& matrices);
  void from_panels(const Vector& panels, Vector& matrices) const;

  PanelLiouvillian& stored_;
  std::size_t size_;
  std::size_t rows_;  ///< of a panel
};

}  // namespace ketsweep::detail
