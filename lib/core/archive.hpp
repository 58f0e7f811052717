#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <iterator>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "core/communicator.hpp"
#include "ketsweep/errors.hpp"

namespace ketsweep::detail {

/// Writes values as bytes, or reads them back, so that one function describes a state for both.
///
/// Every number takes eight bytes, lowest first; a list or a text is its length and then its items. A class of our
/// own has a function serialize(archive, object), or a method serialize(archive).
class Archive {
 public:
  Archive() = default;
  explicit Archive(std::string_view bytes) : reading_(true), rest_(bytes) {}

  [[nodiscard]] bool reading() const { return reading_; }
  [[nodiscard]] bool exhausted() const { return rest_.empty(); }
  /// Before anything is written: the first bytes, and how many there will be in all.
  void begin_with(std::string_view bytes, std::size_t size) {
    written_.reserve(size);
    written_ = bytes;
  }
  /// The bytes that have not been read, which then count as read.
  std::string_view take_rest() { return std::exchange(rest_, {}); }
  std::string take() { return std::move(written_); }

  template <class... Values>
  void operator()(Values&... values) {
    (pass(values), ...);
  }

  /// For a list whose length the problem decides.
  template <class List>
  void each(List& items) {
    expect(items.size());
    for (auto& item : items) pass(item);
  }

  /// For what the problem decides: reading refuses anything else.
  template <class T>
  void expect(const T& value) {
    T found = value;
    pass(found);
    if (found != value) mismatch();
  }

  [[noreturn]] static void mismatch() {
    throw InvalidInput("the checkpoint is damaged, or belongs to another problem or to other solver settings");
  }

 private:
  void pass_bytes(void* data, std::size_t size) {
    if (size == 0) return;
    if (!reading_) {
      written_.append(static_cast<const char*>(data), size);
      return;
    }
    if (size > rest_.size()) mismatch();
    std::memcpy(data, rest_.data(), size);
    rest_.remove_prefix(size);
  }

  template <class T>
  void pass(std::optional<T>& value) {
    bool present = value.has_value();
    pass(present);
    if (reading_) value = present ? std::optional(T{}) : std::nullopt;
    if (present) pass(*value);
  }

  template <class T>
  void pass(T& value) {
    static_assert(std::endian::native == std::endian::little);
    if constexpr (std::is_same_v<T, double>) {
      pass_bytes(&value, sizeof value);
    } else if constexpr (std::is_integral_v<T> || std::is_enum_v<T>) {
      auto wide = static_cast<std::int64_t>(value);  // NOLINT(bugprone-signed-char-misuse): it is cast back
      pass_bytes(&wide, sizeof wide);
      value = static_cast<T>(wide);
    } else if constexpr (requires { value.resize(0); }) {
      constexpr bool is_text = std::is_same_v<T, std::string>;
      std::size_t size = value.size();
      pass(size);
      if (reading_ && size > rest_.size() / (is_text ? 1 : 8)) mismatch();
      value.resize(size);
      if constexpr (is_text || std::is_same_v<T, std::vector<double>>) {
        pass_bytes(value.data(), size * sizeof(value[0]));
      } else {
        for (auto& item : value) pass(item);
      }
    } else if constexpr (requires { value.serialize(*this); }) {
      value.serialize(*this);
    } else {
      serialize(*this, value);
    }
  }

  bool reading_ = false;
  std::string_view rest_;
  std::string written_;
};

/// The items of all ranks, one rank after another.
template <class T>
std::vector<T> gathered(const Communicator& communicator, std::vector<T> own) {
  if (communicator.is_alone()) return own;
  Archive out;
  out(own);
  std::vector<T> all;
  for (const std::string& bytes : communicator.gather(out.take())) {
    Archive in(bytes);
    in(own);
    std::move(own.begin(), own.end(), std::back_inserter(all));
  }
  return all;
}

}  // namespace ketsweep::detail
