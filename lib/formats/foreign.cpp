#include "formats/foreign.hpp"

#include "formats/lines.hpp"
#include "formats/signature.hpp"
#include "formats/zip.hpp"

namespace ketsweep::detail {
namespace {

bool holds(std::string_view text, std::string_view part) { return text.find(part) != std::string_view::npos; }

/// "0.5 * (X(0) @ Y(1))", "PauliZ(wires=[0])", or the second line of older releases, "+ (0.25) [Z2]".
bool is_from_pennylane(std::string_view text) {
  if (text.starts_with("+ (") && holds(text, ") [")) return true;
  for (std::size_t at = text.find('(', 1); at != std::string_view::npos; at = text.find('(', at + 1)) {
    const std::string_view wire = text.substr(at + 1);
    const bool is_wire = wire.find_first_of("0123456789'") == 0 || wire.starts_with("wires=");
    if (holds("IXYZ", text.substr(at - 1, 1)) && is_wire) return true;
  }
  return false;
}

}  // namespace

void refuse_workbook(const ZipArchive& archive) {
  if (archive.has("[Content_Types].xml") || archive.has("mimetype")) refuse_spreadsheet(archive.file());
}

void refuse_foreign_operator(const DataFile& file) {
  if (file.kind != DataKind::text) return;
  Lines lines(file.content, file.name);
  const auto first = lines.next();
  if (!first) return;
  const auto refuse_entries = [&](std::string_view format, std::string_view rows) {
    refuse_with_conversion(file.name, format,
                           fmt::format(R"(a = numpy.loadtxt("{}", ndmin=2); i, j, re, im = {}.T; )"
                                       R"(scipy.sparse.save_npz("h.npz", scipy.sparse.coo_matrix()"
                                       R"(((re + 1j * im), (i.astype(int), j.astype(int))), (N, N))))",
                                       file.name, rows));
  };
  if (first->text.starts_with("# row col Hsys_real")) refuse_entries("Quandary's drift, of some dimension N", "a");
  if (first->text.starts_with("# oscillator row col"))
    refuse_entries("Quandary's list of controls, of some dimension N, one for each oscillator k",
                   "a[a[:, 0] == k, 1:]");
  if (first->text == "# Hsys" || first->text == "# Hsys_real") {
    // Only these comments above one column show the format, and a square table may have the same.
    if (const auto row = lines.next('#'); row && parse_real(row->text))
      refuse_with_conversion(
          file.name, "Quandary's list of real N x N matrices, of which the first (k = 0) is the drift's real part",
          fmt::format(R"(numpy.save("h.npy", numpy.loadtxt("{}").reshape(-1, N, N)[k].T))", file.name));
  }
  lines = Lines(file.content, file.name);
  for (int count = 0; count < 2; ++count) {
    const auto line = lines.next('#');
    if (!line || line->text.starts_with('%')) return;
    const std::string_view text = line->uncommented();
    if (is_from_pennylane(text))
      refuse_with_conversion(file.name, "a sum as PennyLane prints it, of an operator H whose wires are numbers",
                             R"(print(*(f"+ ({complex(c).real}+{complex(c).imag}j) " + " ".join(f"{p}{w}" )"
                             R"(for w, p in word.items()) for word, c in H.pauli_rep.items()), sep="\n", )"
                             R"(file=open("h.txt", "w")))");
    const bool nested = text.starts_with("[[") && text.find_first_of("'\"") == std::string_view::npos && text != "[[";
    if (count == 0 && (nested || text.starts_with("array(")))
      refuse_with_conversion(file.name, "an array H as Python prints it, which rounds it and may leave out entries",
                             R"(numpy.savetxt("h.txt", H))");
  }
}

void refuse_quandary_column(const std::string& file, std::size_t rows, bool for_matrix) {
  const std::size_t half = rows / 2;
  const auto side = static_cast<std::size_t>(std::lround(std::sqrt(static_cast<double>(half))));
  const std::string parts = fmt::format(R"(re, im = numpy.loadtxt("{}").reshape(2, -1); )", file);
  if (for_matrix && file.ends_with(".dat") && 2 * side * side == rows)
    refuse_with_conversion(file, "one column, like a gate of Quandary's",
                           fmt::format(R"({0}numpy.save("u.npy", (re + 1j * im).reshape({1}, {1}).T))", parts, side));
  if (!for_matrix && 2 * half == rows && (file.ends_with("targetstate.dat") || file.ends_with("initialstate.dat")))
    refuse_with_conversion(file, "named as a state of Quandary's, which has the imaginary parts after the real ones",
                           parts + R"(numpy.save("psi.npy", re + 1j * im))");
}

std::string foreign_pulse_refusal(const DataFile& file) {
  const auto first = file.kind == DataKind::text ? Lines(file.content, file.name).next() : std::nullopt;
  if (!first || !holds(first->text, "p(t) (rotating)")) return {};
  return conversion(
      file.name, "Quandary's pulse for one oscillator, whose controls may be x and y; its rows need --edges mean",
      fmt::format(R"(numpy.savetxt("pulse.txt", numpy.loadtxt("{}")[:, :3], header="time x y"))", file.name));
}

}  // namespace ketsweep::detail
