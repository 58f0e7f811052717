#pragma once

#include <functional>
#include <ketsweep/ketsweep.hpp>
#include <string>
#include <vector>

namespace ketsweep::benchmark {

/// One of examples/workloads, with that many spins, on one thread and in the whole space.
ProblemFile workload(const std::string& name, int spins, std::vector<std::string> overrides = {});

/// The best time of each job, in seconds. They take turns, so that a busy moment of the machine hits them all.
std::vector<double> best_times(const std::vector<std::function<void()>>& jobs, int rounds);

/// Prints as JSON the CPU time of reading a problem file and of one "gradient" or "optimize" on one thread.
void time_call(const std::string& task, const std::string& file, const std::vector<std::string>& settings);

void kernel(const std::vector<int>& sizes);
void levels(const std::vector<int>& sizes);
void rows(const std::vector<int>& sizes);
void stage(const std::vector<int>& sizes);
void eigenbases(const std::vector<int>& sizes);
void gradient_cost(const std::vector<int>& sizes);
void threads(const std::vector<int>& sizes);
void members(const std::vector<int>& sizes);
void methods(const std::vector<int>& sizes);
void lbfgs(const std::vector<int>& sizes);

}  // namespace ketsweep::benchmark
