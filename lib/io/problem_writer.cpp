#include "io/problem_writer.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "core/typed_text.hpp"
#include "formats/npy_writer.hpp"
#include "hilbert/state_form.hpp"
#include "io/pulse_file.hpp"
#include "problem/model.hpp"
#include "problem/variants.hpp"

namespace ketsweep::detail {
namespace {

/// The inverse of the readers in io/readers.hpp: each value() gives the setting that they would read as its argument.
class ProblemWriter {
 public:
  ProblemWriter(const Problem& problem, std::vector<InputFile>& inputs)
      : problem_(spelt_out(problem)), inputs_(inputs) {}

  Setting document() {
    Problem plain = problem_;
    plain.system.as_terms = false;
    const Model model(plain);
    const Time& time = problem_.time;
    return table({{"system", value(problem_.system, model.space)},
                  {"time", table({{"duration", value(time.duration)},
                                  {"slices", value(time.slices)},
                                  {"interpolation", text("linear"), time.is_linear()},
                                  {"substeps", value(time.substeps), time.substeps != 0},
                                  if_set("tail", time.tail),
                                  {"shortest", flag(true), time.shortest}})},
                  {"parameters", value(problem_.system.parameters), !problem_.system.parameters.empty()},
                  {"control", value(problem_.system.controls)},
                  {"drive", value(problem_.system.drives), !problem_.system.drives.empty()},
                  {"dissipator", value(problem_.system.dissipators), !problem_.system.dissipators.empty()},
                  {"objective", value(model.summands())},
                  {"bound", value(problem_.bounds), !problem_.bounds.empty()},
                  {"ensemble", value(problem_.ensemble), !problem_.ensemble.empty()},
                  {"noise", value(problem_.noise), !problem_.noise.empty()},
                  {"atoms", problem_.sequence.empty() ? Setting{} : stored_sequence(), !problem_.sequence.empty()},
                  {"trace", value(problem_.traces), !problem_.traces.empty()}});
  }

 private:
  static constexpr std::size_t most_inline_entries = 64;
  static constexpr std::size_t most_inline_slices = 1000;

  struct Entry {
    std::string name;
    Setting setting;
    bool present = true;
  };

  static Setting table(std::vector<Entry> entries) {
    Setting::Table made;
    for (Entry& entry : entries) {
      entry.setting.name = entry.name;
      if (entry.present) made.entries.push_back(std::move(entry.setting));
    }
    return {std::move(made)};
  }
  static Setting list(std::vector<Setting> items) { return {Setting::List{std::move(items)}}; }
  static Setting flag(bool set) { return {set}; }
  static Setting text(std::string words) { return {.value = std::move(words), .read_as_text = true}; }
  static std::string complex_text(Complex number) { return fmt::format("{}{:+}j", number.real(), number.imag()); }

  static Setting value(const std::string& words) { return text(words); }
  static Setting value(int number) { return {std::int64_t{number}}; }
  static Setting value(double number) { return {number}; }
  static Setting value(Complex number) {
    return number.imag() == 0 ? value(number.real()) : text(complex_text(number));
  }
  static Setting value(Phase phase) { return text(phase == Phase::free ? "free" : "fixed"); }
  static Setting value(Measure measure) {
    return text(std::string(measure_names.at(static_cast<std::size_t>(measure))));
  }
  static Setting value(UpTo corrections) {
    return text(std::string(up_to_names.at(static_cast<std::size_t>(corrections))));
  }
  static Setting value(Ramp line) { return table({{"ramp", list({value(line.from), value(line.to)})}}); }
  static Setting value(Ends ends) { return list({value(ends.first), value(ends.last)}); }
  static Setting value(PulseBasis basis) {
    return basis == Constant{} ? text("constant")
                               : table({{basis.is_fourier ? "fourier" : "spline", value(basis.count)}});
  }
  static Setting value(Within near) { return table({{"within", value(near.radius)}}); }
  /// A run that is resumed, or reported on, is given the function again.
  static Setting value(const StateFunction& /*function*/) { return text("the caller's own"); }
  Setting value(const Spectator& one) {
    return table({{"site", value(one.site)},
                  if_set("thermal", one.thermal),
                  {"populations", value(one.populations), !one.populations.empty()}});
  }
  static Setting value(On on) {
    return text(std::array{"each", "chain", "ring", "pairs", "neighbours"}.at(static_cast<int>(on)));
  }
  static Setting natural(std::uint64_t number) {
    if (!std::in_range<std::int64_t>(number)) refuse("{} is too large for a problem file, which ends at 2^63", number);
    return {static_cast<std::int64_t>(number)};
  }

