#include "pipeline/control_overlaps.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <numeric>

#include "kernels/composite/operator_sum.hpp"
#include "linalg/algebra.hpp"
#include "linalg/random.hpp"

namespace ketsweep::detail {

namespace {

/// Different Pauli words are orthogonal, and each has Tr(W²)/N = 1.
std::vector<std::vector<double>> pauli_overlaps(std::span<const HermitianOperator> operators) {
  std::map<Word, std::vector<std::pair<std::size_t, Complex>>> holders;
  for (std::size_t m = 0; m < operators.size(); ++m)
    for (const auto& [word, coefficient] : in_pauli_letters(operators[m].words))
      holders[word].emplace_back(m, coefficient);
  std::vector<std::vector<double>> overlaps(operators.size(), std::vector<double>(operators.size()));
  for (const auto& entry : holders)
    for (const auto& [m, left] : entry.second)
      for (const auto& [n, right] : entry.second) overlaps[m][n] += (std::conj(left) * right).real();
  return overlaps;
}

/// Tr(V†W)/N is a product over the sites, and is 0 unless the two words shift the same levels.
std::vector<std::vector<double>> band_overlaps(std::span<const HermitianOperator> operators, const Space& space) {
  const auto overlap = [&](const Word& left, const Word& right) {
    std::map<int, std::vector<double>> products;
    for (const Word* word : {&left, &right})
      for (const auto& [site, name, band] : *word)
        if (const auto [entry, fresh] = products.try_emplace(site, band->values); !fresh)
          std::ranges::transform(entry->second, band->values, entry->second.begin(), std::multiplies());
    double mean = 1;
    for (const auto& [site, values] : products)
      mean *= std::accumulate(values.begin(), values.end(), 0.0) / space.levels(site);
    return mean;
  };
  std::map<LevelShifts, std::vector<std::pair<std::size_t, const Words::value_type*>>> holders;
  for (std::size_t m = 0; m < operators.size(); ++m)
    for (const auto& term : operators[m].words) holders[shifts_of(term.first)].emplace_back(m, &term);
  std::vector<std::vector<double>> overlaps(operators.size(), std::vector<double>(operators.size()));
  for (const auto& entry : holders)
    for (const auto& [m, left] : entry.second)
      for (const auto& [n, right] : entry.second)
        overlaps[m][n] += (std::conj(left->second) * right->second).real() * overlap(left->first, right->first);
  return overlaps;
}

}  // namespace

std::vector<std::vector<double>> control_overlaps_of(const Model& model) {
  for (std::size_t m = 0; m < model.controls.size(); ++m)
    if (model.drives->names(m))
      throw InvalidInput(
          fmt::format("solver.orthonormalize: a formula names \"{}\", which so has no one operator to be "
                      "orthogonal to the others; leave this out",
                      model.controls[m].name),
          "solver.orthonormalize");
  const auto controls = std::span(model.operators).subspan(1, model.controls.size());
  if (model.space.basis() == nullptr && std::ranges::all_of(controls, &HermitianOperator::only_words))
    return model.space.has_levels() ? band_overlaps(controls, model.space) : pauli_overlaps(controls);

  const SumsOverRanks alone({});
  constexpr std::size_t amplitudes = 1 << 16;
  const std::size_t size = model.space.size();
  const std::size_t columns = std::clamp<std::size_t>(amplitudes / size, 1, size);
  Vector states(columns * size);
  Vector image(states.size());
  for (std::size_t i = 0; i < columns; ++i) states[i * size + i] = 1;
  if (columns < size) RandomStream(0, RandomUse::probe).fill(states);
  assign(states, 1 / norm(states), states);
  std::vector<std::vector<double>> overlaps(model.controls.size(), std::vector<double>(model.controls.size()));
  Workspace workspace;
  OperatorSum all(std::span(model.operators).first(1 + controls.size()), model.space, workspace);
  for (std::size_t m = 0; m < overlaps.size(); ++m) {
    OperatorSum(controls[m], model.space, workspace).apply({&states, &image});
    all.contract(image, states, overlaps[m]);
  }
  return overlaps;
}

}  // namespace ketsweep::detail
