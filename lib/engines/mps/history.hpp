#pragma once

#include <functional>
#include <map>
#include <memory>
#include "engines/mps/chain_stepper.hpp"

namespace ketsweep::detail {

/// The states on the edges of a pass, each of which follows from the one before. It keeps as many as its budget allows,
/// and makes the others again when they are asked for: in the end √n evenly spaced ones, and those next to the last
/// asked.
class History {
 public:
  struct Entry {
    std::shared_ptr<const Bundle> states;
    std::shared_ptr<const std::vector<Bundle>> inner{};  ///< of the step that led to them, if they were kept
  };
  /// Takes the states on from that position.
  using Advance = std::function<void(std::size_t position, Bundle& states, std::vector<Bundle>* inner)>;

  /// With no budget it keeps only the first and the latest.
  History(std::size_t last, double budget, bool wants_inner)
      : last_(last), budget_(budget), wants_inner_(wants_inner && budget > 0) {}

  void restart(std::shared_ptr<const Bundle> first);
  Entry at(std::size_t position, const Advance& advance);
  void put(std::size_t position, Entry entry);
  void forget_after(std::size_t position);

 private:
  static double bytes_of(const Entry& entry);
  template <class Holds>
  void drop_if(const Holds& holds);

  std::size_t last_;
  double budget_;
  bool wants_inner_;
  bool keeps_inner_ = false;
  std::size_t stride_ = 1;
  double bytes_ = 0;
  std::map<std::size_t, Entry> kept_;
};

}  // namespace ketsweep::detail
