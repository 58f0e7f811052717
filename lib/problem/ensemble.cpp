#include "problem/ensemble.hpp"

#include <algorithm>

namespace ketsweep::detail {

void EnsembleMember::coefficients_on(Slice fields, std::vector<double>& weights) const {
  weights.resize(driven() + shifts.size());
  const std::span<double> all(weights);
  for (std::size_t m = 0; m < scales.size(); ++m) weights[m] = scales[m] * fields.fields[m];
  if (drives) drives->apply({fields.index, all.first(scales.size())}, all.subspan(scales.size()));
  std::copy(shifts.begin(), shifts.end(), weights.data() + driven());
}

void EnsembleMember::transpose(Slice coefficients, std::span<const double> by_coefficients,
                               std::span<double> by_fields) const {
  const std::size_t controls = scales.size();
  for (std::size_t m = 0; m < controls; ++m) by_fields[m] = by_coefficients[m];
  if (drives) drives->transpose(coefficients, by_coefficients.subspan(controls), by_fields.first(controls));
  for (std::size_t m = 0; m < controls; ++m) by_fields[m] *= scales[m];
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
