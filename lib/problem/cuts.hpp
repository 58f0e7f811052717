#pragma once

#include <optional>

#include "hilbert/space.hpp"
#include "ketsweep/problem.hpp"

namespace ketsweep::detail {

struct Model;

/// Nested sets of basis states, which leave out those that are high in energy throughout a pulse. Each grade has a few
/// times the states of the one before.
class Cuts {
 public:
  struct Cut {
    Space space;
    bool is_complete;  ///< it leaves out nothing that can be reached
    /// It has states beyond the widest gap in energy. Cuts within a gap agree, whatever those states would do.
    bool spans_gaps;
    bool is_roomy;  ///< for the state to move much as it does on higher ones
  };

  virtual ~Cuts() = default;

  /// Under this pulse of the model, or under the guess if it is empty. Nothing if it would be too large.
  [[nodiscard]] virtual std::optional<Cut> at(const Model& model, const Fields& pulse, int grade) const = 0;
  /// That cut, which must exist, with all the states beyond a wide gap that couple to it.
  [[nodiscard]] virtual Space with_far_shell(const Model& model, const Fields& pulse, int grade) const = 0;
};

}  // namespace ketsweep::detail
