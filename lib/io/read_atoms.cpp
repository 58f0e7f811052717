#include "formats/data_file.hpp"
#include "io/data_files.hpp"
#include "io/readers.hpp"

namespace ketsweep::detail {

std::optional<AtomProgram> read_atoms(const Setting& document, Problem& problem) {
  const Setting* table = document.find("atoms");
  if (table == nullptr) return std::nullopt;
  if (!table->is_table()) table->must_be(R"(a table headed [atoms], with sequence = "FILE")");
  const std::string_view key = table->find("from_sequence") != nullptr ? "from_sequence" : "sequence";
  std::optional<AtomProgram> program;
  const auto parse = [&](const DataFile& file) {
    problem.sequence = file.content;
    return read_program(file);
  };
  read_table(*table,
             {{key, [&](const Setting& path) { program = path.files->read(path, parse); }, Presence::required}});
  if (!program || key != "sequence") return std::nullopt;

  AtomGrid wanted;
  const Setting* time = document.find("time");
  if (time != nullptr) {
    problem.time = read_time(*time, Presence::optional);
    if (time->find("duration") != nullptr) wanted.duration = problem.time.duration;
    if (time->find("slices") != nullptr) wanted.slices = problem.time.slices;
    if (time->find("interpolation") != nullptr) wanted.interpolation = problem.time.interpolation;
  }
  problem.time = on_grid(
      problem.time, (time != nullptr ? time : table)->blamed_for([&] { return time_of_program(*program, wanted); }));
  problem.system.size = Spins{static_cast<int>(program->positions.size())};
  return program;
}

}  // namespace ketsweep::detail
