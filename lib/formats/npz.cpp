#include "formats/npz.hpp"

#include <deque>

#include "formats/foreign.hpp"
#include "formats/memory_check.hpp"
#include "formats/npy.hpp"
#include "formats/spelling.hpp"
#include "formats/zip.hpp"

namespace ketsweep::detail {
namespace {

std::size_t index_below(const NpyArray& indices, std::size_t element, std::size_t limit) {
  const std::int64_t index = indices.integer(element);
  if (index < 0 || std::cmp_greater_equal(index, limit))
    refuse("{}: element {} is {}, but must be at least 0 and below {}", indices.file(), element, index, limit);
  return static_cast<std::size_t>(index);
}

void expect_length(const NpyArray& array, std::size_t length) {
  if (array.shape() != std::vector{length}) array.refuse_shape(fmt::format("({}), to fit the other arrays", length));
}

class SparseReader {
 public:
  SparseReader(const std::function<std::string(std::string_view)>& unpack, const std::string& file)
      : unpack_(unpack), file_(file) {}

  StoredMatrix read(bool has_coords) && {
    const std::string format = array("format").text();
    const NpyArray shape = array("shape");
    if (shape.size() != 1 && shape.size() != 2) shape.refuse_shape("one or two lengths");
    constexpr std::size_t any = std::size_t{1} << 62;
    // SciPy stores a vector as one row.
    matrix_ = {shape.size() == 1 ? 1 : index_below(shape, 0, any), index_below(shape, shape.size() - 1, any)};
    if (matrix_.rows == 0 || matrix_.columns == 0) refuse("{}: the matrix has no rows or no columns", file_);
    const NpyArray data = array("data");
    reserve_checked(matrix_.entries, data.size(), file_);
    if (format == "csr" || format == "csc" || format == "bsr") {
      read_compressed(data, format);
    } else if (format == "coo") {
      has_coords ? read_coords(data, shape.size()) : read_rows_and_columns(data);
    } else if (format == "dia") {
      read_diagonals(data);
    } else {
      refuse("{}: has the format {}, but must be csr, csc, coo, dia or bsr", file_, excerpt(format));
    }
    return std::move(matrix_);
  }

 private:
  NpyArray array(std::string_view name) {
    const std::string member = fmt::format("{}.npy", name);
    return {held_.emplace_back(unpack_(member)), fmt::format("{}: {}", file_, member)};
  }

  /// csr is bsr with blocks of one entry, and csc is csr with rows and columns exchanged.
  void read_compressed(const NpyArray& data, const std::string& format) {
    const bool blocks = format == "bsr";
    const bool by_column = format == "csc";
    if (data.shape().size() != (blocks ? 3U : 1U)) data.refuse_shape(blocks ? "a list of blocks" : "a list");
    const std::size_t height = blocks ? data.shape()[1] : 1;
    const std::size_t width = blocks ? data.shape()[2] : 1;
    if (height == 0 || width == 0 || matrix_.rows % height != 0 || matrix_.columns % width != 0)
      data.refuse_shape("blocks that tile the matrix");
    const std::size_t outer_size = by_column ? matrix_.columns : matrix_.rows / height;
    const std::size_t inner_size = by_column ? matrix_.rows : matrix_.columns / width;
    const NpyArray starts = array("indptr");
    const NpyArray indices = array("indices");
    expect_length(starts, outer_size + 1);
    expect_length(indices, data.shape()[0]);
    std::size_t k = index_below(starts, 0, 1);
    for (std::size_t outer = 0; outer < outer_size; ++outer) {
      const std::size_t end = index_below(starts, outer + 1, indices.size() + 1);
      if (end < k) refuse("{}: element {} is below the one before it", starts.file(), outer + 1);
      for (; k < end; ++k) {
        const std::size_t inner = index_below(indices, k, inner_size);
        const auto [row, column] = by_column ? std::pair(inner, outer) : std::pair(outer * height, inner * width);
        for (std::size_t i = 0; i < height; ++i)
          for (std::size_t j = 0; j < width; ++j)
            matrix_.add(row + i, column + j, data.number((k * height + i) * width + j));
      }
    }
  }

  void read_rows_and_columns(const NpyArray& data) {
    const NpyArray rows = array("row");
    const NpyArray columns = array("col");
    for (const NpyArray* list : {&data, &rows, &columns}) expect_length(*list, data.size());
    for (std::size_t k = 0; k < data.size(); ++k)
      matrix_.add(index_below(rows, k, matrix_.rows), index_below(columns, k, matrix_.columns), data.number(k));
  }

  void read_coords(const NpyArray& data, std::size_t axes) {
    const NpyArray coords = array("coords");
    const std::size_t count = data.size();
    if (coords.shape() != std::vector{axes, count}) coords.refuse_shape(fmt::format("({}, {})", axes, count));
    for (std::size_t k = 0; k < count; ++k)
      matrix_.add(axes == 1 ? 0 : index_below(coords, k, matrix_.rows),
                  index_below(coords, (axes - 1) * count + k, matrix_.columns), data.number(k));
  }

  /// data[d, j] stands at (j − offsets[d], j). What falls outside the matrix is padding.
  void read_diagonals(const NpyArray& data) {
    if (data.shape().size() != 2) data.refuse_shape("one row for each diagonal");
    const NpyArray offsets = array("offsets");
    expect_length(offsets, data.shape()[0]);
    const std::size_t length = data.shape()[1];
    for (std::size_t d = 0; d < offsets.size(); ++d) {
      const auto offset = static_cast<std::size_t>(offsets.integer(d));
      for (std::size_t column = 0; column < std::min(length, matrix_.columns); ++column) {
        const std::size_t row = column - offset;  // a negative one wraps, to beyond every matrix
        if (row < matrix_.rows) matrix_.add(row, column, data.number(d * length + column));
      }
    }
  }

  const std::function<std::string(std::string_view)>& unpack_;
  const std::string& file_;
  std::deque<std::string> held_;  ///< the bytes that the arrays look at
  StoredMatrix matrix_;
};

}  // namespace

StoredMatrix parse_sparse_arrays(const std::function<std::string(std::string_view)>& unpack, bool has_coords,
                                 const std::string& file) {
  return SparseReader(unpack, file).read(has_coords);
}

StoredMatrix parse_npz(std::string_view bytes, const std::string& file) {
  const ZipArchive archive(bytes, file);
  refuse_workbook(archive);
  if (archive.has("format.npy") && !archive.has("fields.npy"))
    return parse_sparse_arrays([&](std::string_view name) { return archive.unpack(name); }, archive.has("coords.npy"),
                               file);
  const auto& names = archive.names();
  if (names.size() != 1)
    refuse("{}: holds {}, but must come from scipy.sparse.save_npz, or hold just one array", file,
           excerpt(fmt::format("{}", fmt::join(names, ", "))));
  const std::string member = archive.unpack(names.front());
  return NpyArray(member, fmt::format("{}: {}", file, names.front())).matrix();
}

}  // namespace ketsweep::detail
