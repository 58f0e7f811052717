#include <algorithm>
#include <map>
#include <memory>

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

/// The files of guesses and shapes. Each is read once, however many controls share it, and kept until its last use.
class ColumnFiles {
 public:
  /// Notes which columns will be asked of each file.
  explicit ColumnFiles(const Setting& controls) {
    if (!controls.is_list()) return;
    for (const Setting& control : controls.items("a list")) {
      for (const char* key : {"guess", "shape"}) {
        const Setting* table = control.find(key);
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

  std::vector<double> read(const Setting& table, const Control& control) {
    std::vector<double> values;
    ColumnChoice choice{control.name, false};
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
    return without_rounding_excess(files.read(setting, control));
  Shape shape;
  read_table(setting, {{"flattop", [&](const Setting& s) { shape = flattop(s.number()); }}});
  return shape;
}

Guess read_guess(const Setting& setting, const Control& control, ColumnFiles& files) {
  if (setting.is_list()) return setting.numbers();
  if (!setting.is_table())
    return setting.number("a number, one number per slice, { ramp = [a, b] }, { random = a } or { file = name }");
  if (form_of(setting, {"ramp", "random", "file"}, {"column", "edges", "resample"}) == "file")
    return files.read(setting, control);
  Guess guess;
  read_table(setting, {{"ramp", [&](const Setting& s) { guess = read_pair<Ramp>(s, "two numbers, [from, to]"); }},
                       {"random", [&](const Setting& s) { guess = random(s.number()); }}});
  return guess;
}

Spline read_basis(const Setting& setting) {
  if (!setting.is_table()) setting.must_be("{ spline = count }");
  Spline spline;
  read_table(setting, {{"spline", [&](const Setting& s) { spline.count = s.integer(); }, Presence::required}});
  return spline;
}

Bound read_bound(const Setting& table) {
  Bound bound;
  const auto read_names = [&](const Setting& s) {
    bound.controls = s.each(R"(a list of names, such as ["x", "y"])", [](const Setting& name) { return name.text(); });
  };
  read_table(table, {{"controls", read_names, Presence::required},
                     {"amplitude", [&](const Setting& s) { bound.amplitude = s.number(); }, Presence::required}});
  return bound;
}

Control read_control(const Setting& table, ColumnFiles& files) {
  Control control;
  read_table(table, {{"name", [&](const Setting& s) { control.name = s.text(); }, Presence::required},
                     {"operator", [&](const Setting& s) { control.op = read_operator(s); }, Presence::required},
                     {"separate", [&](const Setting& s) { control.separate = s.boolean(); }},
                     {"guess", [&](const Setting& s) { control.guess = read_guess(s, control, files); }},
                     {"bounds", [&](const Setting& s) { control.bounds = s.range(); }},
                     {"shape", [&](const Setting& s) { control.shape = read_shape(s, control, files); }},
                     {"basis", [&](const Setting& s) { control.basis = read_basis(s); }}});
  return control;
}

}  // namespace

std::vector<Control> read_controls(const Setting& list) {
  ColumnFiles files(list);
  return list.each("a list of tables, each headed [[control]] with double brackets",
                   [&](const Setting& table) { return read_control(table, files); });
}

std::vector<Bound> read_bounds(const Setting& list) {
  return list.each("a list of tables, each headed [[bound]] with double brackets", read_bound);
}

}  // namespace ketsweep::detail
