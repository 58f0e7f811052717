#include "engines/mps/history.hpp"

#include <utility>

namespace ketsweep::detail {

double History::bytes_of(const Entry& entry) {
  double sum = 0;
  for (const Mps& state : *entry.states) sum += state.bytes();
  return sum * static_cast<double>(1 + (entry.inner ? entry.inner->size() : 0));
}

template <class Holds>
void History::drop_if(const Holds& holds) {
  std::erase_if(kept_, [&](const auto& entry) {
    if (holds(entry.first)) bytes_ -= bytes_of(entry.second);
    return holds(entry.first);
  });
}

void History::restart(std::shared_ptr<const Bundle> first) {
  kept_.clear();
  bytes_ = 0;
  stride_ = 1;
  keeps_inner_ = wants_inner_;
  put(0, {std::move(first)});
}

void History::forget_after(std::size_t position) {
  for (auto entry = kept_.upper_bound(position); entry != kept_.end(); entry = kept_.erase(entry))
    bytes_ -= bytes_of(entry->second);
}

void History::put(std::size_t position, Entry entry) {
  if (!keeps_inner_) entry.inner.reset();
  if (const auto earlier = kept_.find(position); earlier != kept_.end()) bytes_ -= bytes_of(earlier->second);
  bytes_ += bytes_of(entry);
  kept_[position] = std::move(entry);
  if (budget_ == 0) return drop_if([&](std::size_t other) { return other != 0 && other != position; });
  if (bytes_ > budget_ && std::exchange(keeps_inner_, false)) {
    bytes_ = 0;
    for (auto& other : kept_) bytes_ += bytes_of(other.second = {other.second.states});
  }
  if (bytes_ > budget_ && stride_ * stride_ < last_) stride_ *= 2;
  if (stride_ > 1)
    drop_if([&](std::size_t other) {
      return other % stride_ != 0 && (other + stride_ < position || other > position + stride_);
    });
}

History::Entry History::at(std::size_t position, const Advance& advance) {
  auto [reached, entry] = std::pair<std::size_t, Entry>(*std::prev(kept_.upper_bound(position)));
  while (reached < position) {
    auto states = std::make_shared<Bundle>(*entry.states);
    auto inner = keeps_inner_ ? std::make_shared<std::vector<Bundle>>() : nullptr;
    advance(reached, *states, inner.get());
    put(++reached, entry = {std::move(states), std::move(inner)});
  }
  return entry;
}

}  // namespace ketsweep::detail
