#include "problem/ensemble.hpp"

#include <algorithm>

namespace ketsweep::detail {

void EnsembleMember::coefficients_on(Slice fields, std::vector<double>& weights) const {
  const std::vector<double>& scales = variation.scales;
  weights.resize(driven() + shifts.size());
  if (drives) drives->apply(fields, variation, std::span(weights).first(driven()));
  for (std::size_t m = 0; !drives && m < scales.size(); ++m) weights[m] = scales[m] * fields.fields[m];
  std::copy(shifts.begin(), shifts.end(), weights.data() + driven());
}

void EnsembleMember::transpose(Slice fields, std::span<const double> by_coefficients,
                               std::span<double> by_fields) const {
  if (drives) return drives->transpose(fields, variation, by_coefficients, by_fields.first(fields.fields.size()));
  for (std::size_t m = 0; m < variation.scales.size(); ++m) by_fields[m] = variation.scales[m] * by_coefficients[m];
}

Fields EnsembleMember::coefficients(const Fields& fields) const {
  Fields weights(fields.size());
  for (std::size_t k = 0; k < fields.size(); ++k) coefficients_on({k, fields[k]}, weights[k]);
  return weights;
}

std::vector<std::span<const EnsembleMember>> by_family(std::span<const EnsembleMember> members) {
  std::vector<std::span<const EnsembleMember>> runs;
  for (std::size_t first = 0, end = 1; end <= members.size(); ++end) {
    if (end < members.size() && members[end].family == members[first].family) continue;
    runs.push_back(members.subspan(first, end - first));
    first = end;
  }
  return runs;
}

}  // namespace ketsweep::detail
