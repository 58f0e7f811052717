#pragma once

#include <algorithm>
#include <map>
#include <optional>
#include <vector>

#include "linalg/quadrature.hpp"
#include "problem/model.hpp"
#include "propagation/derivative.hpp"

namespace ketsweep::detail {

/// The nodes of a rule of at least that order.
inline int nodes_for(int order) { return (order + 1) / 2; }

/// How many nodes may be held at once. Each takes two sets of columns.
struct NodeLimit {
  double amplitudes;  ///< in all the states at the nodes together...
  double least;       ///< ...unless that leaves fewer nodes than these
  [[nodiscard]] int for_size(double size) const { return static_cast<int>(std::clamp(amplitudes / size, least, 16.0)); }
};

/// ∂z/∂f_m = −i·∫<costate(τ)|H_m|state(τ)>dτ by quadrature, from vectors alone.
///
/// The nodes needed depend on the frequencies that H_m couples. Locality bounds them; each crossing measures its own
/// error, and so learns what share of that bound its slice really uses.
/// See Schirmer and de Fouquieres, "Time Resolution and Gradient Accuracy".
class GaussLegendre final : public Derivative {
 public:
  /// With `nodes`, exactly that many on each slice. Otherwise a slice that needs more than the limit is split.
  GaussLegendre(SlicePropagator& propagator, const Model& model, Workspace& workspace, NodeLimit limit,
                std::optional<int> nodes = {});

  double cross(const Crossing& crossing, std::span<double> gradient) override;

  void serialize(Archive& archive) override {
    archive.each(shares_);
    archive(last_share_);
  }

 private:
  struct Plan {
    int nodes;
    std::size_t pieces;
  };
  /// A bound on the phase that the integrand turns through on a slice.
  struct Bound {
    double local;   ///< from the energy of the spins that a control touches
    double global;  ///< from the width of the spectrum

    /// A rule with more nodes feels higher derivatives, and those reach further spins.
    [[nodiscard]] double felt_by(int nodes) const { return std::min(global, local * std::max(1.0, nodes / 4.0)); }
  };
  using Samples = std::vector<std::vector<double>>;  ///< the integrand: a row per time, a number per control

  [[nodiscard]] Plan plan(Bound bound, double share, double truncation, std::size_t size) const;
  void sample_edge(const Crossing& crossing, Samples& samples);
  void sample_piece(const Crossing& piece, const GaussRule& rule, Samples& samples);

  SlicePropagator& propagator_;
  Workspace& workspace_;
  NodeLimit limit_;
  std::optional<int> fixed_nodes_;
  std::size_t controls_;
  double sites_per_term_ = 1;   ///< the most in any control
  std::vector<double> shares_;  ///< of the bound on the frequency, per slice; 0 until measured
  double last_share_ = 1;
  std::map<int, GaussRule> rules_;
};

}  // namespace ketsweep::detail
