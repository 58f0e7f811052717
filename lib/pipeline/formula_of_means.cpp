#include "pipeline/formula_of_means.hpp"

#include <algorithm>
#include <cmath>

#include "core/failure.hpp"
#include "kernels/composite/callback_kernel.hpp"
#include "linalg/random.hpp"
#include "pipeline/term_context.hpp"

namespace ketsweep::detail {

Expression formula_of(const ObjectiveTerm& term, const Model& model) {
  Expression::Names names{{}, model.parameters.names, "name in `expect`"};
  for (const auto& entry : term.goal.get<NamedOperators>("expect")) {
    under_key(term.key + ".expect." + entry.first, [&] {
      Expression::check_name(entry.first);
      if (std::ranges::count(names.parameters, entry.first) > 0) refuse("a parameter has this name too");
    });
    names.variables.push_back(entry.first);
  }
  if (names.variables.empty())
    under_key(term.key + ".expect", [] { refuse("is empty, but must name at least one operator"); });
  return under_key(term.key + ".formula", [&] {
    Expression formula(term.goal.get<std::string>("formula"), names, model.time.duration);
    if (formula.depends_on_time())
      refuse("it is about expectation values, and cannot name the time t; T is the duration");
    return formula;
  });
}

FormulaOfMeans::FormulaOfMeans(const ObjectiveTerm& term, const Model& model)
    : key_(term.key + ".formula"), weight_(term.weight), formula_(formula_of(term, model)) {
  if (term.running && model.samples > 0)
    throw InvalidInput(term.key + ".when: quantum trajectories estimate a formula only at the end", term.key + ".when");
  const SumsOverRanks alone({});
  for (const auto& entry : term.goal.get<NamedOperators>("expect")) {
    names_.push_back(entry.first);
    const HermitianOperator& op = operators_.emplace_back(resolve(entry.second, model.space));
    under_key(term.key + ".expect." + entry.first, [&] { require_hermitian(op); });
    extents_.push_back(extent_of(op, model.space.whole()));
  }
  range_ = range_below_best(term, typical_width(model.members.front().variation.parameters), model.time.duration);
}

double FormulaOfMeans::typical_width(std::span<const double> parameters) const {
  constexpr int probes = 65;
  RandomStream stream(0, RandomUse::probe);
  std::vector<double> means(extents_.size());
  std::vector<double> slopes(means.size());
  std::vector<double> widths;
  for (int probe = 0; probe < probes; ++probe) {
    for (std::size_t k = 0; k < means.size(); ++k)
      means[k] = centre_of(extents_[k].bounds) + radius_of(extents_[k].bounds) * stream.symmetric();
    unchecked_at(means, parameters, slopes);
    if (const double width = 2 * radius_of(extent_at(slopes).bounds); width > 0 && std::isfinite(width))
      widths.push_back(width);
  }
  std::ranges::sort(widths);
  return widths.empty() ? std::abs(weight_) : widths[widths.size() / 2];
}

double FormulaOfMeans::unchecked_at(std::span<const double> means, std::span<const double> parameters,
                                    std::span<double> slopes) const {
  std::ranges::fill(slopes, 0);
  formula_.differentiate({0, means, parameters}, weight_, slopes);
  return weight_ * formula_.value({0, means, parameters});
}

double FormulaOfMeans::at(std::span<const double> means, std::span<const double> parameters,
                          std::span<double> slopes) const {
  const double value = unchecked_at(means, parameters, slopes);
  if (std::isfinite(value) && std::ranges::all_of(slopes, [](double slope) { return std::isfinite(slope); }))
    return value;
  std::vector<std::string> shown;
  for (std::size_t k = 0; k < means.size(); ++k) shown.push_back(fmt::format("{} = {:.6g}", names_[k], means[k]));
  throw InvalidInput(
      fmt::format("{}: has no finite {} at {}. Another guess, or a small number added under a root or in "
                  "a denominator, keeps clear of that",
                  key_, std::isfinite(value) ? "derivative" : "value", fmt::join(shown, ", ")),
      key_);
}

Extent FormulaOfMeans::extent_at(std::span<const double> slopes) const {
  Extent sum;
  for (std::size_t k = 0; k < slopes.size(); ++k) sum.add(slopes[k], extents_[k]);
  return sum;
}

}  // namespace ketsweep::detail