  template <class T>
  Setting value(const std::vector<T>& items) {
    std::vector<Setting> written;
    written.reserve(items.size());
    for (const T& item : items) written.push_back(value(item));
    return list(std::move(written));
  }

  template <class T>
  Setting value(const std::map<std::string, T>& named) {
    std::vector<Entry> entries;
    entries.reserve(named.size());
    for (const auto& [name, given] : named) entries.push_back({name, value(given)});
    return table(std::move(entries));
  }
  template <class T>
  Entry if_set(const char* name, const std::optional<T>& given) {
    return {name, value(given.value_or(T())), given.has_value()};
  }

  template <class T>
  Setting value_at(const std::string& key, const T& given) {
    return under_key(key, [&] { return value(given); });
  }

  Setting new_input(std::string_view kind, std::string_view extension, std::string content) {
    const std::string name = fmt::format("inputs/{}-{}.{}", kind, inputs_.size() + 1, extension);
    inputs_.push_back({.name = name, .content = std::make_shared<const std::string>(std::move(content))});
    return text(name);
  }

  Setting stored_sequence() { return table({{"from_sequence", new_input("sequence", "json", problem_.sequence)}}); }

  Entry matrix_entry(const Matrix& matrix) {
    if (matrix.rows() <= most_inline_entries / matrix.columns()) {
      std::vector rows(matrix.rows(), std::vector<Complex>(matrix.columns()));
      for (const auto& [row, column, number] : matrix.entries()) rows[row][column] = number;
      return {"matrix", value(rows)};
    }
    const auto [known, is_new] = matrix_files_.try_emplace(&matrix.entries());
    if (is_new) {
      std::string content = fmt::format("%%MatrixMarket matrix coordinate complex general\n{} {} {}\n", matrix.rows(),
                                        matrix.columns(), matrix.entries().size());
      for (const auto& [row, column, number] : matrix.entries())
        content += fmt::format("{} {} {} {}\n", row + 1, column + 1, number.real(), number.imag());
      known->second = new_input("matrix", "mtx", std::move(content));
    }
    return {"file", known->second};
  }

  static Setting summand(const SpinOperator& op, Complex factor) {
    std::string sum;
    for (const auto& [coefficient, factors] : op.terms()) {
      const Complex c = factor * coefficient;
      const bool negative = c.imag() == 0 && c.real() < 0;
      sum += sum.empty() ? (negative ? "-" : "") : (negative ? " - " : " + ");
      sum += c.imag() == 0 ? fmt::format("{}", std::abs(c.real())) : '(' + complex_text(c) + ')';
      for (const auto& [site, name] : factors) {
        const std::size_t stem = std::min(name.find('\''), name.size());
        sum += fmt::format(" {}{}{}", name.substr(0, stem), site, name.substr(stem));
      }
    }
    return sum.empty() ? list({}) : text(std::move(sum));
  }

  Setting summand(const Pattern& pattern, Complex factor) {
    const auto* sites = std::get_if<SiteLists>(&pattern.on);
    if (sites != nullptr && sites->empty()) return list({});
    const Overloaded scaled{[&](Complex one) { return value(factor * one); },
                            [&](std::vector<Complex> each) {
                              for (Complex& coefficient : each) coefficient *= factor;
                              return value(each);
                            }};
    return table({{"op", text(pattern.op)},
                  {"on", std::visit([&](const auto& on) { return this->value(on); }, pattern.on)},
                  {"coeff", std::visit(scaled, pattern.coeff)},
                  {"decay", value(pattern.decay), pattern.decay != 0}});
  }

  Setting summand(const Matrix& matrix, Complex factor) {
    return table({matrix_entry(matrix), {"coeff", value(factor), factor != 1.0}});
  }

  Setting summand(const Projector& onto, Complex factor) {
    return table({{"projector", value(onto.form->state)}, {"coeff", value(factor), factor != 1.0}});
  }
  static Setting summand(const MatrixFree& /*op*/, Complex /*factor*/) {
    refuse("a matrix-free operator is code, which the folder of a run cannot store; give it as a matrix or spin terms");
  }

