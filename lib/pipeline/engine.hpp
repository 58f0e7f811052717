#pragma once

#include <cmath>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>
#include "controls/scales.hpp"
#include "core/failure.hpp"
#include "kernels/spectral/extent.hpp"
#include "ketsweep/options.hpp"
#include "optimize/cost_function.hpp"
#include "pipeline/trajectory.hpp"
#include "problem/model.hpp"

namespace ketsweep::detail {

class Engine;
class Pipeline;
struct PreparedTerms;

/// How much is asked.
enum class Task { value, gradient, optimization };

/// How hard the work will be, as far as the operators and the first pulse show it.
struct Load {
  std::vector<Extent> extents;  ///< of the model's operators
  Scales scales;
  Fields coefficients;  ///< of the first member's operators, on each step up to the end of the tail
};

/// What a simulator is built with. All of it outlives the simulator.
struct Bench {
  const Load& load;
  const Accuracy& accuracy;
  const Warn& warn;
  const std::function<void(std::size_t)>& on_step;  ///< shows progress, and may throw
  /// The objective's states and spectra, which engines on vectors leave here for the next rung of the same model.
  std::shared_ptr<PreparedTerms>& terms;
};

/// An engine under way on one rank: its kernels, tables and work space.
class Simulator {
 public:
  virtual ~Simulator() = default;

  /// One for each term of the objective. It is called for this rank's members, in their order.
  virtual std::vector<std::unique_ptr<Trajectory>> trajectories_of(const EnsembleMember& member) = 0;
  /// From the next forward pass on, its trajectories work at this grade.
  virtual void use(std::size_t grade) = 0;
  /// Its work so far, in products of the Hamiltonian with one column, and the bytes that it has sent to other ranks.
  [[nodiscard]] virtual std::uint64_t applications() const = 0;
  [[nodiscard]] virtual std::uint64_t traffic() const = 0;
  /// For Gauss-Newton, if the engine has a Jacobian.
  virtual std::unique_ptr<LeastSquares> least_squares(Pipeline& /*pipeline*/) { return nullptr; }
};

/// One way of simulating, as it would take one model. It holds no state, and costs next to nothing until it is built.
class Engine {
 public:
  /// One level of accuracy. Each is about twice as fine, and twice as dear, as the one before.
  struct Grade {
    std::string description{};
    double precision = rounding;  ///< the relative error of its arithmetic
  };
  struct Claims {
    std::string description{};
    double bytes = 0;      ///< on one rank at the peak, without the optimiser's own
    double tolerance = 0;  ///< what the final state may be off by, beside the approximation of a draft
    std::vector<Grade> grades{Grade{}};
    std::size_t batch = 1;      ///< the steps that it crosses between two looks at the caller's requests
    bool side_by_side = false;  ///< the members of an ensemble share nothing, and so can run in parallel
    bool has_hessians = false;
    std::string snapshots{};  ///< the states that a gradient keeps, if it keeps any
  };
  struct Jacobian {
    double relative_time;  ///< of a Gauss-Newton iteration, in iterations of L-BFGS
    double bytes;          ///< with its normal equations and its work space
  };

  explicit Engine(const Model& model) : model_(model) {}
  virtual ~Engine() = default;

  [[nodiscard]] const Claims& claims() const { return claims_; }
  /// The estimated time of one member's value and gradient on one core, at the grade that most iterations use. Only
  /// ratios of these are used, and none depends on the number of ranks.
  [[nodiscard]] virtual double nanoseconds(const Load& load) const = 0;
  [[nodiscard]] virtual std::optional<Jacobian> jacobian() const { return std::nullopt; }
  /// Once it has been chosen: refuses settings that have no meaning for it, and work that it could never finish.
  virtual void require_fit(const Options& /*options*/, const Load& /*load*/) const {}
  /// How far an error may be off if the columns are off by the small angle δ. Columns of unit norm leave a value
  /// stationary at its best, so an error that is the share e of the range moves by at most 2·√e·δ + δ² of that range.
  [[nodiscard]] virtual double accuracy(double angle, double error, double range) const {
    return (2 * std::sqrt(error * range) + angle * range) * angle;
  }
  [[nodiscard]] virtual std::unique_ptr<Simulator> build(const Bench& bench) const = 0;

 protected:
  [[nodiscard]] const Model& model() const { return model_; }
  void claim(Claims claims) { claims_ = std::move(claims); }

 private:
  const Model& model_;
  Claims claims_;
};

/// What the planner asks an engine for.
struct Request {
  const Model& model;
  const Options& options;
  Task task;
  // A draft is asked for last, and is told what it would stand in for.
  const Load* load = nullptr;
  double exact_nanoseconds = 0;
  Path exact_path = Path::automatic;
};

/// An engine, or why there is none.
struct Offer {
  std::shared_ptr<const Engine> engine{};
  std::string obstacle{};
};

/// One folder of lib/engines.
struct EngineKind {
  std::string_view name;
  std::vector<Evolution> evolutions;  ///< that it takes
  std::optional<Path> path;           ///< the value of solver.path that picks it; a draft has none
  Offer (*offer)(const Request& request);
  /// A draft that some states defeat goes ahead of the others, and does not replace them.
  bool goes_ahead = false;
  bool repeats_folds = false;  ///< it takes folded grids, and no others
};

inline std::string name_of(Path path) { return path == Path::dense ? "dense" : path == Path::mps ? "mps" : "sparse"; }

}  // namespace ketsweep::detail
