#pragma once

#include <span>
#include <vector>

#include "kernels/split_spins/schedule.hpp"
#include "kernels/split_spins/spin_rotation.hpp"

namespace ketsweep::detail::splitting {

/// A layer in the form that each of its exponentials starts from.
struct PreparedLayer {
  struct DiagonalTerm {
    std::size_t part;
    std::size_t word;
    double coefficient;
  };
  struct Field {
    Bits flip;
    std::size_t z_word;
    bool lacks_x;
    std::vector<std::pair<std::size_t, Axis>> parts;
  };

  PreparedLayer(const Layer& layer, const Plan& plan);

  std::vector<DiagonalTerm> diagonal;
  std::vector<Gate> gates;
  std::vector<Field> fields;
  bool is_fixed;  ///< but for its diagonal, it is the same in every slice
};

/// Turns the exponentials of layers into diagonals, real rotations and gates, and merges those that meet.
///
/// For the product V of all of them, V†·∂V/∂weight = −i·K. It asks the schedule to add Im<λ|K|ψ> to the gradient, each
/// factor's part being measured where the vectors pass that factor.
class Circuit {
 public:
  struct Slice {
    std::span<const double> weights;
    std::size_t wanted;       ///< the weights to differentiate by
    std::size_t first_entry;  ///< of its row in the gradient

    [[nodiscard]] double weight(std::size_t part) const { return part == 0 ? 1 : weights[part - 1]; }
    [[nodiscard]] bool wants(std::size_t part) const { return part > 0 && part <= wanted; }
    [[nodiscard]] Share share(std::size_t part, double factor) const { return {first_entry + part - 1, factor}; }
  };

  Circuit(std::span<PreparedLayer> layers, const PreparedLayer& turn, std::size_t words, Schedule& schedule)
      : layers_(layers), turn_(turn), schedule_(schedule), pending_{std::vector<double>(words)} {}

  void cross(std::span<const Slice> slices, std::span<const LayerFactor> product, double time);

 private:
  void add_diagonal(const PreparedLayer& layer, const Slice& slice, double time);
  void add_gates(PreparedLayer& layer, const Slice& slice, double time);
  void add_fields(const PreparedLayer& layer, const Slice& slice, double time);
  [[nodiscard]] bool is_pending() const;
  void send_pending();

  std::span<PreparedLayer> layers_;
  const PreparedLayer& turn_;
  Schedule& schedule_;
  Diagonal pending_;
  std::size_t crossed_ = 0;
  bool has_sent_ = false;  ///< a diagonal, in this slice
  double growth_ = 1;      ///< of the squared norm, since the last diagonal
};

}  // namespace ketsweep::detail::splitting
