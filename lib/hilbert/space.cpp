#include "hilbert/space.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/failure.hpp"
#include "hilbert/letter_names.hpp"
#include "hilbert/term_parser.hpp"

namespace ketsweep::detail {

namespace {

void check_count(double count, const char* what) {
  if (count < 1) refuse("is {}, but must be at least 1", count);
  if (count > Space::max_spins) refuse("{} {} are too large a system: the limit is {}", count, what, Space::max_spins);
}

Lattice checked_lattice(Lattice lattice) {
  under_key("system.periodic", [&] {
    if (lattice.lengths.empty() && !lattice.periodic.empty())
      refuse("needs a `lattice`; without one, on = \"ring\" closes a chain");
    if (lattice.periodic.size() > 1 && lattice.periodic.size() != lattice.lengths.size())
      refuse("has {} flags, but the lattice has {} axes", lattice.periodic.size(), lattice.lengths.size());
  });
  under_key("system.lattice", [&] {
    if (lattice.lengths.size() > 3) refuse("has {} axes, but may have one to three", lattice.lengths.size());
    double count = 1;
    for (const int length : lattice.lengths) {
      if (length < 1) refuse("has an axis of length {}, but each must have at least 1", length);
      count *= length;
    }
    check_count(count, "sites");
  });
  lattice.periodic.resize(lattice.lengths.size(), !lattice.periodic.empty() && lattice.periodic.front());
  return lattice;
}

std::vector<std::vector<double>> positions_on(const Lattice& lattice) {
  std::vector<std::vector<double>> positions(lattice.lengths.empty() ? 0 : 1);
  for (const int length : lattice.lengths) {
    std::vector<std::vector<double>> finer;
    for (const auto& position : positions)
      for (int step = 0; step < length; ++step) finer.emplace_back(position).push_back(step);
    positions = std::move(finer);
  }
  return positions;
}

/// `on_lattice` is 0 without one.
std::vector<int> levels_of(const Sites& given, std::size_t on_lattice) {
  const bool are_spins = given.levels == Sites{}.levels;
  const std::string word = are_spins ? "spins" : "sites";
  const auto implied = static_cast<int>(on_lattice > 0 ? on_lattice : given.levels.size());
  const int count = given.count == 0 && (on_lattice > 0 || !are_spins) ? implied : given.count;
  under_key("system.levels", [&] {
    for (const int levels : given.levels)
      if (levels < 2 || levels > Space::max_levels)
        refuse("a site has {} levels, but must have from 2 to {}", levels, Space::max_levels);
    if (given.levels.empty()) refuse("is empty, but needs one number, or one for each site");
    if (given.levels.size() > 1 && std::cmp_not_equal(given.levels.size(), count))
      refuse("has {} entries, but the system has {} sites", given.levels.size(), count);
  });
  under_key("system." + word, [&] {
    check_count(count, word.c_str());
    if (on_lattice > 0 && std::cmp_not_equal(count, on_lattice))
      refuse("is {}, but the lattice has {} sites", count, on_lattice);
  });
  std::vector<int> levels = given.levels;
  levels.resize(static_cast<std::size_t>(count), levels.front());
  return levels;
}

void check_own_letter(const std::string& name, const OwnLetter& letter) {
  if (!is_letter_name(name)) refuse("is no name for a letter, which is a capital and any lower-case letters after it");
  if (is_built_in(name)) refuse("is a built-in letter already; choose another name");
  const auto check_text = [](const std::string& text) {
    const SpinOperator op = parse_one_site(text);
    for (const SpinOperator::Term& term : op.terms())
      for (const auto& [site, used] : term.factors)
        if (!is_built_in(used)) refuse("{} is not one of the built-in letters, which alone can define another", used);
  };
  const auto check_levels = [](KetBra step) {
    if (step.ket < 0 || step.bra < 0) refuse("levels count from 0, but one is {}", std::min(step.ket, step.bra));
  };
  const auto check_matrix = [](const Matrix& matrix) {
    if (matrix.rows() != matrix.columns())
      refuse("the matrix is {} x {}, but must be square", matrix.rows(), matrix.columns());
  };
  std::visit(Overloaded{check_text, check_levels, check_matrix}, letter);
}

}  // namespace

Space::Space(const System& system) {
  Layout layout{.lattice = checked_lattice(system.lattice), .letters = system.letters, .drift = system.drift};
  layout.positions = positions_on(layout.lattice);
  if (const auto* given = std::get_if<Sites>(&system.size)) layout.levels = levels_of(*given, layout.positions.size());
  layout.has_levels = std::ranges::any_of(layout.levels, [](int levels) { return levels > 2; });
  if (!system.positions.empty()) layout.positions = system.positions;
  adopt(std::move(layout));

  if (const auto* given = std::get_if<Dimension>(&system.size)) {
    dimension_ = static_cast<double>(given->size);
    under_key("system.dimension", [&] {
      if (dimension_ < 1) refuse("must be at least 1");
    });
  }
  under_key("system.levels", [&] {
    if (dimension_ > std::ldexp(1.0, max_spins))
      refuse("the system is too large: the limit is a dimension of 2^{}", max_spins);
  });
  if (!lattice().lengths.empty()) under_key("system.lattice", [&] { require_sites("a lattice"); });
  for (const auto& letter : letters()) {
    under_key("system.letters." + letter.first, [&] {
      require_sites("a letter");
      check_own_letter(letter.first, letter.second);
    });
  }
  if (system.positions.empty()) return;
  under_key("system.positions", [&] {
    if (!lattice().lengths.empty()) refuse("cannot stand beside `lattice`, which sets them: keep one of the two");
    if (std::cmp_not_equal(system.positions.size(), require_sites("`positions`")))
      refuse("has {} entries, but the system has {} {}", system.positions.size(), sites(), noun());
    for (const auto& position : system.positions) {
      if (position.empty() || position.size() != system.positions.front().size())
        refuse("every site needs the same number of coordinates, and at least one");
      for (const double coordinate : position) require_finite(coordinate, "a coordinate");
    }
  });
}

void Space::adopt(Layout layout) {
  layout.digits.resize(layout.levels.size());
  dimension_ = 1;
  std::size_t limb = 0;
  Basis::Limb highest = 0;  // of the limb so far
  for (std::size_t site = layout.levels.size(); site-- > 0;) {
    const auto levels = static_cast<Basis::Limb>(layout.levels[site]);
    if (highest > (std::numeric_limits<Basis::Limb>::max() - (levels - 1)) / levels) {
      ++limb;
      highest = 0;
    }
    layout.digits[site] = {limb, highest + 1, levels};
    highest = highest * levels + levels - 1;
    dimension_ *= layout.levels[site];
  }
  sites_ = std::make_shared<const Layout>(std::move(layout));
}

Space Space::on_sites(const std::vector<int>& sites) const {
  Layout layout{.has_levels = has_levels()};
  for (const int site : sites) layout.levels.push_back(levels(site));
  Space part;
  part.adopt(std::move(layout));
  return part;
}

std::vector<Basis::Limb> Space::state_at(std::uint64_t index) const {
  std::vector<Basis::Limb> state(limbs());
  if (state.size() == 1) return {index};
  for (int site = sites(); site-- > 0 && index > 0; index /= digit(site).levels)
    state[digit(site).limb] += index % digit(site).levels * digit(site).stride;
  return state;
}

int Space::leading_sites() const {
  int leading = 0;
  for (std::size_t states = 1; states < communicator_.count(); ++leading) states *= digit(leading).levels;
  return leading;
}

Space Space::within(std::shared_ptr<const Basis> basis) const {
  Space other = *this;
  other.rows_ = basis ? basis->size() : 0;
  other.basis_ = std::move(basis);
  other.sector_ = nullptr;
  return other;
}

Space Space::within(std::shared_ptr<const Sector> sector, std::size_t rows) const {
  Space other = within(nullptr);
  other.sector_ = std::move(sector);
  other.rows_ = rows;
  return other;
}

Space Space::split(Communicator communicator) const {
  Space other = within(nullptr);
  other.communicator_ = communicator;
  return other;
}

int Space::require_sites(std::string_view what) const {
  if (sites() == 0)
    refuse("{} needs a system of `spins` or of sites with `levels`, but this one is given by its `dimension`", what);
  return sites();
}

int Space::site(int given) const {
  const int count = require_sites("an operator with sites");
  if (given < -count || given >= count)
    refuse("site {} does not exist: the {} {} are 0 to {}, or -{} to -1 from the end", given, count, noun(), count - 1,
           count);
  return given < 0 ? given + count : given;
}

std::vector<double> Space::separation(int first, int second) const {
  if (sites_->positions.empty()) return {static_cast<double>(first - second)};
  std::vector<double> apart = sites_->positions[static_cast<std::size_t>(first)];
  for (std::size_t axis = 0; axis < apart.size(); ++axis) {
    apart[axis] -= sites_->positions[static_cast<std::size_t>(second)][axis];
    if (axis < lattice().periodic.size() && lattice().periodic[axis])
      apart[axis] = std::remainder(apart[axis], lattice().lengths[axis]);
  }
  return apart;
}

double Space::distance(int first, int second) const {
  double length = 0;
  for (const double apart : separation(first, second)) length = std::hypot(length, apart);
  return length;
}

}  // namespace ketsweep::detail
