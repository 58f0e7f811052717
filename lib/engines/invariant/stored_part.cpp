#include "engines/invariant/stored_part.hpp"

#include <algorithm>
#include <string>

#include "core/supervision.hpp"

namespace ketsweep::detail {
namespace {

/// A variant resolves its operators anew, so a part is known by a hash of its terms. The models that share a memo have
/// the same invariant densities.
std::size_t hash_of_part(const LindbladPart& part) {
  std::string text;
  const auto add = [&](char role, const Words& sum) {
    text += role;
    for (const auto& [word, coefficient] : sum) {
      text.append(reinterpret_cast<const char*>(&coefficient), sizeof coefficient);
      for (const Letter& letter : word) (text += letter.name) += std::to_string(letter.site);
      text += ';';
    }
  };
  add('h', part.hamiltonian);
  add('l', part.loss);
  for (const Words& jump : part.jumps) add('j', jump);
  return std::hash<std::string>()(text);
}

struct PredictedEntries {
  double count;
  static double bytes() { return sizeof count; }
};

}  // namespace

LindbladPart lindblad_part(const HermitianOperator& op) { return {.hamiltonian = op.words}; }

LindbladPart lindblad_part(std::span<const RelaxationSource> sources) {
  LindbladPart part;
  for (const RelaxationSource& source : sources) {
    if (source.loss) part.loss = source.loss->words;
    for (const HermitianParts& jump : source.jumps) part.jumps.push_back(jump.words({0, 1}));
  }
  return part;
}

// Gershgorin's discs bound the symmetric and the antisymmetric half of the matrix, and so its numerical range.
StoredPart::StoredPart(const LindbladPart& part, const InvariantDensities& densities)
    : rows(densities.size(), densities.rows_of(part)) {
  const std::vector<double> of_rows = rows.radii();
  if (part.jumps.empty() && part.loss.empty()) {
    range.imaginary = std::ranges::max(of_rows);
    return;
  }
  const std::vector<double> of_columns = adjoint.emplace(rows.transposed()).radii();
  range.real = {HUGE_VAL, -HUGE_VAL};
  for (std::size_t row = 0; row < of_rows.size(); ++row) {
    const double radius = (of_rows[row] + of_columns[row]) / 2;
    range = {{std::min(range.real.lower, rows.diagonal(row) - radius),
              std::max(range.real.upper, rows.diagonal(row) + radius)},
             std::max(range.imaginary, radius)};
  }
}

std::shared_ptr<const StoredPart> stored_part(const LindbladPart& part, const Model& model) {
  return model.space.memo().get<StoredPart>(nullptr, hash_of_part(part), [&] {
    const Activity activity("storing the generator");
    return StoredPart(part, *model.invariant);
  });
}

double predicted_entries(const LindbladPart& part, const Model& model) {
  const auto predict = [&] {
    return PredictedEntries{model.invariant->entries_per_row(part) * static_cast<double>(model.invariant->size())};
  };
  return model.space.memo().get<PredictedEntries>(nullptr, hash_of_part(part), predict)->count;
}

}  // namespace ketsweep::detail
