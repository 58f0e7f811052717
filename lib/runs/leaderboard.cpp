#include "runs/leaderboard.hpp"

#include <algorithm>
#include "optimize/methods.hpp"

namespace ketsweep::detail {

bool Leaderboard::beats(const Result& one, const Result& other) const {
  // A start that has ended knows how much of its value it may owe to its levels.
  const auto score = [&](const Result& result) {
    const auto share = std::ranges::find(result.accuracy_budget, "levels", &ErrorShare::name);
    return score_of(result, options_) - (share != result.accuracy_budget.end() ? share->error : 0);
  };
  return score(one) > score(other);
}

void Leaderboard::update(std::size_t number, const Result& so_far) {
  update({number, {so_far.value, so_far.error, so_far.iterations, so_far.stop}, so_far.applications});
  if (number == stored_number_) stored_.reset();
}

void Leaderboard::add_finished(Result result) {
  if (!finished_ || beats(result, *finished_)) finished_ = std::move(result);
}

void Leaderboard::add_stored(std::size_t number, Result result, bool is_confirmed) {
  update({number, {result.value, result.error, result.iterations}, result.applications});
  if (!is_confirmed) return;
  if (stored_ && !beats(result, *stored_)) return;
  stored_ = std::move(result);
  stored_number_ = number;
}

Result* Leaderboard::leader(const std::vector<Result*>& under_way) {
  Result* best = finished_ ? &*finished_ : nullptr;
  for (Result* result : under_way)
    if (best == nullptr || beats(*result, *best)) best = result;
  return stored_ && (best == nullptr || beats(*stored_, *best)) ? &*stored_ : best;
}

std::vector<StartProgress> Leaderboard::progress(std::size_t first, std::size_t end) const {
  std::vector<StartProgress> found;
  for (auto entry = progress_.lower_bound(first); entry != progress_.lower_bound(end); ++entry)
    found.push_back(entry->second);
  return found;
}

void Leaderboard::add_totals(Result& result) const {
  result.starts.clear();
  result.applications = 0;
  for (const auto& entry : progress_) {
    if (options_.starts > 1) result.starts.push_back(entry.second.outcome);
    result.applications += entry.second.applications;
  }
}

}  // namespace ketsweep::detail
