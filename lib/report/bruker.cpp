#include "report/bruker.hpp"

#include <algorithm>
#include <complex>
#include <numbers>

#include "core/failure.hpp"
#include "formats/bruker_shape.hpp"
#include "formats/spelling.hpp"
#include "ketsweep/version.hpp"

namespace ketsweep::detail {
namespace {

std::optional<std::size_t> place_of(const Pulse& pulse, const std::string& name) {
  const auto found = std::find(pulse.controls.begin(), pulse.controls.end(), name);
  if (found == pulse.controls.end()) return std::nullopt;
  return static_cast<std::size_t>(found - pulse.controls.begin());
}

std::optional<std::size_t> named_control(const Pulse& pulse, const char* flag, const std::string& name) {
  const auto place = place_of(pulse, name);
  if (!name.empty() && !place)
    refuse("{} is {}, but the pulse has no such control; {}", flag, excerpt(name),
           suggestion(name, {pulse.controls.begin(), pulse.controls.end()}));
  return place;
}

std::size_t count_of(const Quadratures& parts) { return (parts.x ? 1 : 0) + (parts.y ? 1 : 0); }

/// Fit for a file's name and for a line of JCAMP-DX, which is ASCII and at most 80 long.
std::string ascii_name(const Pulse& pulse, std::optional<std::size_t> control) {
  if (!control) return "none";
  const std::string& name = pulse.controls[*control];
  const bool plain = name.size() <= 24 && std::all_of(name.begin(), name.end(), is_word_letter);
  return plain ? name : fmt::format("control.{}", *control);
}

/// In [0, 360), also after it is rounded to seven digits.
double phase_in_degrees(std::complex<double> field) {
  if (field == 0.0) return 0;
  const double degrees = std::fmod(std::arg(field) * 180 / std::numbers::pi + 360, 360);
  return degrees < 359.9999 ? degrees : 0;
}

}  // namespace

Quadratures choose_quadratures(const Pulse& pulse, const Export& request) {
  if (!request.x.empty() || !request.y.empty()) {
    if (request.x == request.y) refuse("--x and --y are both {}, but must be two controls", excerpt(request.x));
    return {named_control(pulse, "--x", request.x), named_control(pulse, "--y", request.y)};
  }
  const auto& names = pulse.controls;
  const auto pairs = pairs_by_name(names);
  if (names.size() == 1) return lowered(names[0]) == "y" ? Quadratures{.y = 0} : Quadratures{.x = 0};
  if (pairs.size() != 1)
    refuse(
        "a Bruker shape is made of an x and a y control, but the names of the pulse's {} controls do not tell which; "
        "choose with --x and --y among {}",
        names.size(), excerpt(fmt::format("{}", fmt::join(names, ", "))));
  const Quadratures parts{pairs[0].first, pairs[0].second};
  if (request.on_warning && names.size() > 2)
    request.on_warning(fmt::format("{} is taken as x and {} as y, and the rest is left out; choose with --x and --y",
                                   excerpt(names[*parts.x]), excerpt(names[*parts.y])));
  return parts;
}

std::string bruker_shape(const Pulse& pulse, const Quadratures& parts) {
  std::vector<double> amplitudes;
  std::vector<double> phases;
  std::complex<double> sum = 0;
  for (const std::vector<double>& row : pulse.fields) {
    const std::complex<double> field(parts.x ? row[*parts.x] : 0, parts.y ? row[*parts.y] : 0);
    amplitudes.push_back(std::abs(field));
    phases.push_back(phase_in_degrees(field));
    sum += field;
  }
  const double peak = *std::max_element(amplitudes.begin(), amplitudes.end());
  const auto share = [peak](double size) { return peak > 0 ? size / peak : 0; };
  for (double& amplitude : amplitudes) amplitude = 100 * share(amplitude);

  std::string text = fmt::format("##TITLE= x = {}, y = {}\n", ascii_name(pulse, parts.x), ascii_name(pulse, parts.y));
  text += "##JCAMP-DX= 5.00 Bruker JCAMP library\n##DATA TYPE= Shape Data\n";
  text += fmt::format("##ORIGIN= ketsweep {}\n##OWNER= <ketsweep>\n##DATE= \n##TIME= \n", version());
  text += "$$ The peak (100 percent) and the duration are in the units of the problem.\n";
  text += fmt::format("##$KETSWEEP_FORMAT= 1\n##$KETSWEEP_PEAK= {}\n##$KETSWEEP_DURATION= {}\n", peak, pulse.duration);
  if (parts.x) text += bruker_name_record('X', pulse.controls[*parts.x]);
  if (parts.y) text += bruker_name_record('Y', pulse.controls[*parts.y]);
  for (const auto& [axis, values] : {std::pair('X', &amplitudes), std::pair('Y', &phases)}) {
    const auto [least, most] = std::minmax_element(values->begin(), values->end());
    text += fmt::format("##MIN{0}= {1:.6E}\n##MAX{0}= {2:.6E}\n", axis, *least, *most);
  }
  // An optimised pulse has no one flip angle or bandwidth.
  text += "##$SHAPE_EXMODE= None\n##$SHAPE_TOTROT= 0.000000E+00\n##$SHAPE_BWFAC= 0.000000E+00\n";
  // Programs that write shapes with a free phase mostly set the mode to 1, and those of gradients to 0.
  text += fmt::format("##$SHAPE_INTEGFAC= {:.6E}\n##$SHAPE_MODE= 1\n",
                      share(std::abs(sum) / static_cast<double>(phases.size())));
  text += fmt::format("##NPOINTS= {}\n##XYPOINTS= (XY..XY)\n", phases.size());
  for (std::size_t k = 0; k < phases.size(); ++k) text += fmt::format("{:.6E}, {:.6E}\n", amplitudes[k], phases[k]);
  return text + "##END=\n";
}

std::string bruker_file_name(const Pulse& pulse, const Quadratures& parts) {
  if (count_of(parts) == pulse.controls.size()) return "pulse.bruker";
  return fmt::format("pulse-{}-{}.bruker", ascii_name(pulse, parts.x), ascii_name(pulse, parts.y));
}

}  // namespace ketsweep::detail