  Setting value(const Operator& op) {
    std::vector<Setting> parts;
    for (const Operator::Summand& part : op.summands())
      parts.push_back(std::visit([&](const auto& form) { return this->summand(form, part.coefficient); }, part.form));
    return parts.size() == 1 ? std::move(parts.front()) : list(std::move(parts));
  }

  Setting value(const Amplitudes& given) {
    std::vector<Complex> numbers(given.size);
    given.read(0, numbers);
    if (given.size <= most_inline_entries) return table({{"vector", value(numbers)}});
    const auto [known, is_new] = state_files_.try_emplace(&given);
    if (is_new) {
      std::string content = npy_preamble("<c16", fmt::format("({},)", given.size));
      content.append(reinterpret_cast<const char*>(numbers.data()), numbers.size() * sizeof(Complex));
      known->second = new_input("state", "npy", std::move(content));
    }
    return table({{"file", known->second}});
  }

  static Setting value(const Ket& ket) { return text(ket.letters); }
  Setting value(const Ones& ones) { return table({{"ones", value(ones.sites)}}); }
  Setting value(const SiteLevels& given) { return table({{"levels", value(given.each)}}); }
  static Setting value(const BasisIndex& basis) { return table({{"index", natural(basis.index)}}); }
  Setting value(const Ground& lowest) {
    if (!lowest.like) return table({{"ground", value(lowest.op)}});
    return table({{"ground", value(lowest.op)}, {"like", value(*lowest.like)}});
  }
  Setting value(const Dressed& near) { return table({{"dressed", value(near.bare)}}); }
  Setting value(const Coherent& given) {
    return table({{"coherent", value(given.amplitudes)}, {"beside", text(given.beside), !given.beside.empty()}});
  }
  // A list within a sum is read as normalised.
  Setting value(const Normalized& inner) { return value(inner.sum.summands()); }

  Setting value(const State::Summand& part) {
    Setting form = std::visit([&](const auto& kind) { return this->value(kind); }, part.form->kind);
    if (part.amplitude == 1.0) return form;
    return table({{"state", std::move(form)}, {"amplitude", value(part.amplitude)}});
  }

  Setting value(const State& state) {
    return state.summands().size() == 1 ? value(state.summands().front()) : value(state.summands());
  }

  Setting value(const Gate& gate) {
    const auto* name = std::get_if<std::string>(&gate.gate);
    return table({name != nullptr ? Entry{"gate", text(lowered(*name))} : matrix_entry(std::get<Matrix>(gate.gate)),
                  {"on", value(gate.on), !gate.on.empty()},
                  if_set("angle", gate.angle),
                  {"special", flag(true), gate.special}});
  }

  template <class T>
  Setting value(const PerEdge<T>& course) {
    if (!course.moving) return value(course.steps.front());
    std::vector<Entry> entries;
    entries.push_back({"steps", value(course.steps)});
    return table(std::move(entries));
  }

  Setting value(const ObjectiveTerm* summand) {
    const ObjectiveTerm& term = *summand;
    std::vector<Entry> entries{{"weight", value(term.weight), term.weight != 1},
                               {"when", text("throughout"), term.running}};
    entries.push_back({"kind", text(std::string(term.goal.kind->name))});
    for (const Argument& argument : term.goal.arguments) {
      const auto write = [&](const auto& given) { return this->value_at(term.key + '.' + argument.key, given); };
      entries.push_back({argument.key, std::visit(write, argument.value)});
    }
    return table(std::move(entries));
  }

  Setting per_slice(const std::vector<double>& numbers, const char* kind) {
    if (numbers.size() <= most_inline_slices || numbers.size() != problem_.time.rows()) return value(numbers);
    Pulse column{{kind}, problem_.time.duration, {}, problem_.time.interpolation};
    for (const double number : numbers) column.fields.push_back({number});
    return table({{"file", new_input(kind, "csv", pulse_csv(column))}, {"column", text(kind)}});
  }

