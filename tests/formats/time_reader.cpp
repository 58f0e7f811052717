// time_reader matrix|paulis|state|pulse FILE [SLICES CONTROLS] prints the processor seconds and peak MiB that reading
// takes. measure.py runs it.
#include <ctime>
#include <fstream>

#include "core/failure.hpp"
#include "formats/contents.hpp"
#include "formats/pulse_table.hpp"

namespace {

using namespace ketsweep;
using namespace ketsweep::detail;

void print_usage_so_far() {
  // The peak of getrusage() would include that of the parent process.
  std::ifstream status("/proc/self/status");
  double peak = 0;
  for (std::string word; status >> word;)
    if (word == "VmHWM:") status >> peak;
  fmt::print("{} {} ", static_cast<double>(std::clock()) / CLOCKS_PER_SEC, peak / 1024);
}

}  // namespace

int main(int count, char** words) {
  const std::vector<std::string> arguments(words + 1, words + count);
  const std::string& kind = arguments.at(0);
  const std::filesystem::path file = arguments.at(1);
  if (kind == "matrix") {
    load_matrix(file);
  } else if (kind == "pulse") {
    std::vector<std::string> controls(std::stoul(arguments.at(3)));
    for (std::size_t m = 0; m < controls.size(); ++m) controls[m] = fmt::format("f{}", m);
    pulse_in(DataFile(file), controls, {1, std::stoi(arguments.at(2))}, {});
  } else if (kind == "state") {
    vector_in(DataFile(file));
  } else {
    load_operator(file, {QubitOrder::left});
  }
  print_usage_so_far();
}
