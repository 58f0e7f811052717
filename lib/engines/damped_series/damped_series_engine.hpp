#pragma once

#include "engines/damped_engine.hpp"

namespace ketsweep::detail {

/// The sparse path under relaxation.
class DampedSeriesEngine : public DampedEngine {
 public:
  /// So many series may be under way at once.
  DampedSeriesEngine(const Request& request, double series, bool side_by_side);

  [[nodiscard]] double nanoseconds(const Load& load) const override;
  /// It also refuses to spend hours on following a decay that is over at once.
  void require_fit(const Options& options, const Load& load) const final;
  [[nodiscard]] std::unique_ptr<Simulator> build(const Bench& bench) const override;

  /// Of a series, which a gradient holds.
  [[nodiscard]] std::size_t most_terms() const { return most_terms_; }

 protected:
  /// Of one term of a series, for all columns.
  [[nodiscard]] virtual double term_nanoseconds() const;

 private:
  std::size_t most_terms_;
};

}  // namespace ketsweep::detail
