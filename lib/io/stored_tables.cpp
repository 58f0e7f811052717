#include "io/stored_tables.hpp"

#include <limits>

#include "formats/cells.hpp"
#include "formats/text.hpp"
#include "io/pulse_file.hpp"

namespace ketsweep::detail {
namespace {

/// The first `required` must be finite. The others, a method's own columns, are NaN if they are not.
std::vector<double> stored_row(const Line& line, std::size_t required, std::size_t columns) {
  std::vector<std::string_view> cells;
  if (!split_cells(line.text, ',', cells) || cells.size() < required || cells.size() > columns)
    line.fail("is damaged: the row {} must be {} numbers", excerpt(line.text), columns);
  std::vector<double> row(columns, std::numeric_limits<double>::quiet_NaN());
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const auto number = parse_real(cells[i]);
    if (!number && i < required) line.fail("is damaged: {} must be a finite number", excerpt(cells[i]));
    row[i] = number.value_or(row[i]);
  }
  return row;
}

}  // namespace

Fields read_stored_fields(const std::filesystem::path& file, const std::vector<std::string>& controls,
                          std::size_t slices) {
  const std::string name = file.string();
  const std::string text = read_text(file);
  Lines lines(text, name);
  if (const auto header = lines.next(); !header || header->text != pulse_header(controls))
    refuse("{}: is damaged: its header must be {}", name, excerpt(pulse_header(controls)));
  Fields fields;
  while (const auto line = lines.next()) {
    const std::vector<double> row = stored_row(*line, controls.size() + 1, controls.size() + 1);
    fields.emplace_back(row.begin() + 1, row.end());
  }
  if (fields.size() != slices)
    refuse("{}: is damaged: it has {} rows, but the run has {} slices", name, fields.size(), slices);
  return fields;
}

void read_stored_history(const std::filesystem::path& file, Result& result) {
  constexpr std::string_view first_names = "iteration,value,error,seconds,applications";
  constexpr std::size_t first_columns = 5;
  const std::string name = file.string();
  const std::string text = read_text(file);
  Lines lines(text, name);
  std::vector<std::string_view> names;
  const auto header = lines.next();
  if (!header || !header->text.starts_with(first_names) || !split_cells(header->text, ',', names))
    refuse("{}: is damaged: its header must begin with {}", name, first_names);
  result.history_columns.assign(names.begin() + first_columns, names.end());
  while (const auto line = lines.next()) {
    const std::vector<double> row = stored_row(*line, first_columns, names.size());
    if (row[4] < 0 || row[4] >= 0x1p64) line->fail("is damaged: {} is no count of applications", row[4]);
    result.history.push_back({.iteration = static_cast<int>(result.history.size()),
                              .value = row[1],
                              .error = row[2],
                              .seconds = row[3],
                              .applications = static_cast<std::uint64_t>(row[4]),
                              .columns = {row.begin() + first_columns, row.end()}});
  }
  if (result.history.empty()) refuse("{}: is damaged: it has no rows", name);
}

}  // namespace ketsweep::detail
