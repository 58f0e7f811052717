#include <ketsweep/ketsweep.hpp>
using namespace ketsweep;

int main() {
  ProblemFile file = load("ghz.toml");
  RunFolder folder("ghz.out", file, EarlierRun::resume);
  file.options.resume = folder.take_checkpoint();
  file.options.callback = [&](const Result& so_far) {
    folder.save_if_due(so_far);
    return true;
  };
  folder.save(optimize(file.problem, file.options));
  write_report("ghz.out", file);
  export_pulse("ghz.out", {.format = ExportFormat::npz});
}
