#include "formats/npy.hpp"

#include <bit>
#include <limits>

#include "formats/little_endian.hpp"
#include "formats/memory_check.hpp"
#include "formats/text.hpp"

namespace ketsweep::detail {
namespace {

double from_half_precision(std::uint64_t bits) {
  const auto exponent = static_cast<int>(bits >> 10 & 31);
  const auto fraction = static_cast<double>(bits & 1023);
  if (exponent == 31) return std::numeric_limits<double>::infinity();
  const double size = exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(1024 + fraction, exponent - 25);
  return bits >> 15 == 0 ? size : -size;
}

std::int64_t sign_extended(std::uint64_t bits, std::size_t width) {
  const std::size_t unused = 64 - 8 * width;
  return static_cast<std::int64_t>(bits << unused) >> unused;
}

}  // namespace

NpyArray::NpyArray(std::string_view bytes, std::string file)
    : file_(std::move(file)), header_(take_npy_header(bytes, file_)), data_(bytes) {
  double claimed = static_cast<double>(header_.width);  // in a double, so that no claim overflows
  for (const std::size_t length : shape()) {
    claimed *= static_cast<double>(length);
    size_ *= length;
  }
  if (claimed != static_cast<double>(data_.size()))
    refuse("{}: the shape ({}) needs {} bytes of data, but the file holds {}; {}", file_, fmt::join(shape(), ", "),
           claimed, data_.size(),
           claimed > static_cast<double>(data_.size()) ? "it was cut short" : "save each array in a file of its own");
}

NpyArray::NpyArray(NpyHeader header, std::string_view data, std::string file, std::size_t first)
    : file_(std::move(file)),
      header_(std::move(header)),
      data_(data),
      size_(data.size() / header_.width),
      first_(first) {
  header_.shape = {size_};
}

std::size_t NpyArray::offset_of(std::size_t element) const {
  if (!header_.fortran_order) return element * header_.width;
  std::size_t stored = 0;
  for (auto length = shape().rbegin(); length != shape().rend(); element /= *length++)
    stored = stored * *length + element % *length;
  return stored * header_.width;
}

std::uint64_t NpyArray::bits_at(std::size_t offset, std::size_t width) const {
  const std::uint64_t bits = little_endian(data_.substr(offset, width));
  return header_.big_endian ? __builtin_bswap64(bits) >> (64 - 8 * width) : bits;
}

double NpyArray::real_at(std::size_t offset, std::size_t width) const {
  const std::uint64_t bits = bits_at(offset, width);
  if (header_.kind == 'i') return static_cast<double>(sign_extended(bits, width));
  if (header_.kind == 'u' || header_.kind == 'b') return static_cast<double>(bits);
  if (width == 2) return from_half_precision(bits);
  return width == 4 ? std::bit_cast<float>(static_cast<std::uint32_t>(bits)) : std::bit_cast<double>(bits);
}

Complex NpyArray::number(std::size_t element) const {
  if (header_.holds_text()) refuse("{}: holds text, but must hold numbers", file_);
  const std::size_t offset = offset_of(element);
  const std::size_t half = header_.width / 2;
  const Complex value = header_.kind == 'c' ? Complex(real_at(offset, half), real_at(offset + half, half))
                                            : Complex(real_at(offset, header_.width));
  if (!std::isfinite(value.real()) || !std::isfinite(value.imag()))
    refuse("{}: element {} of the flattened array is nan or inf, but must be a finite number", file_, first_ + element);
  return value;
}

std::int64_t NpyArray::integer(std::size_t element) const {
  if (header_.kind != 'i' && header_.kind != 'u') refuse("{}: must hold integers", file_);
  const std::uint64_t bits = bits_at(offset_of(element), header_.width);
  if (header_.kind == 'i') return sign_extended(bits, header_.width);
  if (!std::in_range<std::int64_t>(bits)) refuse("{}: the integer {} is too large", file_, bits);
  return static_cast<std::int64_t>(bits);
}

std::string NpyArray::text() const {
  if (!header_.holds_text()) refuse("{}: holds numbers, but must hold text", file_);
  std::string letters;
  for (const char byte : data_)
    if (byte != 0) letters += byte >= ' ' && byte <= '~' ? byte : '?';
  return letters;
}

std::vector<std::string> NpyArray::texts() const {
  if (header_.kind != 'U') refuse("{}: must hold Unicode text", file_);
  std::vector<std::string> all;
  reserve_checked(all, size_, file_);
  for (std::size_t element = 0; element < size_; ++element) {
    std::u32string codes;
    for (std::size_t at = 0; at + 4 <= header_.width; at += 4)
      codes += static_cast<char32_t>(bits_at(offset_of(element) + at, 4));
    const std::optional<std::string> text = to_utf8(std::u32string_view(codes).substr(0, codes.find(U'\0')));
    if (!text) refuse("{}: element {} is not Unicode text", file_, element);
    all.push_back(*text);
  }
  return all;
}

StoredMatrix NpyArray::matrix() const {
  if (shape().empty() || shape().size() > 2 || size_ == 0) refuse_shape("a matrix or a vector, and not empty");
  StoredMatrix matrix{shape()[0], size_ / shape()[0]};
  std::size_t filled = 0;
  for (std::size_t element = 0; element < size_; ++element) filled += number(element) != 0.0 ? 1 : 0;
  reserve_checked(matrix.entries, filled, file_);
  for (std::size_t row = 0; row < matrix.rows; ++row)
    for (std::size_t column = 0; column < matrix.columns; ++column)
      matrix.add(row, column, number(row * matrix.columns + column));
  return matrix;
}

void NpyArray::refuse_shape(std::string_view expected) const {
  refuse("{}: the array has the shape ({}), but must be {}", file_, fmt::join(shape(), ", "), expected);
}

}  // namespace ketsweep::detail
