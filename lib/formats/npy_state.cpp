#include "formats/npy_state.hpp"

#include <algorithm>
#include <fstream>
#include <mutex>

#include "core/failure.hpp"
#include "formats/data_file.hpp"
#include "formats/npy.hpp"
#include "hilbert/state_form.hpp"

namespace ketsweep::detail {

namespace {

constexpr std::size_t npy_piece_bytes = 1 << 18;

/// It stays open, so that replacing the file does not change the state.
struct OpenArray {
  std::string name;
  std::ifstream stream;
  NpyHeader header{};
  std::size_t data_start = 0;
  std::mutex in_use{};

  std::string bytes(std::size_t offset, std::size_t count) {
    std::string found(count, 0);
    const std::scoped_lock lock(in_use);
    if (!stream.seekg(static_cast<std::streamoff>(offset)).read(found.data(), static_cast<std::streamsize>(count)))
      refuse("{}: cannot be read to its end", name);
    return found;
  }

  void read(std::size_t first, std::span<Complex> out) {
    for (std::size_t count = 0; !out.empty(); first += count, out = out.subspan(count)) {
      count = std::min(out.size(), npy_piece_bytes / header.width);
      const std::string data = bytes(data_start + first * header.width, count * header.width);
      const NpyArray piece(header, data, name, first);
      for (std::size_t i = 0; i < count; ++i) out[i] = piece.number(i);
    }
  }
};

}  // namespace

std::optional<State> state_left_in(const std::filesystem::path& file) {
  std::error_code no_regular_file;
  const std::size_t length = std::filesystem::file_size(file, no_regular_file);
  if (no_regular_file || length <= npy_piece_bytes) return std::nullopt;
  const std::shared_ptr<OpenArray> array(new OpenArray{file.string(), std::ifstream(file, std::ios::binary)});
  if (!array->stream) return std::nullopt;
  const std::string start = array->bytes(0, npy_piece_bytes);
  if (kind_of(start) != DataKind::npy) return std::nullopt;
  std::string_view rest = start;
  const NpyHeader& header = array->header = take_npy_header(rest, array->name);
  array->data_start = start.size() - rest.size();
  if (header.holds_text() || (length - array->data_start) % header.width != 0) return std::nullopt;
  const std::size_t size = (length - array->data_start) / header.width;
  using Shape = std::vector<std::size_t>;
  if (header.shape != Shape{size} && header.shape != Shape{size, 1} && header.shape != Shape{1, size})
    return std::nullopt;
  return State({Amplitudes{size, [array](std::size_t first, std::span<Complex> out) { array->read(first, out); }}});
}

}  // namespace ketsweep::detail
