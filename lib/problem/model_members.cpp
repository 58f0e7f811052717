#include <fmt/ranges.h>
#include <algorithm>

#include "core/failure.hpp"
#include "core/memory.hpp"
#include "linalg/normal_points.hpp"
#include "problem/disorder.hpp"
#include "problem/model.hpp"

namespace ketsweep::detail {

namespace {

// Each member pays for all shifts of its family, and each family for its kernels.
constexpr std::size_t most_shifts_in_family = 4;

/// A shift as a multiple of an operator that its other multiples have too.
struct ScaledShift {
  HermitianOperator op;
  double factor = 1;
  std::string name;
};

ScaledShift scaled_shift(const Shift& shift, double unit, const Space& space) {
  const HermitianOperator given = resolve(shift.op, space);
  const std::string text = describe(given);
  const bool brief = given.only_words() && given.words.size() == 1;
  ScaledShift scaled{resolve(unit * shift.op, space), 1,
                     brief ? "(" + text.substr(text.find(": ") + 2) + ")" : "shift"};
  if (Words& words = scaled.op.words; scaled.op.only_words() && !words.empty()) {
    scaled.factor = std::copysign(largest_coefficient(words), words.begin()->second.real());
    for (auto& term : words) term.second /= scaled.factor;
  }
  return scaled;
}

/// Among the family's shifts; their count if it is not there.
std::size_t place_in(const Family& family, const HermitianOperator& op, const Model& model) {
  const auto shifts = std::span(model.operators).subspan(family.first, family.count);
  const auto same = std::find_if(shifts.begin(), shifts.end(), [&](const HermitianOperator& other) {
    return op.only_words() && other.only_words() && other.words == op.words;
  });
  return static_cast<std::size_t>(same - shifts.begin());
}

/// Each one has a factor for every control.
void require_memory_for_members(std::size_t count, const std::string& key, const Model& model) {
  constexpr double copies = 2;  // a grid, and the finer one that is made from it
  const double needed =
      copies * sizeof(double) * static_cast<double>(count) * static_cast<double>(model.controls.size());
  if (needed > model.memory)
    throw TooLarge(
        fmt::format("the ensemble is too large: {} members with {} controls need more than {} of memory, and "
                    "{} is available",
                    count, model.controls.size(), format_bytes(needed), format_bytes(model.memory)),
        key);
}

/// Each one becomes one for every value, which change(one, value) puts in. Its label gains any `name`, and the value.
template <class Change>
void span_axis(std::vector<EnsembleMember>& grid, const std::vector<double>& values, const std::string& name,
               Model& model, const Change& change) {
  if (values.size() > 1) model.axes.push_back({name, values});
  if (values.empty()) refuse("the list of numbers is empty");
  if (grid.size() * values.size() > most_members)
    refuse("the grid has more members than the limit of {}", most_members);
  std::vector<EnsembleMember> finer;
  for (const EnsembleMember& coarse : grid) {
    for (const double value : values) {
      require_finite(value, "a number of the ensemble");
      EnsembleMember& one = finer.emplace_back(coarse);
      one.weight /= static_cast<double>(values.size());
      if (!name.empty()) one.label += fmt::format("{}{} {:g}", one.label.empty() ? "" : ", ", name, value);
      change(one, value);
    }
  }
  grid = std::move(finer);
}

/// Up to the limit, past which the grid is refused anyway.
std::size_t grid_size(const Member& member) {
  std::size_t size = 1;
  for (const Shift& shift : member.shifts) size = std::min(size * shift.by.size(), most_members);
  for (const LinkedScale& scale : member.linked) size = std::min(size * scale.by.size(), most_members);
  for (const auto& listed : member.parameters) size = std::min(size * listed.second.size(), most_members);
  return size;
}

/// The grid joins `family`, the last one of the model, or begins a new one.
std::vector<EnsembleMember> grid_of(const Member& member, const std::string& key, double unit, Family& family,
                                    Model& model) {
  under_key(key + ".weight", [&] {
    require_finite(member.weight, "the weight");
    if (member.weight < 0)
      refuse("is {}, but a member's weight cannot be negative, nor the weights sum to zero", member.weight);
  });
  model.axes.clear();
  std::vector<EnsembleMember> grid{{"", member.weight, model.nominal(), {}}};
  const auto span_scale = [&](const LinkedScale& scale) {
    if (scale.controls.empty()) refuse("`controls` is empty, but must name at least one");
    std::vector<std::string> names = scale.controls;
    std::vector<std::size_t> drives;
    for (std::size_t d = 0; d < model.problem->system.drives.size(); ++d)
      if (std::erase(names, model.drives->name(d)) > 0) drives.push_back(d);
    const std::vector<std::size_t> controls = model.controls.named(names);
    span_axis(grid, scale.by, scale.sigma ? "" : fmt::format("{} *", fmt::join(scale.controls, " and ")), model,
              [&](EnsembleMember& one, double value) {
                for (const std::size_t m : controls) one.variation.scales[m] *= value;
                if (!drives.empty()) one.variation.drive_scales.resize(model.drives->stated(), 1);
                for (const std::size_t d : drives) one.variation.drive_scales[d] *= value;
              });
  };
  for (const LinkedScale& scale : member.linked)
    under_key(key + ".scale" + (scale.controls.size() == 1 ? "." + scale.controls.front() : ""),
              [&] { span_scale(scale); });
  for (const auto& listed : member.parameters) {
    under_key(key + ".parameters." + listed.first, [&] {
      const std::size_t place = model.parameters.place_of(listed.first);
      span_axis(grid, listed.second, listed.first + " =", model,
                [&](EnsembleMember& one, double value) { one.variation.parameters[place] = value; });
    });
  }
  std::vector<ScaledShift> shifts;
  shifts.reserve(member.shifts.size());
  for (const Shift& shift : member.shifts)
    shifts.push_back(under_key(key + ".shift", [&] { return scaled_shift(shift, unit, model.space); }));
  const auto fresh =
      static_cast<std::size_t>(std::count_if(shifts.begin(), shifts.end(), [&](const ScaledShift& shift) {
        return place_in(family, shift.op, model) == family.count;
      }));
  if (fresh > 0 && family.count + fresh > most_shifts_in_family) family = {model.operators.size(), 0};
  for (std::size_t i = 0; i < shifts.size(); ++i) {
    const std::size_t place = place_in(family, shifts[i].op, model);
    if (place == family.count) {
      model.operators.push_back(std::move(shifts[i].op));
      ++family.count;
    }
    under_key(key + ".shift", [&] {
      span_axis(grid, member.shifts[i].by, member.shifts[i].sigma ? "" : shifts[i].name + " *", model,
                [&](EnsembleMember& one, double value) {
                  one.shifts.resize(family.count);
                  one.shifts[place] += value * shifts[i].factor;
                });
    });
  }
  for (EnsembleMember& one : grid) one.family = family;
  return grid;
}

/// The optimiser's have just the right variance along each axis, which makes the mean of a square exact.
DenseMatrix points_for(const Member& member, std::size_t table, std::size_t dimensions, const Draws& draws) {
  const auto count = static_cast<std::size_t>(draws.batch == 0 ? member.samples.value_or(draws.count) : draws.count);
  DenseMatrix points = normal_points(
      dimensions, count, {draws.seed, RandomUse::draws, (table << 20) + static_cast<std::size_t>(draws.batch)});
  for (std::size_t i = 0; i < dimensions && draws.batch == 0 && count > 3; ++i) {
    double squares = 0;
    for (std::size_t j = 0; j < count; ++j) squares += std::norm(points(i, j)) / static_cast<double>(count);
    for (std::size_t j = 0; j < count; ++j) points.real[j * dimensions + i] /= std::sqrt(squares);
  }
  return points;
}

}  // namespace

void Model::add_members(const std::vector<Member>& ensemble, double unit) {
  double total = 0;
  Family family{operators.size(), 0};
  for (std::size_t i = 0; i < std::max<std::size_t>(ensemble.size(), 1); ++i) {
    const std::string key = fmt::format("ensemble.{}", i);
    const Member& member = ensemble.empty() ? Member{} : ensemble[i];
    const Disorder disorder(member, key, *this);
    const std::size_t dimensions = disorder.dimensions() + noise_dimensions();
    const bool is_drawn = dimensions > 0 || samples_noise();
    const DenseMatrix points = is_drawn ? points_for(member, i, dimensions, draws) : DenseMatrix(0, 1, false);
    require_memory_for_members(members.size() + grid_size(member) * points.columns, key, *this);
    const auto courses = noise_courses(points);
    const std::size_t first_group = groups.size();
    for (std::size_t j = 0; j < points.columns; ++j) {
      const auto point = std::span(points.real).subspan(j * dimensions, dimensions);
      std::size_t group = first_group;
      for (EnsembleMember& one : grid_of(is_drawn ? disorder.at(point) : member, key, unit, family, *this)) {
        if (j == 0) groups.push_back(!one.label.empty() ? one.label : disorder.dimensions() > 0 ? "drawn" : "nominal");
        one.group = group++;
        if (is_drawn) one.draw = j;
        one.variation.noise = courses[j];
        total += one.weight /= static_cast<double>(points.columns);
        members.push_back(std::move(one));
      }
      if (members.size() > most_members)
        throw TooLarge(fmt::format("the ensemble has more members than the limit of {}", most_members), key);
    }
  }
  has_ensemble = has_ensemble || samples_noise();
  if (!(total > 0 && std::isfinite(total)))
    throw InvalidInput(
        fmt::format("ensemble: the weights sum to {}, so there is no mean to take", total == 0 ? "zero" : "infinity"),
        "ensemble.0.weight");
  // A family's last member knows all of its shifts.
  for (std::size_t i = members.size(); i-- > 0;) {
    EnsembleMember& one = members[i];
    if (one.family.first != family.first) family = one.family;
    one.family = family;
    one.shifts.resize(family.count);
    one.weight /= total;
    if (drives->size() > 0) one.drives = drives;
  }
}

}  // namespace ketsweep::detail
