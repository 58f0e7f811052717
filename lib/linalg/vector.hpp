#pragma once

#include <complex>
#include <cstddef>
#include <span>

namespace ketsweep::detail {

using Complex = std::complex<double>;

/// The SIMD loops keep one tile of amplitudes in registers.
inline constexpr int tile_bits = 4;
inline constexpr std::size_t tile_size = std::size_t{1} << tile_bits;
inline constexpr std::size_t tile_doubles = 2 * tile_size;
/// The tiles of a strip fit in the widest registers together.
inline constexpr std::size_t strip_size = 4 * tile_size;

/// Aligned amplitudes: one state, or several columns one after another. Zeros pad it to whole tiles.
class Vector {
 public:
  Vector() = default;
  /// Filled with zeros.
  explicit Vector(std::size_t size);
  /// A run of whole tiles of another, which keeps them; or all of it.
  Vector(const Vector& whole, std::size_t first, std::size_t size)
      : data_(whole.data_ + first), size_(size), borrowed_(true) {}
  Vector(Vector&& other) noexcept { swap(other); }
  Vector& operator=(Vector&& other) noexcept {
    swap(other);
    return *this;
  }
  Vector(const Vector&) = delete;
  Vector& operator=(const Vector&) = delete;
  ~Vector();

  void swap(Vector& other) noexcept;

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t padded_size() const { return (size_ + tile_size - 1) / tile_size * tile_size; }
  [[nodiscard]] Complex* data() { return data_; }
  [[nodiscard]] const Complex* data() const { return data_; }
  /// Real and imaginary parts in turn.
  [[nodiscard]] double* doubles() { return reinterpret_cast<double*>(data_); }
  [[nodiscard]] const double* doubles() const { return reinterpret_cast<const double*>(data_); }
  [[nodiscard]] std::span<Complex> span() { return {data_, size_}; }
  [[nodiscard]] std::span<const Complex> span() const { return {data_, size_}; }
  Complex& operator[](std::size_t i) { return data_[i]; }
  const Complex& operator[](std::size_t i) const { return data_[i]; }

 private:
  Complex* data_ = nullptr;
  std::size_t size_ = 0;
  void* mapping_ = nullptr;
  std::size_t mapped_bytes_ = 0;
  bool borrowed_ = false;
};

}  // namespace ketsweep::detail
