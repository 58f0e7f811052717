#include "ketsweep/hamiltonian.hpp"

#include <fmt/format.h>

#include "api/entry.hpp"
#include "core/memory.hpp"
#include "kernels/sparse/entries.hpp"
#include "problem/oscillators.hpp"
#include "relaxation/damping.hpp"

namespace ketsweep {
namespace {

/// Each word gives up to one entry per row, and sorting them takes a second copy.
void require_memory_for_matrices(const detail::Model& model) {
  double per_row = 1;
  for (const detail::Words* words : model.words(true)) per_row += static_cast<double>(words->size());
  const double needed = 2 * per_row * model.space.dimension() * sizeof(Matrix::Entry);
  if (const double available = detail::available_memory(); needed > available)
    throw TooLarge(fmt::format("the Hamiltonian's matrices need {}, but {} is available", detail::format_bytes(needed),
                               detail::format_bytes(available)));
}

}  // namespace

Hamiltonian hamiltonian(const Problem& problem) {
  return detail::inspect(problem, [](const detail::Model& model) {
    require_memory_for_matrices(model);
    Hamiltonian stored{detail::entries_of(model.operators.front(), model.space), model.controls.names()};
    for (std::size_t m = 0; m < model.controls.size(); ++m)
      stored.operators.push_back(detail::entries_of(model.operators[m + 1], model.space));
    for (std::size_t m = model.controls.size(); m < model.controls.size() + model.drives->stated(); ++m)
      stored.drives.push_back(detail::entries_of(model.operators[m + 1], model.space));
    for (const detail::RelaxationSource& source : model.relaxation.sources) {
      for (const detail::HermitianParts& jump : source.jumps) {
        if (source.coefficient) stored.rates[stored.jumps.size()] = *source.coefficient;
        stored.jumps.push_back(detail::jump_matrix(jump, model.space));
      }
    }
    if (const detail::HermitianOperator* loss = model.relaxation.loss())
      stored.loss = detail::entries_of(*loss, model.space);
    return stored;
  });
}

std::function<std::vector<double>(double time)> fields_in_time(const Problem& problem, const Pulse& pulse) {
  return detail::inspect(*detail::TimedProblem(problem, &pulse),
                         [&](const detail::Model& model) { return model.course(model.controls.fields_of(pulse)); });
}

Problem with_levels(const Problem& problem, const std::vector<int>& levels) { return detail::grown(problem, levels); }

}  // namespace ketsweep
