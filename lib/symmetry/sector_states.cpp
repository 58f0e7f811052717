#include "symmetry/sector_states.hpp"

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"
#include "symmetry/dicke.hpp"

namespace ketsweep::detail {

namespace {

/// The amplitudes that the sector's basis vectors have in one basis state of the whole space.
class Components {
 public:
  explicit Components(const Sector& sector) : sector_(sector) {
    for (const Orbits::Field& field : sector.orbits().fields()) {
      if (field.twins == 1) continue;
      std::vector<double>& shares = dicke_shares_.emplace_back(field, std::vector<double>{}).second;
      for (const long double count : binomials(field.twins))
        shares.push_back(static_cast<double>(1 / std::sqrt(count)));
    }
  }

  /// Calls visit(row, amplitude) for those that are not 0.
  template <class Visit>
  void for_each(Packed state, const Visit& visit) const {
    double share = 1;
    for (const auto& [field, shares] : dicke_shares_) share *= shares[field.in(state)];
    const auto order = static_cast<double>(sector_.orbits().elements().size());
    for (std::size_t block = 0; block < sector_.blocks(); ++block)
      if (const auto place = sector_.locate(block, state))
        visit(place->row, place->phase * (share * std::sqrt(place->stabiliser / order)));
  }

 private:
  const Sector& sector_;
  std::vector<std::pair<Orbits::Field, std::vector<double>>> dicke_shares_;
};

/// A product state as a product over cells. The factors of neighbouring cells are multiplied out into one table.
class CellProduct {
 public:
  CellProduct(const KetLetters& letters, Complex amplitude, const Sector& sector) : amplitude_(amplitude) {
    constexpr std::size_t largest_table = 256;
    const Cells& cells = sector.symmetries().cells;
    for (std::size_t cell = cells.size(); cell-- > 0;) {
      const Orbits::Field& field = sector.orbits().fields()[cell];
      KetLetters own;
      for (const int site : cells[cell]) own += letters[site];
      std::vector<Complex> factors = cell_amplitudes(own, field.states);
      factors.resize(field.mask + 1);
      if (tables_.empty() || tables_.back().second.size() * factors.size() > largest_table)
        tables_.emplace_back(field.shift, std::vector<Complex>{1});
      std::vector<Complex> longer;
      for (const Complex factor : factors)
        for (const Complex lower : tables_.back().second) longer.push_back(factor * lower);
      tables_.back().second = std::move(longer);
    }
  }

  [[nodiscard]] Complex in(Packed state) const {
    Complex value = amplitude_;
    for (auto table = tables_.begin(); table != tables_.end() && value != 0.0; ++table)
      value *= table->second[state >> table->first & (table->second.size() - 1)];
    return value;
  }