  Entry limit(const char* side, const Limit& given) {
    const Overloaded write{[](std::monostate) { return Setting{}; },
                           [&](const std::vector<double>& numbers) {
                             const bool is_finite =
                                 std::ranges::all_of(numbers, [](double x) { return std::isfinite(x); });
                             return is_finite ? per_slice(numbers, side) : value(numbers);
                           },
                           [&](auto plain) { return this->value(plain); }};
    return {side, std::visit(write, given.form()), given.form().index() != 0};
  }

  Setting value(const Filter::Stage& stage) {
    if (const auto* hold = std::get_if<Hold>(&stage))
      return table({{"hold", text(std::array{"first", "last", "each"}.at(static_cast<std::size_t>(*hold)))}});
    if (const auto* gaussian = std::get_if<Gaussian>(&stage))
      return table({{"gaussian", value(gaussian->width)}, if_set("delay", gaussian->delay)});
    const auto* response = std::get_if<Response>(&stage);
    if (response == nullptr) return table({{"lowpass", value(std::get<Lowpass>(stage).time)}});
    std::vector<Complex> taps;
    for (std::size_t i = 0; i < response->imaginary.size(); ++i)
      taps.emplace_back(response->taps[i], response->imaginary[i]);
    return table({{"response", taps.empty() ? value(response->taps) : value(taps)},
                  if_set("every", response->every),
                  {"quadrature", text(response->quadrature), !response->quadrature.empty()}});
  }

  /// A function of time is stored as its numbers on the named steps, or else on short equal parts of the slices.
  std::vector<double> on_steps(const std::function<double(double)>& of_time) const {
    const Time& time = problem_.time;
    if (time.shortest)
      refuse(
          "a drive's function is code, which the folder of a run cannot store for every duration; give it as a "
          "formula");
    constexpr int fewest_parts = 4096;
    const int parts = time.substeps > 0 ? time.substeps : (fewest_parts + time.slices - 1) / time.slices;
    const double step_length = time.duration / time.slices / parts;
    std::vector<double> samples(static_cast<std::size_t>(time.slices) * parts);
    for (std::size_t j = 0; j < samples.size(); ++j) samples[j] = of_time((static_cast<double>(j) + 0.5) * step_length);
    return samples;
  }

  Setting value(const Drive& drive) {
    const auto samples = [&](const std::vector<double>& numbers) {
      return std::ssize(numbers) == problem_.time.slices ? per_slice(numbers, "field") : value(numbers);
    };
    const Overloaded field{samples,
                           [&](const std::function<double(double)>& of_time) { return samples(on_steps(of_time)); },
                           [&](const auto& plain) { return this->value(plain); }};
    return table({{"name", text(drive.name), !drive.name.empty()},
                  {"operator", value_at("drive.operator", drive.op)},
                  {"field", std::visit(field, drive.field.form())}});
  }

  Setting value(const Dissipator& given) {
    return table({{"operator", value(given.op)},
                  {"rate", given.formula.empty() ? value(given.rate) : text(given.formula)},
                  {"collective", flag(true), given.collective}});
  }

  Setting value(const Control& control) {
    const Overloaded guess{[](std::monostate) { return Setting{}; }, [](double constant) { return value(constant); },
                           [&](const std::vector<double>& numbers) { return per_slice(numbers, "guess"); },
                           [](Ramp line) { return value(line); },
                           [](Random noise) {
                             return table({{"random", value(noise.amplitude)}});
                           }};
    const Overloaded shape{[](std::monostate) { return Setting{}; },
                           [&](const std::vector<double>& numbers) { return per_slice(numbers, "shape"); },
                           [](Flattop top) {
                             return table({{"flattop", value(top.rise)}});
                           }};
    const std::vector<Filter::Stage>& stages = control.filter.stages();
    const auto* lower = std::get_if<double>(&control.lower.form());
    const auto* upper = std::get_if<double>(&control.upper.form());
    return table({{"name", text(control.name)},
                  {"operator", value_at("control." + control.name + ".operator", control.op)},
                  {"separate", flag(true), control.separate},
                  {"guess", std::visit(guess, control.guess.form()), control.guess.form().index() != 0},
                  lower != nullptr && upper != nullptr
                      ? Entry{"bounds", list({value(*lower), value(*upper)})}
                      : Entry{"bounds", table({limit("lower", control.lower), limit("upper", control.upper)}),
                              control.lower.form().index() + control.upper.form().index() > 0},
                  {"filter", stages.size() == 1 ? value(stages.front()) : value(stages), !stages.empty()},
                  {"shape", std::visit(shape, control.shape), control.shape.index() != 0},
                  if_set("basis", control.basis),
                  if_set("slew", control.slew),
                  if_set("resolution", control.resolution),
                  if_set("ends", control.ends)});
  }

