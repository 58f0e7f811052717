#pragma once

#include <functional>
#include <memory>
#include <string>

#include "ketsweep/ranks.hpp"

namespace ketsweep::command {

/// How the command ends: its exit status, and what is left to say.
struct Ending {
  int status = 0;
  std::string message{};
};

/// The processes that were started together. This one is alone, unless a subclass says otherwise.
class World {
 public:
  virtual ~World() = default;

  [[nodiscard]] virtual Ranks* ranks() { return nullptr; }
  /// One process writes the files and the output.
  [[nodiscard]] virtual bool writes() const { return true; }

  /// The text of the first process that has any.
  virtual std::string first_of(std::string text) { return text; }
  /// The ending of the first process that failed, or else the highest status. One that fails while the others go on
  /// says why through `say`, and ends them all.
  virtual Ending agree(Ending own, const std::function<void(const std::string&)>& /*say*/) { return own; }
};

/// Defined once for ketsweep, and once for ketsweep-mpi.
std::unique_ptr<World> enter_world(int& count, char**& words);

}  // namespace ketsweep::command
