#include "formats/pulse_formats.hpp"

#include "formats/bruker_shape.hpp"
#include "formats/foreign.hpp"
#include "formats/memory_check.hpp"
#include "formats/npy.hpp"
#include "formats/octave.hpp"
#include "formats/readings.hpp"
#include "formats/zip.hpp"

namespace ketsweep::detail {
namespace {

double real_field(Complex value, const std::string& file) {
  if (value.imag() != 0)
    refuse("{}: holds complex numbers, but fields are real; give each part a control and a column", file);
  return value.real();
}

NumberTable table_from_npy(const NpyArray& array) {
  if (array.shape().empty() || array.shape().size() > 2 || array.size() == 0)
    array.refuse_shape("(slices,) or (slices, controls) for a pulse");
  NumberTable table{.file = array.file(), .columns = array.size() / array.shape()[0]};
  reserve_checked(table.values, array.size(), table.file);
  for (std::size_t element = 0; element < array.size(); ++element)
    table.values.push_back(real_field(array.number(element), table.file));
  return table;
}

NumberTable table_from_matrix(const StoredMatrix& matrix, const std::string& file) {
  require_free_memory(8 * static_cast<double>(matrix.rows) * static_cast<double>(matrix.columns), file);
  NumberTable table{
      .file = file, .columns = matrix.columns, .values = std::vector<double>(matrix.rows * matrix.columns)};
  for (const auto& [row, column, value] : matrix.entries)
    table.values[row * matrix.columns + column] += real_field(value, file);
  return table;
}

/// What `ketsweep export --format npz` writes, or numpy.savez with one array.
NumberTable table_from_npz(const DataFile& file) {
  const ZipArchive archive(file.content, file.name);
  const auto with_array = [&](std::string_view member, const auto& use) {
    const std::string bytes = archive.unpack(member);
    return use(NpyArray(bytes, fmt::format("{}: {}", file.name, member)));
  };
  const auto only_number = [](const NpyArray& array) {
    if (array.size() != 1) array.refuse_shape("one number");
    return array.number(0).real();
  };
  const auto& members = archive.names();
  if (members.size() == 1) return with_array(members.front(), table_from_npy);
  refuse_workbook(archive);
  if (!archive.has("fields.npy"))
    refuse("{}: holds {}, but a pulse must be just one array, or have `fields` and `controls`", file.name,
           excerpt(fmt::format("{}", fmt::join(members, ", "))));
  if (const double format = archive.has("format.npy") ? with_array("format.npy", only_number) : 1; format != 1)
    refuse("{}: has format {}, but this release reads only format 1", file.name, format);
  NumberTable table = with_array("fields.npy", table_from_npy);
  table.file = file.name;
  table.names = with_array("controls.npy", [&](const NpyArray& names) {
    if (names.size() != table.columns) names.refuse_shape(fmt::format("({}), to fit `fields`", table.columns));
    return names.texts();
  });
  if (archive.has("duration.npy")) table.duration = with_array("duration.npy", only_number);
  return table;
}

}  // namespace

std::vector<NumberTable> pulse_readings(const DataFile& file, const std::vector<std::string>& expected, bool in_order) {
  std::vector<NumberTable> only;
  if (file.kind == DataKind::npy) {
    only.push_back(table_from_npy(NpyArray(file.content, file.name)));
  } else if (file.kind == DataKind::zip) {
    only.push_back(table_from_npz(file));
  } else if (is_bruker_shape(file)) {
    only.push_back(parse_bruker_shape(file, expected, in_order));
  } else if (is_octave_text(file)) {
    only.push_back(table_from_matrix(parse_octave_text(file), file.name));
  } else {
    return readings_of(file, expected, CellKind::real);
  }
  return only;
}

}  // namespace ketsweep::detail