  Setting value(const Traced& trace) {
    return table({{"name", text(trace.name)}, {"operator", value_at("trace." + trace.name + ".operator", trace.op)}});
  }

  Setting value(const System& system, const Space& space) {
    const Overloaded letter{[](const std::string& words) { return text(words); },
                            [](KetBra step) {
                              return table({{"ket", value(step.ket)}, {"bra", value(step.bra)}});
                            },
                            [&](const Matrix& matrix) { return table({matrix_entry(matrix)}); }};
    std::vector<Entry> letters;
    letters.reserve(system.letters.size());
    for (const auto& [name, given] : system.letters) letters.push_back({name, std::visit(letter, given)});
    std::vector<Setting> periodic;
    for (const bool wraps : space.lattice().periodic) periodic.push_back(flag(wraps));
    return table({space.has_levels()  ? Entry{"levels", value(space.levels())}
                  : space.spins() > 0 ? Entry{"spins", value(space.spins())}
                                      : Entry{"dimension", natural(std::get<Dimension>(system.size).size)},
                  {"lattice", value(system.lattice.lengths), !system.lattice.lengths.empty()},
                  {"periodic", list(std::move(periodic)), !system.lattice.periodic.empty()},
                  {"letters", table(std::move(letters)), !system.letters.empty()},
                  {"drift", value_at("system.drift", system.drift), !system.drift.summands().empty()},
                  {"t1", value(system.t1), !system.t1.empty()},
                  {"t2", value(system.t2), !system.t2.empty()},
                  {"loss", value(system.loss), !system.loss.summands().empty()},
                  {"truncated", flag(true), system.truncated},
                  {"as_terms", flag(true), system.as_terms},
                  {"units", text("cycles"), system.units == Units::cycles},
                  {"positions", value(system.positions), !system.positions.empty()}});
  }

  Setting value(const Bound& bound) {
    return table({{"controls", value(bound.controls)}, {"amplitude", value(bound.amplitude)}});
  }

  Setting value(const Shift& shift) {
    return table({{"operator", value_at("ensemble.shift", shift.op)},
                  {"by", value(shift.by), !shift.sigma},
                  if_set("sigma", shift.sigma),
                  {"separate", flag(true), shift.separate}});
  }

  Setting value(const LinkedScale& scale) {
    return table({{"controls", value(scale.controls)},
                  {"by", value(scale.by), !scale.sigma},
                  if_set("sigma", scale.sigma),
                  {"separate", flag(true), scale.separate}});
  }

  Setting value(const Noise& noise) {
    return table({{"operator", value_at("noise.operator", noise.op)},
                  {"spectrum", text(noise.spectrum)},
                  {"band", list({value(noise.band.lower), value(noise.band.upper)})},
                  {"separate", flag(true), noise.separate}});
  }

  Setting value(const Member& member) {
    // Controls that each err alone make a table, if that keeps their order.
    std::vector<Entry> alone;
    for (const auto& [controls, by, sigma, separate] : member.linked)
      if (controls.size() == 1 && !sigma && (alone.empty() || alone.back().name < controls[0]))
        alone.push_back({controls[0], value(by)});
    return table(
        {{"weight", value(member.weight)},
         {"scale", alone.size() == member.linked.size() ? table(alone) : value(member.linked), !member.linked.empty()},
         if_set("jitter", member.jitter),
         if_set("samples", member.samples),
         {"shift", value(member.shifts), !member.shifts.empty()},
         {"parameters", value(member.parameters), !member.parameters.empty()}});
  }

  Problem problem_;
  std::vector<InputFile>& inputs_;
  // What a problem uses many times is stored once.
  std::map<const std::vector<Matrix::Entry>*, Setting> matrix_files_;
  std::map<const Amplitudes*, Setting> state_files_;
};

}  // namespace

Setting document_of(const Problem& problem, std::vector<InputFile>& inputs) {
  return ProblemWriter(problem, inputs).document();
}

}  // namespace ketsweep::detail
