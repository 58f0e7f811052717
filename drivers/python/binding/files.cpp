#include "binding.hpp"
#include "pickling.hpp"

namespace ketsweep::python {
namespace {

using FilePath = std::filesystem::path;
using Warnings = std::vector<std::string>;

auto collect_in(Warnings& warnings) {
  return [&warnings](const std::string& warning) { warnings.push_back(warning); };
}

std::pair<Pulse, Warnings> read_pulse(const FilePath& file, const Problem& problem, std::optional<Edges> edges,
                                      bool resample) {
  Warnings warnings;
  Pulse pulse = load_pulse(file, problem, {edges, resample, collect_in(warnings)});
  return {std::move(pulse), std::move(warnings)};
}

std::pair<Operator, Warnings> read_operator(const FilePath& file, std::optional<QubitOrder> order) {
  Warnings warnings;
  Operator op = load_operator(file, {order, collect_in(warnings)});
  return {std::move(op), std::move(warnings)};
}

std::pair<FilePath, Warnings> write_export(const FilePath& folder, ExportFormat format, const FilePath& file,
                                           const std::string& x, const std::string& y, bool seen,
                                           std::optional<double> rate) {
  Warnings warnings;
  FilePath written = export_pulse(folder, {format, file, x, y, collect_in(warnings), seen, rate});
  return {std::move(written), std::move(warnings)};
}

std::vector<FilePath> sources_of(const ProblemFile& file) {
  std::vector<FilePath> sources;
  sources.reserve(file.inputs.size());
  for (const InputFile& input : file.inputs) sources.push_back(input.source);
  return sources;
}

}  // namespace

void bind_files(nb::module_& module) {
  nb::enum_<Edges>(module, "Edges")
      .value("hold", Edges::hold)
      .value("mean", Edges::mean)
      .value("krotov", Edges::krotov);
  nb::enum_<QubitOrder>(module, "QubitOrder").value("qiskit", QubitOrder::qiskit).value("left", QubitOrder::left);
  nb::enum_<ExportFormat>(module, "ExportFormat")
      .value("npz", ExportFormat::npz)
      .value("edges", ExportFormat::edges)
      .value("bruker", ExportFormat::bruker)
      .value("samples", ExportFormat::samples)
      .value("openpulse", ExportFormat::openpulse)
      .value("pulser", ExportFormat::pulser)
      .value("braket", ExportFormat::braket);
  nb::enum_<EarlierRun>(module, "EarlierRun")
      .value("refuse", EarlierRun::refuse)
      .value("overwrite", EarlierRun::overwrite)
      .value("resume", EarlierRun::resume);
  picklable<ProblemFile>(nb::class_<ProblemFile>(module, "ProblemFile"))
      .def(nb::init<>())
      .def_rw("problem", &ProblemFile::problem)
      .def("sources", sources_of)
      .def_ro("warnings", &ProblemFile::warnings);

  module.def("load", load, WithoutGil());
  module.def("load_pulse", read_pulse, WithoutGil());
  module.def("load_operator", read_operator, WithoutGil());
  module.def("load_sequence", load_sequence, WithoutGil());
  module.def("load_state", load_state, WithoutGil());
  module.def("load_result", load_result, WithoutGil());
  module.def("export_pulse", write_export, WithoutGil());
  module.def("save", save, WithoutGil());
}

}  // namespace ketsweep::python
