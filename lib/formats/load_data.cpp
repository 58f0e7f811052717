#include "formats/contents.hpp"
#include "formats/memory_check.hpp"
#include "formats/npy_state.hpp"
#include "formats/pulse_table.hpp"
#include "ketsweep/files.hpp"

namespace ketsweep {

using detail::DataFile;
using detail::within_memory;

Operator load_operator(const std::filesystem::path& file, const OperatorFormat& format) {
  return within_memory(file.string(), [&] { return operator_in(DataFile(file), format); });
}

Matrix load_matrix(const std::filesystem::path& file) {
  return within_memory(file.string(), [&] { return matrix_in(DataFile(file)); });
}

State load_state(const std::filesystem::path& file) {
  if (const auto large = detail::state_left_in(file)) return *large;
  return within_memory(file.string(), [&] { return amplitudes(vector_in(DataFile(file))); });
}

std::vector<double> load_column(const std::filesystem::path& file, const Time& time, const std::string& column,
                                const PulseFormat& format) {
  return within_memory(file.string(), [&] {
    return column_in(DataFile(file), {column, !column.empty()}, time, format);
  });
}

}  // namespace ketsweep
