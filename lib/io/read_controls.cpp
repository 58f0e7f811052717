#include <algorithm>
#include <map>
#include <memory>

#include "formats/contents.hpp"
#include "formats/pulse_table.hpp"
#include "io/data_files.hpp"
#include "io/readers.hpp"
#include "io/schema.hpp"

namespace ketsweep::detail {
namespace {

template <class Pair>
Pair read_pair(const Setting& list, std::string_view expected) {
  const auto ends = list.is_list() ? list.numbers() : std::vector<double>{};
  if (ends.size() != 2) list.must_be(expected);
  return {ends[0], ends[1]};
}

Edges read_edges(const Setting& s) {
  return choose<Edges>(s, {{"hold", Edges::hold}, {"mean", Edges::mean}, {"krotov", Edges::krotov}});
}

ColumnChoice read_column_choice(const Setting& s) {
  if (std::holds_alternative<std::int64_t>(s.value)) return {std::to_string(s.natural())};
  return {s.text("the name of a column, or its number from 1")};
}

/// The files of guesses, shapes, bounds and drives. Each is read once, however many controls share it, and kept until
/// its last use.
class ColumnFiles {
 public:
  /// Notes which columns will be asked of each file.
  explicit ColumnFiles(const Setting& controls) {
    if (!controls.is_list()) return;
    for (const Setting& control : controls.items("a list")) {
      const Setting* bounds = control.find("bounds");
      for (const Setting* table :
           {control.find("guess"), control.find("shape"), control.find("field"),
            bounds != nullptr ? bounds->find("lower") : nullptr, bounds != nullptr ? bounds->find("upper") : nullptr}) {
        const Setting* path = table != nullptr ? table->find("file") : nullptr;
        if (path == nullptr) continue;
        const Setting* column = table->find("column");
        const Setting* name = control.find("name");
        Shared& file = files_[path->text("the name of a file, in quotes")];
        ++file.uses;
        if (column != nullptr) {
          file.names.push_back(read_column_choice(*column).name);
        } else if (name != nullptr) {
          file.names.push_back(name->text());
        }
      }
    }
  }

  std::vector<double> read(const Setting& table, const std::string& name) {
    std::vector<double> values;
    ColumnChoice choice{name, false};
    PulseFormat format{.on_warning = table.files->warn()};
    const auto read_column = [&](const Setting& path) {
      values = path.files->load(path, [&](const std::filesystem::path& source) {
        Shared& file = files_.at(path.text());
        if (!file.content)
          file.content = std::make_unique<ColumnFile>(DataFile(source), file.names, path.files->problem().time);
        std::vector<double> column = file.content->column(choice, format);
        if (--file.uses == 0) file.content.reset();
        return column;
      });
    };
    read_table(table, {{"column", [&](const Setting& s) { choice = read_column_choice(s); }},
                       {"edges", [&](const Setting& s) { format.edges = read_edges(s); }},
                       {"resample", [&](const Setting& s) { format.resample = s.boolean(); }},
                       {"file", read_column}});
    return values;
  }

 private:
  struct Shared {
    std::vector<std::string> names;
    std::size_t uses = 0;
    std::unique_ptr<ColumnFile> content;
  };

