#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "formats/npy_header.hpp"
#include "formats/stored_matrix.hpp"

namespace ketsweep::detail {

/// The array in the bytes of an .npy file, which must outlive it. Elements are counted in C order, however stored.
class NpyArray {
 public:
  NpyArray(std::string_view bytes, std::string file);
  /// A run of the elements of a vector with this header, from the `first` on.
  NpyArray(NpyHeader header, std::string_view data, std::string file, std::size_t first);

  [[nodiscard]] const std::string& file() const { return file_; }
  [[nodiscard]] const std::vector<std::size_t>& shape() const { return header_.shape; }
  [[nodiscard]] std::size_t size() const { return size_; }

  /// Refuses one that is not finite.
  [[nodiscard]] Complex number(std::size_t element) const;
  [[nodiscard]] std::int64_t integer(std::size_t element) const;
  /// An array of ASCII text, as one string.
  [[nodiscard]] std::string text() const;
  /// The elements of an array of Unicode text, in UTF-8.
  [[nodiscard]] std::vector<std::string> texts() const;
  /// An array of one dimension is a column.
  [[nodiscard]] StoredMatrix matrix() const;

  /// Says what its shape is, and what that must be.
  [[noreturn]] void refuse_shape(std::string_view expected) const;

 private:
  [[nodiscard]] std::size_t offset_of(std::size_t element) const;
  [[nodiscard]] std::uint64_t bits_at(std::size_t offset, std::size_t width) const;
  [[nodiscard]] double real_at(std::size_t offset, std::size_t width) const;

  std::string file_;
  NpyHeader header_;
  std::string_view data_;
  std::size_t size_ = 1;
  std::size_t first_ = 0;
};

}  // namespace ketsweep::detail