 private:
  Complex amplitude_;
  std::vector<std::pair<int, std::vector<Complex>>> tables_;
};

// The amplitude in a row is √N·(P·φ)(r), with the projector P = Σ conj(λ)·U / |G|, and P·φ is a sum of products again.
void add_projected(Vector& out, const ProductSum& products, const Sector& sector) {
  const std::vector<SiteMap>& elements = sector.symmetries().group.elements;
  const auto order = static_cast<double>(elements.size());
  std::vector<std::vector<CellProduct>> of_blocks(sector.blocks());
  for (std::size_t block = 0; block < sector.blocks(); ++block) {
    ProductSum images;
    for (std::size_t i = 0; i < elements.size(); ++i)
      for (const auto& [letters, amplitude] : products)
        add_image(images, elements[i], letters, std::conj(sector.character(block)[i]) * amplitude / order);
    for (const auto& [letters, amplitude] : images) of_blocks[block].emplace_back(letters, amplitude, sector);
  }
  parallel_for(blocks_in(out.size()), out.size(), [&](std::size_t run, std::size_t) {
    for (std::size_t i = run * block_size; i < std::min(out.size(), (run + 1) * block_size); ++i) {
      const Sector::Row row = sector.row(i);
      Complex sum;
      for (const CellProduct& product : of_blocks[row.block]) sum += product.in(row.state);
      out[i] += std::sqrt(order / row.stabiliser) * sum;
    }
  });
}

/// The indices of the basis states that a packed state is the even sum of.
std::vector<std::size_t> basis_states_of(Packed state, const Sector& sector, const Space& space) {
  std::vector<std::size_t> indices{0};
  const Cells& cells = sector.symmetries().cells;
  for (std::size_t cell = 0; cell < cells.size(); ++cell) {
    const std::vector<int>& sites = cells[cell];
    const std::size_t own = sector.orbits().fields()[cell].in(state);
    if (sites.size() == 1) {
      for (std::size_t& index : indices) index += own * space.digit(sites[0]).stride;
      continue;
    }
    std::vector<std::size_t> longer;
    std::vector<std::size_t> ones(sites.size());
    std::fill_n(ones.begin(), own, 1);
    do {
      std::size_t offset = 0;
      for (std::size_t i = 0; i < sites.size(); ++i) offset += ones[i] * space.digit(sites[i]).stride;
      for (const std::size_t index : indices) longer.push_back(index + offset);
    } while (std::ranges::prev_permutation(ones).found);
    indices = std::move(longer);
  }
  return indices;
}

}  // namespace

Packed packed_state(std::uint64_t index, const Orbits& orbits, const Space& space) {
  if (!space.has_levels() && std::cmp_equal(orbits.fields().size(), space.sites())) return index;
  Packed state = 0;
  for (int site = space.sites(); index > 0; index /= space.digit(site).levels) {
    --site;
    state += index % space.digit(site).levels << orbits.fields()[orbits.cell_of(site)].shift;
  }
  return state;
}

Vector project(const Superposition& state, const Sector& sector, const Space& space) {
  const Orbits& orbits = sector.orbits();
  const Components components(sector);
  Vector inside(sector.size());
  const auto add_basis_state = [&](Packed packed, Complex amplitude) {
    components.for_each(packed, [&](std::size_t row, Complex own) { inside[row] += std::conj(own) * amplitude; });
  };
  ProductSum spread_out;
  for (const auto& [letters, amplitude] : state.products) {
    if (!is_basis_state(letters)) {
      spread_out[letters] = amplitude;
      continue;
    }
    Packed packed = 0;
    for (int site = 0; site < space.sites(); ++site)
      packed += level_of_letter(letters[site]).value_or(0) << orbits.fields()[orbits.cell_of(site)].shift;
    add_basis_state(packed, amplitude);
  }
  if (!spread_out.empty()) add_projected(inside, spread_out, sector);
  for (std::size_t i = 0; i < state.amplitudes.size(); ++i)
    if (state.amplitudes[i] != 0.0)
      add_basis_state(packed_state(state.index_of(i), orbits, space), state.amplitudes[i]);
  return inside;
}

void add_shares_of_rows(Basis::Index state, const Sector& sector, const Space& space, std::span<double> shares) {
  const Orbits& orbits = sector.orbits();
  Packed packed = 0;
  for (int site = 0; site < space.sites(); ++site)
    packed += space.digit(site).in(state) << orbits.fields()[orbits.cell_of(site)].shift;
  Components(sector).for_each(packed, [&](std::size_t row, Complex own) { shares[row] += std::norm(own); });
}

double expanded_size(const Sector& sector) {
  std::vector<std::pair<Orbits::Field, std::vector<long double>>> counts;
  for (const Orbits::Field& field : sector.orbits().fields())
    if (field.twins > 1) counts.emplace_back(field, binomials(field.twins));
  long double total = 0;
  for (std::size_t i = 0; i < sector.size(); ++i) {
    const Sector::Row row = sector.row(i);
    long double states = static_cast<double>(sector.orbits().elements().size()) / row.stabiliser;
    for (const auto& [field, of_cell] : counts) states *= of_cell[field.in(row.state)];
    total += states;
  }
  return static_cast<double>(total);
}

std::vector<Matrix::Entry> isometry_of(const Sector& sector, const Space& space,
                                       const std::function<bool(std::size_t)>& is_wanted) {
  const Orbits& orbits = sector.orbits();
  const auto order = static_cast<double>(orbits.elements().size());
  std::vector<Matrix::Entry> entries;
  std::vector<std::pair<Packed, std::size_t>> images;
  for (std::size_t i = 0; i < sector.size(); ++i) {
    if (is_wanted && !is_wanted(i)) continue;
    const Sector::Row row = sector.row(i);
    images.clear();
    for (std::size_t element = 0; element < orbits.elements().size(); ++element)
      images.emplace_back(orbits.image(element, row.state), element);
    if (row.stabiliser > 1) {
      std::ranges::sort(images);
      images.erase(std::ranges::unique(images, {}, [](const auto& image) { return image.first; }).begin(),
                   images.end());
    }
    for (const auto& [image, element] : images) {
      const std::vector<std::size_t> indices = basis_states_of(image, sector, space);
      const Complex phase = std::conj(sector.character(row.block)[element]) * orbits.sign(element, row.state);
      const double share = std::sqrt(row.stabiliser / order / static_cast<double>(indices.size()));
      for (const std::size_t index : indices) entries.push_back({index, i, phase * share});
    }
  }
  return entries;
}

std::vector<Matrix::Entry> expand(std::span<const Complex> amplitudes, const Sector& sector, const Space& space) {
  std::vector<Matrix::Entry> entries = isometry_of(sector, space, [&](std::size_t i) { return amplitudes[i] != 0.0; });
  for (Matrix::Entry& entry : entries) entry.value *= amplitudes[std::exchange(entry.column, 0)];
  return entries;
}

double states_in_row(const Sector& sector, std::size_t number) {
  const Sector::Row row = sector.row(number);
  double states = static_cast<double>(sector.orbits().elements().size()) / row.stabiliser;
  for (const Orbits::Field& field : sector.orbits().fields())
    for (std::size_t ones = 0; field.twins > 1 && ones < field.in(row.state); ++ones)
      states *= (field.twins - static_cast<double>(ones)) / static_cast<double>(ones + 1);
  return states;
}

std::vector<int> levels_in(Packed state, const Sector& sector, const Space& space) {
  std::vector<int> each(static_cast<std::size_t>(space.sites()));
  const Cells& cells = sector.symmetries().cells;
  for (std::size_t cell = 0; cell < cells.size(); ++cell) {
    const std::size_t number = sector.orbits().fields()[cell].in(state);
    if (cells[cell].size() == 1) each[cells[cell].front()] = static_cast<int>(number);
    for (std::size_t i = 0; cells[cell].size() > 1 && i < number; ++i)
      each[cells[cell][cells[cell].size() - 1 - i]] = 1;
  }
  return each;
}

std::vector<std::vector<double>> populations_of_sites(const std::function<double(std::size_t)>& weight_of_row,
                                                      const Sector& sector, const Space& space) {
  const std::vector<Orbits::Field>& fields = sector.orbits().fields();
  std::vector<std::vector<double>> in_representatives;
  in_representatives.reserve(fields.size());
  for (const Orbits::Field& field : fields) in_representatives.emplace_back(field.states);
  for (std::size_t i = 0; i < sector.size(); ++i) {
    const Packed state = sector.row(i).state;
    const double weight = weight_of_row(i);
    for (std::size_t cell = 0; cell < fields.size(); ++cell) in_representatives[cell][fields[cell].in(state)] += weight;
  }

  std::vector<std::vector<double>> of_cells;
  for (const auto& cell : sector.symmetries().cells) of_cells.emplace_back(space.levels(cell[0]));
  const auto order = static_cast<double>(sector.orbits().elements().size());
  for (const SiteMap& element : sector.orbits().elements()) {
    for (std::size_t cell = 0; cell < fields.size(); ++cell) {
      std::vector<double>& levels = of_cells[element.image[cell]];
      const int twins = fields[cell].twins;
      for (int own = 0; own < fields[cell].states; ++own) {
        const double weight = in_representatives[cell][own] / order;
        const int moved = element.flip.x ? twins - own : own;
        if (twins == 1) {
          levels[moved] += weight;
        } else {
          levels[0] += weight * (twins - moved) / twins;
          levels[1] += weight * moved / twins;
        }
      }
    }
  }
  std::vector<std::vector<double>> of_sites;
  of_sites.reserve(space.sites());
  for (int site = 0; site < space.sites(); ++site) of_sites.push_back(of_cells[sector.orbits().cell_of(site)]);
  return of_sites;
}

}  // namespace ketsweep::detail
