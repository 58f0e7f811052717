#include "formats/contents.hpp"
#include "fuzz/harness.hpp"

namespace ketsweep::fuzz {

void try_input(std::string_view input) {
  const detail::DataFile file(std::string(input), "input.mtx");
  allow_refusal([&] { check_entries(detail::stored_matrix_in(file)); });
  allow_refusal([&] { detail::matrix_in(file); });
  detail::vector_in(file);
}

}  // namespace ketsweep::fuzz
