#include "formats/bruker_shape.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <map>
#include <numbers>

#include "formats/cells.hpp"
#include "formats/memory_check.hpp"

namespace ketsweep::detail {
namespace {

std::string from_percent_codes(std::string_view text) {
  std::string name;
  for (; !text.empty(); text.remove_prefix(1)) {
    unsigned char byte = 0;
    const bool coded = text.size() > 2 && text.front() == '%' &&
                       std::from_chars(text.data() + 1, text.data() + 3, byte, 16).ptr == text.data() + 3;
    name += coded ? static_cast<char>(byte) : text.front();
    if (coded) text.remove_prefix(2);
  }
  return name;
}

/// The numbers of a line of (XY..XY), where a comma stands within a point, and a semicolon or spaces between two
/// points. A lone point may have spaces in place of its comma. Empty if the line is anything else.
std::vector<double> numbers_of_points(std::string_view line) {
  std::vector<std::string_view> cells;
  const bool has_comma = line.find(',') != std::string_view::npos;
  if (!split_cells(line, has_comma ? ',' : ' ', cells) || cells.size() < 2 || (!has_comma && cells.size() > 2))
    return {};
  std::vector<double> numbers;
  for (std::size_t k = 0; k < cells.size(); ++k) {
    std::vector<std::string_view> words{cells[k]};
    const bool between_points = k > 0 && k + 1 < cells.size();
    const char separator = cells[k].find(';') == std::string_view::npos ? ' ' : ';';
    if (between_points && (!split_cells(cells[k], separator, words) || words.size() != 2)) return {};
    for (const std::string_view word : words) {
      const auto number = parse_saved_real(word);
      if (!number) return {};
      numbers.push_back(*number);
    }
  }
  return numbers;
}

class ShapeReader {
 public:
  /// Reads the records "##LABEL= value" up to the points.
  explicit ShapeReader(const DataFile& file) : file_(file.name), lines_(file.content, file.name) {
    std::string* value = nullptr;
    while (!records_.contains("xypoints")) {
      const auto line = next();
      if (!line) refuse("{}: is a JCAMP-DX file, but has no ##XYPOINTS= with amplitudes and phases", file_);
      const std::size_t equals = line->text.find('=');
      if (line->text.starts_with("##") && equals != std::string_view::npos) {
        value = &records_[lowered(trimmed(line->text.substr(2, equals - 2)))];
        *value = trimmed(line->text.substr(equals + 1));
      } else if (value != nullptr) {
        *value += line->text;
      }
    }
  }

  NumberTable read(const std::vector<std::string>& controls, bool in_order) && {
    if (const double format = number("$KETSWEEP_FORMAT").value_or(1); format != 1)
      refuse("{}: has format {}, but this release reads only format 1", file_, format);
    const auto peak = number("$KETSWEEP_PEAK");
    if (!peak)
      refuse(
          "{}: is a Bruker shape, whose amplitudes are in percent of a peak that it does not give; add the line "
          "\"##$KETSWEEP_PEAK= 1.5\", with the field at 100 percent, above ##XYPOINTS",
          file_);
    NumberTable table{.file = file_, .columns = 2, .duration = number("$KETSWEEP_DURATION")};
    read_points(table, *peak);
    if (const auto promised = number("NPOINTS"); promised && *promised != static_cast<double>(table.rows()))
      refuse("{}: ##NPOINTS promises {} points, but the file holds {}", file_, *promised, table.rows());

    const std::array<std::string, 2> names = part_names(controls, in_order);
    table.names = {names[0].empty() ? "x" : names[0], names[1].empty() ? "y" : names[1]};
    for (std::size_t part = 0; part < 2; ++part) {
      const std::vector<double> fields = table.column(part);
      const auto is_zero = [&](double field) { return std::abs(field) <= 1e-6 * std::abs(*peak); };
      if (!names[part].empty() || !std::all_of(fields.begin(), fields.end(), is_zero)) continue;
      table.values = table.column(1 - part);
      table.names = {table.names[1 - part]};
      table.columns = 1;
      break;
    }
    return table;
  }

 private:
  /// Without comments, which begin with $$, and without the quotes and empty cells that a spreadsheet adds.
  std::optional<Line> next() {
    while (auto line = lines_.next()) {
      line->text = without_empty_cells(line->text.substr(0, line->text.find("$$")));
      if (!line->text.empty()) return line;
    }
    return std::nullopt;
  }

  [[nodiscard]] std::optional<double> number(std::string_view label) const {
    const auto record = records_.find(lowered(label));
    if (record == records_.end()) return std::nullopt;
    const auto value = parse_saved_real(record->second);
    if (!value) refuse("{}: ##{} is {}, but must be a finite number", file_, label, excerpt(record->second));
    return value;
  }

