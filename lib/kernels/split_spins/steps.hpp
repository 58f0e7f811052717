#pragma once

#include <memory>
#include <optional>
#include <span>
#include <variant>
#include <vector>

#include "kernels/split_spins/gate.hpp"
#include "kernels/split_spins/phase_table.hpp"

namespace ketsweep::detail::splitting {

/// What a thread needs to take a block through steps.
struct Worker {
  const Loops& loops;
  double* sums;  ///< what the steps measure, each from its own slot onwards
  std::vector<Lanes>& measures;
  std::vector<Lookup>& lookups;
};

struct RotationStep {
  RotationSweep sweep;
  std::optional<std::size_t> x_slot{};
  std::optional<std::size_t> y_slot{};

  void apply(const Block& block, const Worker& worker) const;
};

/// Measures each of the gate's changes.
class GateStep {
 public:
  GateStep(std::shared_ptr<const Gate::LayerFactor> exponential, const Layout& layout, const Shape& shape,
           std::size_t slot);
  void apply(const Block& block, const Worker& worker) const;

 private:
  std::shared_ptr<const Gate::LayerFactor> exponential_;
  Bits outer_;  ///< the bits of the support that are not in a block
  std::vector<GateSweep> sweeps_;
  std::size_t slot_;
};

/// Measures short diagonal words.
class MeasureStep {
 public:
  MeasureStep(std::span<const Bits> signs, const Layout& layout, const Shape& shape, std::size_t slot);
  void apply(const Block& block, const Worker& worker) const;

 private:
  struct Word {
    Bits sign;
    std::size_t cell;
    Lanes values;
  };

  std::vector<Word> words_;
  int most_cell_bits_ = 0;
  std::size_t slot_;
};

/// Multiplies by the phases of the short diagonal words, and by `gain`.
class PhaseStep {
 public:
  PhaseStep(std::span<PhaseTable> tables, std::span<const double> angles, float gain, std::size_t shape);
  void apply(const Block& block, const Worker& worker) const;

 private:
  std::span<const PhaseTable> tables_;
  std::vector<std::shared_ptr<const PhaseTable::Phases>> phases_;
  std::size_t wide_ = 0;
  float gain_;
  std::size_t shape_;
};

/// Applies a long diagonal word, and measures it.
class WordStep {
 public:
  WordStep(const BitAction& word, double angle, const Layout& layout, std::optional<std::size_t> slot);
  void apply(const Block& block, const Worker& worker) const;

 private:
  WordSweep sweep_{};
  std::optional<std::size_t> slot_;
};

/// One sweep, or a few, over a block of a given shape.
using Step = std::variant<RotationStep, GateStep, MeasureStep, PhaseStep, WordStep>;

}  // namespace ketsweep::detail::splitting
