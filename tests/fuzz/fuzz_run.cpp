#include "formats/little_endian.hpp"
#include "fuzz/harness.hpp"
#include "io/checkpoint_file.hpp"
#include "io/checksum.hpp"
#include "io/pulse_file.hpp"
#include "io/stored_tables.hpp"
#include "runs/checkpoint.hpp"

// The real one would bring in the whole model.
std::string ketsweep::detail::pulse_header(const std::vector<std::string>& /*controls*/) { return "time,x"; }

namespace ketsweep::fuzz {
namespace {

/// The solver's state, as far as it is read before anything is held against the problem.
void read_state(std::string_view state) {
  for (const std::string& snapshot : detail::parse_checkpoint_state(state).saved_starts) {
    const Result result = detail::parse_saved_start(snapshot).result;
    expect(8 * result.history.size() <= snapshot.size(), "a history comes from the bytes");
  }
}

}  // namespace

/// The files of a run's folder. A checkpoint gets a fresh checksum, or no change to it would be read any further.
void try_input(std::string_view input) {
  files() = {{"stored.csv", std::string(input)}};
  allow_refusal([] { expect(detail::read_stored_fields("stored.csv", {"x"}, 4).size() == 4, "a row for each slice"); });
  allow_refusal([] {
    Result result;
    detail::read_stored_history("stored.csv", result);
    expect(result.history.back().columns.size() == result.history_columns.size(), "a number for each column");
  });
  std::string bytes(input.substr(0, input.size() - std::min<std::size_t>(input.size(), 8)));
  detail::append_little_endian(bytes, detail::checksum_of(bytes), 8);
  read_state(detail::parse_checkpoint(bytes, "checkpoint.bin").state);
}

}  // namespace ketsweep::fuzz
