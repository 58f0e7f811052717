#include <bit>

#include "core/failure.hpp"
#include "core/memory.hpp"
#include "formats/little_endian.hpp"
#include "formats/npy_writer.hpp"
#include "io/staged_file.hpp"
#include "ketsweep/files.hpp"

namespace ketsweep {

void save_matrix(const Matrix& matrix, const std::filesystem::path& file) {
  constexpr double most_numbers = 0x1p30;
  constexpr std::size_t piece_bytes = 1 << 20;
  const double numbers = static_cast<double>(matrix.rows()) * static_cast<double>(matrix.columns());
  if (numbers > most_numbers)
    detail::refuse("{}: would take {}, since it holds every zero too, and the limit is {}", file.string(),
                   detail::format_bytes(numbers * sizeof(Complex)),
                   detail::format_bytes(most_numbers * sizeof(Complex)));
  std::string piece =
      detail::npy_preamble("<c16", matrix.columns() == 1 ? fmt::format("({},)", matrix.rows())
                                                         : fmt::format("({}, {})", matrix.rows(), matrix.columns()));
  auto entry = matrix.entries().begin();
  std::size_t place = 0;
  bool is_first = true;
  detail::StagedFile(file, [&] {
    if (!std::exchange(is_first, false)) piece.clear();
    for (; piece.size() < piece_bytes && place < matrix.rows() * matrix.columns(); ++place) {
      const bool is_held = entry != matrix.entries().end() && entry->row * matrix.columns() + entry->column == place;
      const Complex value = is_held ? (entry++)->value : 0;
      for (const double part : {value.real(), value.imag()})
        detail::append_little_endian(piece, std::bit_cast<std::uint64_t>(part), 8);
    }
    return std::string_view(piece);
  }).commit();
}

}  // namespace ketsweep
