#pragma once

#include <string>

#include "formats/data_file.hpp"

// Formats that are known but not read. Each refusal names the format, and ends with the line that converts it.
namespace ketsweep::detail {

class ZipArchive;

/// Excel's and LibreOffice's archives.
void refuse_workbook(const ZipArchive& archive);

/// PennyLane's printed sums, NumPy's printed arrays and Quandary's Hamiltonians.
void refuse_foreign_operator(const DataFile& file);

/// Quandary writes a gate or a state as one column with no heading: the real parts, and then the imaginary ones.
void refuse_quandary_column(const std::string& file, std::size_t rows, bool for_matrix);

/// The refusal of Quandary's controls; empty for any other file.
std::string foreign_pulse_refusal(const DataFile& file);

}  // namespace ketsweep::detail
