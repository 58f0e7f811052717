#pragma once

#include <span>
#include <string>
#include <vector>

#include "ketsweep/ranks.hpp"

namespace ketsweep::detail {

/// Ranks that act as one. Without any it is this process alone, and costs nothing. All methods that talk are
/// collective.
class Communicator {
 public:
  Communicator() = default;
  explicit Communicator(Ranks* ranks) : ranks_(ranks != nullptr && ranks->count() > 1 ? ranks : nullptr) {}

  [[nodiscard]] bool is_alone() const { return ranks_ == nullptr; }
  [[nodiscard]] std::size_t count() const { return is_alone() ? 1 : static_cast<std::size_t>(ranks_->count()); }
  [[nodiscard]] std::size_t number() const { return is_alone() ? 0 : static_cast<std::size_t>(ranks_->number()); }
  [[nodiscard]] Ranks* ranks() const { return ranks_; }

  /// Every rank's numbers, one rank after another.
  [[nodiscard]] std::vector<double> gather(std::span<const double> own) const;
  [[nodiscard]] std::vector<std::string> gather(const std::string& own) const;

  /// Replaces the numbers by their sums, taken in the order of the ranks so that all get the same bits.
  void join(std::span<double> sums) const;
  [[nodiscard]] double sum(double own) const;
  [[nodiscard]] double largest(double own) const;
  [[nodiscard]] double least(double own) const { return -largest(-own); }
  [[nodiscard]] bool any(bool own) const { return largest(own ? 1 : 0) > 0; }

 private:
  Ranks* ranks_ = nullptr;
};

/// While one lives, this thread's vectors are shares of the communicator's, so ordered_sum() runs over all of its
/// ranks.
class SumsOverRanks {
 public:
  explicit SumsOverRanks(Communicator communicator);
  ~SumsOverRanks();
  SumsOverRanks(const SumsOverRanks&) = delete;
  SumsOverRanks& operator=(const SumsOverRanks&) = delete;

  static Communicator communicator();

 private:
  Communicator previous_;
};

}  // namespace ketsweep::detail
