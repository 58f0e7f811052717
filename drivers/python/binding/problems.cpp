#include <algorithm>

#include "arrays.hpp"
#include "user_function.hpp"

namespace ketsweep::python {
namespace {

/// Numbers over the slices, and whether they are the two ends of a ramp. One number is a constant.
using Course = std::pair<std::vector<double>, bool>;

template <class T>
T course_as(const Course& course) {
  const auto& [numbers, is_ramp] = course;
  if (is_ramp) return ramp(numbers.at(0), numbers.at(1));
  return numbers.size() == 1 ? T(numbers.front()) : T(numbers);
}

void add_drive(Problem& problem, const Operator& op, const nb::object& field, std::string name) {
  Drive drive{op, {}, std::move(name)};
  if (nb::isinstance<nb::str>(field)) {
    drive.field = nb::cast<std::string>(field);
  } else if (nb::isinstance<nb::tuple>(field)) {
    drive.field = course_as<DriveField>(nb::cast<Course>(field));
  } else {
    drive.field = UserCourse<double>{UserFunction(field)};
  }
  problem.system.drives.push_back(std::move(drive));
}

void add_stage(Control& control, Filter::Stage stage) {
  std::vector<Filter::Stage> stages = control.filter.stages();
  stages.push_back(std::move(stage));
  control.filter = std::move(stages);
}

/// What fields_in_time() gives.
struct FieldsInTime {
  std::function<std::vector<double>(double)> at;
};

void bind_control(nb::module_& module) {
  nb::class_<Control>(module, "Control")
      .def(nb::init<>())
      .def_rw("name", &Control::name)
      .def_rw("operator", &Control::op)
      .def_rw("separate", &Control::separate)
      .def("set_constant", [](Control& control, double value) { control.guess = value; })
      .def("set_guess", [](Control& control, std::vector<double> values) { control.guess = std::move(values); })
      .def("set_ramp", [](Control& control, double from, double to) { control.guess = ramp(from, to); })
      .def("set_random", [](Control& control, double amplitude) { control.guess = random(amplitude); })
      .def("set_bounds",
           [](Control& control, double lower, double upper) {
             control.bounds = Interval{lower, upper};
           })
      .def("set_shape", [](Control& control, std::vector<double> values) { control.shape = std::move(values); })
      .def("set_flattop", [](Control& control, double rise) { control.shape = flattop(rise); })
      .def("set_spline", [](Control& control, int count) { control.basis = Spline{count}; })
      .def("set_fourier", [](Control& control, int harmonics) { control.basis = Fourier{harmonics}; })
      .def("set_slew", [](Control& control, double slew) { control.slew = slew; })
      .def("set_ends",
           [](Control& control, double first, double last) {
             control.ends = Ends{first, last};
           })
      .def("set_limits",
           [](Control& control, const Course& lower, const Course& upper) {
             control.lower = course_as<Limit>(lower);
             control.upper = course_as<Limit>(upper);
           })
      .def_rw("resolution", &Control::resolution)
      .def("add_hold", [](Control& control, Hold hold) { add_stage(control, hold); })
      .def(
          "add_gaussian",
          [](Control& control, double width, std::optional<double> delay) {
            add_stage(control, Gaussian{width, delay});
          },
          nb::arg(), nb::arg().none())
      .def("add_lowpass", [](Control& control, double time) { add_stage(control, Lowpass{time}); })
      .def(
          "add_response",
          [](Control& control, std::vector<double> real, std::vector<double> imaginary, std::optional<double> every,
             std::string quadrature) {
            add_stage(control, Response{std::move(real), every, std::move(imaginary), std::move(quadrature)});
          },
          nb::arg(), nb::arg(), nb::arg().none(), nb::arg());
}

/// What it acts on, and then `by`, `sigma` and `separate`.
template <class Subject>
using Axes = std::vector<std::tuple<Subject, std::vector<double>, std::optional<double>, bool>>;

void add_member(Problem& problem, double weight, decltype(Member::scale) scale, const Axes<Operator>& shifts,
                const Axes<std::vector<std::string>>& linked, decltype(Member::parameters) parameters,
                std::optional<double> jitter, std::optional<int> samples) {
  problem.ensemble.push_back({weight, std::move(scale), {}, {}, std::move(parameters), jitter, samples});
  for (const auto& [op, by, sigma, separate] : shifts)
    problem.ensemble.back().shifts.push_back({op, by, sigma, separate});
  for (const auto& [controls, by, sigma, separate] : linked)
    problem.ensemble.back().linked.push_back({controls, by, sigma, separate});
}

std::vector<std::string> add_atoms(Problem& problem, const std::string& sequence) {
  std::vector<std::string> warnings;
  problem = with_atoms(problem, sequence, [&](const std::string& warning) { warnings.push_back(warning); });
  return warnings;
}

void set_grid_of(Problem& problem, const std::string& sequence, std::optional<double> duration,
                 std::optional<int> slices, std::optional<Interpolation> interpolation) {
  const Time grid = time_of_sequence(sequence, {duration, slices, interpolation});
  problem.time.duration = grid.duration;
  problem.time.slices = grid.slices;
  problem.time.interpolation = grid.interpolation;
}

/// Of each site, before the problem is checked. Empty for a system given by its dimension.
std::vector<int> levels_of(const Problem& problem) {
  const System& system = problem.system;
  if (std::holds_alternative<Dimension>(system.size)) return {};
  const Sites& sites = std::get<Sites>(system.size);
  constexpr double most = 1 << 20;
  double count = 1;
  for (const int length : system.lattice.lengths) count *= length;
  if (sites.count != 0) count = sites.count;
  if (sites.levels.size() != 1) return sites.levels;
  return std::vector(static_cast<std::size_t>(std::clamp(count, 0.0, most)), sites.levels.front());
}

void add_letter(Problem& problem, const std::string& name,
                const std::variant<std::string, std::pair<int, int>, Matrix>& given) {
  OwnLetter& letter = problem.system.letters[name];
  if (const auto* text = std::get_if<std::string>(&given)) letter = *text;
  if (const auto* step = std::get_if<std::pair<int, int>>(&given)) letter = KetBra{step->first, step->second};
  if (const auto* matrix = std::get_if<Matrix>(&given)) letter = *matrix;
}

nb::tuple matrices_of(const Problem& problem) {
  Hamiltonian stored = [&] {
    const nb::gil_scoped_release released;
    return hamiltonian(problem);
  }();
  stored.operators.insert(stored.operators.end(), stored.drives.begin(), stored.drives.end());
  return nb::make_tuple(stored.drift, stored.operators, stored.jumps, stored.loss, stored.rates);
}

Pulse make_pulse(std::vector<std::string> controls, double duration, const Array<double, 2>& fields) {
  Pulse pulse{std::move(controls), duration};
  const std::size_t width = fields.shape(1);
  for (std::size_t k = 0; k < fields.shape(0); ++k)
    pulse.fields.emplace_back(fields.data() + k * width, fields.data() + (k + 1) * width);
  return pulse;
}

}  // namespace

void bind_problems(nb::module_& module) {
  bind_control(module);
  nb::enum_<Units>(module, "Units").value("angular", Units::angular).value("cycles", Units::cycles);

  nb::enum_<Interpolation>(module, "Interpolation")
      .value("constant", Interpolation::constant)
      .value("linear", Interpolation::linear);
  nb::enum_<Hold>(module, "Hold").value("first", Hold::first).value("last", Hold::last).value("each", Hold::each);

  nb::class_<FieldsInTime>(module, "FieldsInTime").def("at", [](const FieldsInTime& fields, double time) {
    return fields.at(time);
  });

  nb::class_<Problem>(module, "Problem")
      .def_rw("objective", &Problem::objective)
      .def("set_truncated", [](Problem& problem) { problem.system.truncated = true; })
      .def("set_as_terms", [](Problem& problem) { problem.system.as_terms = true; })
      .def("set_parameter",
           [](Problem& problem, const std::string& name, double value) { problem.system.parameters[name] = value; })
      .def("set_tail", [](Problem& problem, double tail) { problem.time.tail = tail; })
      .def("substeps", [](const Problem& problem) { return problem.time.substeps; })
      .def("with_levels", with_levels)
      .def("fields_in_time",
           [](const Problem& problem, const Pulse& pulse) { return FieldsInTime{fields_in_time(problem, pulse)}; })
      .def("set_spins", [](Problem& problem, int count) { problem.system.size = Spins{count}; })
      .def("set_dimension", [](Problem& problem, std::size_t size) { problem.system.size = Dimension{size}; })
      .def("set_sites",
           [](Problem& problem, int count, std::vector<int> each) {
             problem.system.size = Sites{count, std::move(each)};
           })
      .def("set_lattice",
           [](Problem& problem, std::vector<int> lengths, const std::vector<int>& periodic) {
             problem.system.lattice = {std::move(lengths), {periodic.begin(), periodic.end()}};
           })
      .def("add_letter", add_letter)
      .def("add_trace",
           [](Problem& problem, std::string name, const Operator& op) {
             problem.traces.push_back({std::move(name), op});
           })
      .def("set_system",
           [](Problem& problem, const Operator& drift, std::vector<Control> controls, Units units, Fields positions) {
             problem.system = {problem.system.size, drift, std::move(controls), units, std::move(positions)};
           })
      .def("set_time",
           [](Problem& problem, double duration, int slices, int substeps, bool shortest, Interpolation between) {
             problem.time = {duration, slices, substeps, shortest, {}, between};
           })
      .def("is_shortest", [](const Problem& problem) { return problem.time.shortest; })
      .def("changes_pulse",
           [](const Problem& problem) {
             const auto is_filtered = [](const Control& control) { return !control.filter.stages().empty(); };
             const auto is_steered = [](const Dissipator& one) { return !one.formula.empty(); };
             return (problem.time.is_linear() && problem.time.substeps > 0) || !problem.system.drives.empty() ||
                    std::ranges::any_of(problem.system.dissipators, is_steered) ||
                    std::ranges::any_of(problem.system.controls, is_filtered);
           })
      .def("add_drive", add_drive)
      .def("add_dissipator",
           [](Problem& problem, const Operator& op, std::vector<double> rate, bool collective, std::string formula) {
             problem.system.dissipators.push_back({op, std::move(rate), collective, std::move(formula)});
           })
      .def("set_relaxation",
           [](Problem& problem, std::vector<double> t1, std::vector<double> t2, const Operator& loss) {
             problem.system.t1 = std::move(t1);
             problem.system.t2 = std::move(t2);
             problem.system.loss = loss;
           })
      .def("add_bound",
           [](Problem& problem, std::vector<std::string> controls, double amplitude) {
             problem.bounds.push_back({std::move(controls), amplitude});
           })
      .def("add_member", add_member, nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none(),
           nb::arg().none())
      .def(
          "add_noise",
          [](Problem& problem, const Operator& op, std::string spectrum, double lowest, double highest, bool separate) {
            problem.noise.push_back({op, std::move(spectrum), {lowest, highest}, separate});
          })
      .def("set_grid_of", set_grid_of, nb::arg(), nb::arg().none(), nb::arg().none(), nb::arg().none())
      .def("add_atoms", add_atoms)
      .def("sequence_with", sequence_with)
      .def("is_linear", [](const Problem& problem) { return problem.time.is_linear(); })
      .def("levels", levels_of)
      .def("time", [](const Problem& problem) { return std::pair(problem.time.duration, problem.time.slices); })
      .def("matrices", matrices_of);

  nb::class_<Pulse>(module, "Pulse")
      .def_static("from_fields", make_pulse)
      .def_ro("controls", &Pulse::controls)
      .def_ro("duration", &Pulse::duration)
      .def_ro("interpolation", &Pulse::interpolation)
      .def("fields", [](const Pulse& pulse) { return to_numpy(pulse.fields); });
}

}  // namespace ketsweep::python
