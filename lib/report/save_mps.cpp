#include <fmt/format.h>

#include "io/staged_file.hpp"
#include "ketsweep/files.hpp"
#include "report/npz_writer.hpp"

namespace ketsweep {

void save_mps(const MatrixProductState& state, const std::filesystem::path& file) {
  detail::NpzWriter archive;
  archive.add("sites", state.sites);
  for (std::size_t i = 0; i < state.tensors.size(); ++i) {
    const auto& [left, levels, right, entries] = state.tensors[i];
    archive.add(fmt::format("tensor{}", i), fmt::format("({}, {}, {})", left, levels, right), entries);
  }
  detail::StagedFile(file, archive.finish()).commit();
}

}  // namespace ketsweep
