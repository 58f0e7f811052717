#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <mutex>
#include <tuple>
#include <typeindex>
#include <vector>

namespace ketsweep::detail {

/// Keeps what took long to work out from a description, for the other starts, durations and passes of one call.
class Memo {
 public:
  /// The result of make(), a T with a method bytes(), for that description and number. Threads wait for one another.
  template <class T, class Make>
  std::shared_ptr<const T> get(std::shared_ptr<const void> description, std::size_t number, const Make& make) {
    const std::scoped_lock lock(mutex_);
    const Key key{std::move(description), number, typeid(T)};
    if (auto known = results_[key].lock()) return std::static_pointer_cast<const T>(known);
    auto result = std::make_shared<const T>(make());
    results_[key] = result;
    if (bytes_ + result->bytes() <= most_bytes) {
      bytes_ += result->bytes();
      kept_.push_back(result);
    }
    return result;
  }

 private:
  /// It holds the description, so that no other can take its address.
  using Key = std::tuple<std::shared_ptr<const void>, std::size_t, std::type_index>;
  /// No memory is planned for the results, so those beyond this last only while a caller holds them.
  static constexpr double most_bytes = 0x1p27;

  std::recursive_mutex mutex_;
  std::map<Key, std::weak_ptr<const void>> results_;
  std::vector<std::shared_ptr<const void>> kept_;
  double bytes_ = 0;
};

}  // namespace ketsweep::detail
