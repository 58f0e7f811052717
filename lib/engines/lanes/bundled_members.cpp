#include "engines/lanes/bundled_members.hpp"

#include <numeric>

#include "kernels/sparse/entries.hpp"

namespace ketsweep::detail {

BundledMembers::BundledMembers(const Model& model, std::span<const Matrix> operators,
                               std::span<const MemberDynamics> members)
    : model_(model), members_(members), nominal_(members.front().given), common_(model.steps()) {
  nominal_.variation = model.nominal();
  const std::size_t size = model.space.size();
  for (const Matrix& part : operators.subspan(1, model.driven()))
    add_entries(driven_.emplace_back(size, size, true), 1, part);
  for (std::size_t k = 0; k < model.steps(); ++k) lengths_.push_back(model.grid->length(k));
  const Fields no_fields(model.steps(), std::vector<double>(model.response->width()));
  for (std::size_t number = 0; number * bundle_size < members.size(); ++number) {
    constants_.emplace_back(size);
    scales_.emplace_back(model.controls.size());
    for (std::size_t lane = 0; lane < bundle_size; ++lane) {
      const EnsembleMember& member = members[place_of(number, lane)].given;
      DenseMatrix constant(size, size, true);
      add_entries(constant, 1, operators.front());
      for (std::size_t i = 0; i < member.shifts.size(); ++i)
        add_entries(constant, member.shifts[i], operators[member.family.first + i]);
      constants_.back().set(lane, constant);
      for (std::size_t m = 0; m < model.controls.size(); ++m) scales_.back()[m][lane] = member.variation.scales[m];
    }
    if (!has_formulas() && model.drives->size() > 0) write_coefficients(number, no_fields, idle_.emplace_back());
  }
}

void BundledMembers::write_coefficients(std::size_t number, const Fields& fields,
                                        std::vector<Abreast>& coefficients) const {
  const std::size_t count = driven_.size();
  coefficients.resize(fields.size() * count);
  std::vector<double> own;
  for (std::size_t k = 0; k < fields.size(); ++k) {
    for (std::size_t lane = 0; lane < bundle_size; ++lane) {
      if (lane < members_of(number).size()) members_of(number)[lane].given.coefficients_on({k, fields[k]}, own);
      for (std::size_t m = 0; m < count; ++m) coefficients[k * count + m][lane] = own[m];
    }
  }
}

void BundledMembers::announce(const Fields& fields) {
  fields_ = &fields;
  for (std::size_t k = 0; !has_formulas() && k < fields.size(); ++k)
    nominal_.coefficients_on({k, fields[k]}, common_[k]);
}

Bundle BundledMembers::bundle(std::size_t number, std::vector<Abreast>& storage) const {
  if (has_formulas()) {
    write_coefficients(number, *fields_, storage);
    return {constants_[number], driven_, storage, lengths_};
  }
  if (!idle_.empty()) storage = idle_[number];
  storage.resize(common_.size() * driven_.size());
  for (std::size_t m = 0; m < model_.controls.size(); ++m) {
    const Abreast scales = scales_[number][m];
    for (std::size_t k = 0; k < common_.size(); ++k)
      std::ranges::transform(scales, storage[k * driven_.size() + m].begin(),
                             [field = common_[k][m]](double scale) { return scale * field; });
  }
  return {constants_[number], driven_, storage, lengths_};
}

std::size_t BundledMembers::sum_size() const {
  return model_.steps() * (has_formulas() ? model_.response->width() : driven_.size());
}

void BundledMembers::add_slopes(std::size_t number, std::span<const Abreast> slopes, double* sum) const {
  const std::size_t count = driven_.size();
  const std::span<const MemberDynamics> members = members_of(number);
  if (!has_formulas()) {
    for (std::size_t m = 0; m < model_.controls.size(); ++m) {
      Abreast factors{};
      for (std::size_t lane = 0; lane < members.size(); ++lane)
        factors[lane] = members[lane].share * scales_[number][m][lane];
      for (std::size_t i = m; i < slopes.size(); i += count)
        sum[i] += std::inner_product(factors.begin(), factors.end(), slopes[i].begin(), 0.0);
    }
    return;
  }
  std::vector<double> by_coefficients(count);
  std::vector<double> own(model_.response->width());
  for (std::size_t k = 0; k < model_.steps(); ++k, sum += own.size()) {
    for (std::size_t lane = 0; lane < members.size(); ++lane) {
      for (std::size_t m = 0; m < count; ++m) by_coefficients[m] = slopes[k * count + m][lane];
      members[lane].given.transpose({k, (*fields_)[k]}, by_coefficients, own);
      for (std::size_t m = 0; m < own.size(); ++m) sum[m] += members[lane].share * own[m];
    }
  }
}

std::vector<double> BundledMembers::by_fields(std::vector<double> sum) const {
  if (has_formulas()) return sum;
  const std::size_t width = model_.response->width();
  std::vector<double> slopes(model_.steps() * width);
  for (std::size_t k = 0; k < model_.steps(); ++k)
    nominal_.transpose({k, (*fields_)[k]}, std::span(sum).subspan(k * driven_.size(), driven_.size()),
                       std::span(slopes).subspan(k * width, width));
  return slopes;
}

}  // namespace ketsweep::detail
