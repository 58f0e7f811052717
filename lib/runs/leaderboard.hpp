#pragma once

#include <map>
#include <optional>
#include <vector>

#include "core/archive.hpp"
#include "ketsweep/options.hpp"

namespace ketsweep::detail {

/// How far one start has come.
struct StartProgress {
  std::size_t number = 0;
  StartOutcome outcome{};
  std::uint64_t applications = 0;

  void serialize(Archive& archive) {
    archive(number, outcome.value, outcome.error, outcome.iterations, outcome.stop, applications);
  }
};

/// How every start stands, and the results that may turn out best.
class Leaderboard {
 public:
  explicit Leaderboard(const Options& options) : options_(options) {}

  /// A start that is under way.
  void update(std::size_t number, const Result& so_far);
  void update(const StartProgress& progress) { progress_[progress.number] = progress; }
  /// One that has ended.
  void add_finished(Result result);
  /// One in a checkpoint. If a halt keeps it from being taken up again, it still counts with what it had reached,
  /// unless that is a draft's or an earlier release's.
  void add_stored(std::size_t number, Result result, bool is_confirmed);

  /// The best of those that have ended, these that are under way, and the stored ones. Of equal ones it is the first.
  /// Null if there is none yet.
  Result* leader(const std::vector<Result*>& under_way);
  [[nodiscard]] bool beats(const Result& one, const Result& other) const;

  /// Of the starts from `first` up to `end` that have begun.
  [[nodiscard]] std::vector<StartProgress> progress(std::size_t first, std::size_t end) const;
  /// Writes the outcomes of all starts, and their work, into the result.
  void add_totals(Result& result) const;

 private:
  const Options& options_;
  std::map<std::size_t, StartProgress> progress_;
  std::optional<Result> finished_;
  std::optional<Result> stored_;
  std::size_t stored_number_ = 0;
};

}  // namespace ketsweep::detail