  void read_points(NumberTable& table, double peak) {
    std::size_t points = 0;
    for (Lines ahead = lines_; const auto line = ahead.next();)
      points += std::max<std::size_t>(std::ranges::count(line->text, ','), 1);
    reserve_checked(table.values, 2 * points, file_);
    while (const auto line = next()) {
      if (line->text.starts_with("##END") && !table.lines.empty()) {
        if (const auto more = next()) more->fail("the file goes on after ##END, but must hold just one shape");
        return;
      }
      const std::vector<double> numbers = numbers_of_points(line->text);
      if (numbers.empty()) line->fail("{} must be an amplitude in percent and a phase in degrees", excerpt(line->text));
      if (numbers.size() > 2 && !records_.contains("npoints"))
        line->fail("{} may be several points, or one with decimal commas; write decimal points, and give ##NPOINTS",
                   excerpt(line->text));
      for (std::size_t k = 0; k < numbers.size(); k += 2) {
        const double amplitude = numbers[k] / 100 * peak;
        const double phase = numbers[k + 1] / 180 * std::numbers::pi;
        table.values.push_back(amplitude * std::cos(phase));
        table.values.push_back(amplitude * std::sin(phase));
        table.lines.push_back(line->number);
      }
    }
    refuse("{}: has no ##END=, so it may have been cut short", file_);
  }

  /// Empty for a part that has no control.
  std::array<std::string, 2> part_names(const std::vector<std::string>& controls, bool in_order) {
    if (records_.contains("$ketsweep_x") || records_.contains("$ketsweep_y"))
      return {from_percent_codes(records_["$ketsweep_x"]), from_percent_codes(records_["$ketsweep_y"])};
    // Release 0.1.0 has only its title, "x = Hx, y = none", with "control.3" for a name that is not plain.
    const std::string_view title = records_["title"];
    if (const std::size_t middle = title.find(", y = "); title.starts_with("x = ") && middle != std::string::npos) {
      const auto named = [&](std::string_view word) {
        const auto place = word.starts_with("control.") ? parse_count(word.substr(8)) : std::nullopt;
        if (place && *place < controls.size() && in_order) return controls[*place];
        return std::string(word == "none" ? "" : word);
      };
      return {named(title.substr(4, middle - 4)), named(title.substr(middle + 6))};
    }
    if (const auto pairs = pairs_by_name(controls); pairs.size() == 1)
      return {controls[pairs[0].first], controls[pairs[0].second]};
    if (controls.size() == 1 && lowered(controls[0]) == "y") return {"", controls[0]};
    return {"x", ""};
  }

  const std::string& file_;
  Lines lines_;
  std::map<std::string, std::string> records_;  ///< by their labels in lower case
};

}  // namespace

bool is_bruker_shape(const DataFile& file) {
  const std::string_view text = file.content;
  for (std::size_t at = text.find("##"); at != std::string_view::npos; at = text.find("##", at + 2))
    if (const std::string label = lowered(text.substr(at + 2, 8)); label == "jcamp-dx" || label == "xypoints")
      return true;
  return false;
}

NumberTable parse_bruker_shape(const DataFile& file, const std::vector<std::string>& controls, bool in_order) {
  return ShapeReader(file).read(controls, in_order);
}

std::vector<std::pair<std::size_t, std::size_t>> pairs_by_name(const std::vector<std::string>& controls) {
  std::map<std::string_view, std::size_t> places;
  for (std::size_t m = 0; m < controls.size(); ++m) places.emplace(controls[m], m);
  std::vector<std::pair<std::size_t, std::size_t>> pairs;
  for (std::size_t m = 0; m < controls.size(); ++m) {
    const std::string& name = controls[m];
    constexpr std::string_view firsts = "xXiI";
    constexpr std::string_view seconds = "yYqQ";
    for (std::size_t at = name.find_first_of(firsts); at != std::string::npos;
         at = name.find_first_of(firsts, at + 1)) {
      std::string partner = name;
      partner[at] = seconds[firsts.find(name[at])];
      if (const auto found = places.find(partner); found != places.end()) pairs.emplace_back(m, found->second);
    }
  }
  return pairs;
}

std::string bruker_name_record(char part, std::string_view name) {
  std::string coded;
  for (const char letter : name)
    coded +=
        is_word_letter(letter) ? std::string(1, letter) : fmt::format("%{:02X}", static_cast<unsigned char>(letter));
  constexpr std::size_t width = 60;
  std::string record = fmt::format("##$KETSWEEP_{}= ", part);
  for (std::size_t at = 0; at == 0 || at < coded.size(); at += width) record += coded.substr(at, width) + '\n';
  return record;
}

}  // namespace ketsweep::detail
