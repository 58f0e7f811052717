#include "planning/cut_brim.hpp"

#include <algorithm>
#include <array>

#include "pipeline/pipeline.hpp"
#include "pipeline/vector_trajectory.hpp"
#include "planning/planner.hpp"
#include "problem/cuts.hpp"
#include "symmetry/sector.hpp"

namespace ketsweep::detail {
namespace {

std::vector<std::size_t> rows_beyond(const Space& space, const Space& lower) {
  std::vector<std::size_t> rows;
  for (std::size_t row = 0; row < space.size(); ++row)
    if (space.sector() != nullptr ? !lower.sector()->locate(0, space.sector()->row(row).state)
                                  : lower.basis()->find((*space.basis())[row]) == Basis::absent)
      rows.push_back(row);
  return rows;
}

}  // namespace

double weight_on_brim(const Model& model, const Fields& pulse) {
  if (model.resolution.cut == 0) return 1;
  const std::vector<std::size_t> brim =
      rows_beyond(model.space, model.cuts->at(model, model.resolution.pulse, model.resolution.cut - 1).value().space);
  const Warn silent = [](const std::string&) {};
  const Pulse named = model.controls.pulse_of(pulse);
  Pipeline pipeline(make_plan(model, {.target_error = 1}, Task::value, &named, silent), silent, [](std::size_t) {});
  const Fields fields = model.filtered(pulse);
  pipeline.passes().start(Direction::forward, fields);
  double heaviest = 0;
  for (std::size_t k = 0; k < fields.size(); ++k) {
    pipeline.passes().cross(std::array{Slice{k, fields[k]}}, false);
    const double weight = pipeline.ensemble().mean([&](Trajectory& trajectory) {
      const Vector& state = on_vectors(trajectory).state();
      double sum = 0;
      for (std::size_t first = 0; first < state.size(); first += model.space.size())
        for (const std::size_t row : brim) sum += std::norm(state[first + row]);
      return sum / model.amplitudes() * model.space.working_dimension();
    });
    heaviest = std::max(heaviest, weight);
  }
  return heaviest;
}

}  // namespace ketsweep::detail