  std::map<std::string, Shared> files_;
};

/// Rounding takes a computed shape, such as Blackman's window, just outside [0, 1].
std::vector<double> without_rounding_excess(std::vector<double> shape) {
  for (double& value : shape)
    if (std::abs(value - std::clamp(value, 0.0, 1.0)) < 1e-12) value = std::clamp(value, 0.0, 1.0);
  return shape;
}

Shape read_shape(const Setting& setting, const Control& control, ColumnFiles& files) {
  if (setting.is_list()) return setting.numbers();
  if (!setting.is_table()) setting.must_be("one number per slice, { flattop = rise } or { file = name }");
  if (form_of(setting, {"flattop", "file"}, {"column", "edges", "resample"}) == "file")
    return without_rounding_excess(files.read(setting, control.name));
  Shape shape;
  read_table(setting, {{"flattop", [&](const Setting& s) { shape = flattop(s.number()); }}});
  return shape;
}

Guess read_guess(const Setting& setting, const Control& control, ColumnFiles& files) {
  if (setting.is_list()) return setting.numbers();
  if (!setting.is_table())
    return setting.number("a number, one number per slice, { ramp = [a, b] }, { random = a } or { file = name }");
  if (form_of(setting, {"ramp", "random", "file"}, {"column", "edges", "resample"}) == "file")
    return files.read(setting, control.name);
  Guess guess;
  read_table(setting, {{"ramp", [&](const Setting& s) { guess = read_pair<Ramp>(s, "two numbers, [from, to]"); }},
                       {"random", [&](const Setting& s) { guess = random(s.number()); }}});
  return guess;
}

/// A ramp or a file, as a Limit or a DriveField.
template <class Course>
Course read_course(const Setting& table, const std::string& name, ColumnFiles& files) {
  if (form_of(table, {"ramp", "file"}, {"column", "edges", "resample"}) == "file") return files.read(table, name);
  read_table(table, {{"ramp", [](const Setting&) {}}});
  return read_pair<Ramp>(*table.find("ramp"), "two numbers, [from, to]");
}

void read_control_bounds(const Setting& setting, Control& control, ColumnFiles& files) {
  if (!setting.is_table()) {
    control.bounds = setting.range();
    return;
  }
  const auto read_limit = [&](const Setting& s) -> Limit {
    if (s.is_table()) return read_course<Limit>(s, control.name, files);
    if (s.is_list()) return s.one_or_several(true);
    return s.number_or_infinity("a number, one number per slice, { ramp = [a, b] } or { file = name }");
  };
  read_table(setting, {{"lower", [&](const Setting& s) { control.lower = read_limit(s); }},
                       {"upper", [&](const Setting& s) { control.upper = read_limit(s); }}});
}

Filter::Stage read_stage(const Setting& setting) {
  if (!setting.is_table())
    setting.must_be("{ lowpass = time }, { response = [r0, r1] }, { gaussian = width }, or a list of those");
  const auto form = form_of(setting, {"lowpass", "response", "gaussian", "hold"}, {"every", "quadrature", "delay"});
  if (form == "hold") {
    read_table(setting, {{"hold", [](const Setting&) {}}});
    return choose<Hold>(*setting.find("hold"), {{"first", Hold::first}, {"last", Hold::last}, {"each", Hold::each}});
  }
  if (form == "gaussian") {
    Gaussian gaussian;
    read_table(setting, {{"gaussian", [&](const Setting& s) { gaussian.width = s.number(); }},
                         {"delay", [&](const Setting& s) { gaussian.delay = s.number(); }}});
    return gaussian;
  }
  if (form == "lowpass") {
    Lowpass lowpass;
    read_table(setting, {{"lowpass", [&](const Setting& s) { lowpass.time = s.number(); }}});
    return lowpass;
  }
  std::vector<Complex> taps;
  const auto read_file = [&](const Setting& path) {
    taps = path.files->load(path, [](const std::filesystem::path& file) { return vector_in(DataFile(file)); });
  };
  const auto read_taps = [&](const Setting& s) {
    if (s.is_table()) return read_table(s, {{"file", read_file, Presence::required}});
    taps = s.complex_numbers();
  };
  Response response;
  read_table(setting, {{"response", read_taps},
                       {"every", [&](const Setting& s) { response.every = s.number(); }},
                       {"quadrature", [&](const Setting& s) { response.quadrature = s.text(); }}});
  const bool is_complex = std::ranges::any_of(taps, [](Complex tap) { return tap.imag() != 0; });
  for (const Complex tap : taps) {
    response.taps.push_back(tap.real());
    if (is_complex) response.imaginary.push_back(tap.imag());
  }
  return response;
}

Filter read_filter(const Setting& setting) {
  return setting.is_list() ? setting.each("a list", read_stage) : std::vector{read_stage(setting)};
}

Drive read_drive(const Setting& table, ColumnFiles& files) {
  Drive drive;
  const auto read_field = [&](const Setting& s) -> DriveField {
    if (s.is_table()) return read_course<DriveField>(s, drive.name, files);
    if (s.is_list()) return s.numbers();
    if (std::holds_alternative<std::string>(s.value)) return s.text();
    return s.number("a formula in quotes, a number, one number per slice, { ramp = [a, b] } or { file = name }");
  };
  read_table(table, {{"name", [&](const Setting& s) { drive.name = s.text(); }},
                     {"operator", [&](const Setting& s) { drive.op = read_operator(s); }, Presence::required},
                     {"field", [&](const Setting& s) { drive.field = read_field(s); }, Presence::required}});
  return drive;
}

PulseBasis read_basis(const Setting& setting) {
  if (setting.is_text() && setting.keyword() == "constant") return Constant{};
  if (!setting.is_table()) setting.must_be(R"({ spline = count }, { fourier = harmonics } or "constant")");
  PulseBasis basis;
  form_of(setting, {"spline", "fourier"});
  read_table(setting, {{"spline", [&](const Setting& s) { basis = Spline{s.integer()}; }},
                       {"fourier", [&](const Setting& s) { basis = Fourier{s.integer()}; }}});
  return basis;
}

Bound read_bound(const Setting& table) {
  Bound bound;
  read_table(table,
             {{"controls", [&](const Setting& s) { bound.controls = read_control_names(s); }, Presence::required},
              {"amplitude", [&](const Setting& s) { bound.amplitude = s.number(); }, Presence::required}});
  return bound;
}

Control read_control(const Setting& table, bool beside_formulas, ColumnFiles& files) {
  Control control;
  read_table(table,
             {{"name", [&](const Setting& s) { control.name = s.text(); }, Presence::required},
              {"operator", [&](const Setting& s) { control.op = read_operator(s); },
               beside_formulas ? Presence::optional : Presence::required},
              {"separate", [&](const Setting& s) { control.separate = s.boolean(); }},
              {"guess", [&](const Setting& s) { control.guess = read_guess(s, control, files); }},
              {"bounds", [&](const Setting& s) { read_control_bounds(s, control, files); }},
              {"filter", [&](const Setting& s) { control.filter = read_filter(s); }},
              {"shape", [&](const Setting& s) { control.shape = read_shape(s, control, files); }},
              {"slew", [&](const Setting& s) { control.slew = s.number(); }},
              {"resolution", [&](const Setting& s) { control.resolution = s.number(); }},
              {"ends", [&](const Setting& s) { control.ends = read_pair<Ends>(s, "two numbers, [first, last]"); }},
              {"basis", [&](const Setting& s) { control.basis = read_basis(s); }}});
  return control;
}

}  // namespace

std::vector<Control> read_controls(const Setting& list, bool beside_formulas) {
  ColumnFiles files(list);
  return list.each("a list of tables, each headed [[control]] with double brackets",
                   [&](const Setting& table) { return read_control(table, beside_formulas, files); });
}

std::vector<Bound> read_bounds(const Setting& list) {
  return list.each("a list of tables, each headed [[bound]] with double brackets", read_bound);
}

std::vector<Drive> read_drives(const Setting& list) {
  ColumnFiles files(list);
  return list.each("a list of tables, each headed [[drive]] with double brackets",
                   [&](const Setting& table) { return read_drive(table, files); });
}

std::vector<std::string> read_control_names(const Setting& list) {
  return list.each(R"(a list of names, such as ["x", "y"])", [](const Setting& name) { return name.text(); });
}

}  // namespace ketsweep::detail
