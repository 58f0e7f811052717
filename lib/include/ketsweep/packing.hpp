#pragma once

#include <functional>
#include <string>
#include <variant>
#include <vector>

#include "ketsweep/files.hpp"

namespace ketsweep {

/// A value as bytes, to send it exactly to another process with the same version of ketsweep. It is no stored format.
struct Packed {
  using Function =
      std::variant<decltype(MatrixFree::add_product), std::function<State(double)>, std::function<Operator(double)>,
                   std::function<Gate(double)>, std::function<double(double)>, StateFunction>;
  std::string bytes{};
  std::vector<Function> functions{};  ///< the caller's own, which the caller has to send
};

/// For an Operator, a State, an Objective, a Result or a ProblemFile. Of the last one's options, those of its [solver]
/// table are kept.
template <class T>
Packed pack(const T& value);

/// Throws InvalidInput for the bytes of another version.
template <class T>
T unpack(const Packed& packed);

}  // namespace ketsweep
