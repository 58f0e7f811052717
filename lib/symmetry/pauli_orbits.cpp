#include "symmetry/pauli_orbits.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <set>

#include "core/parallel.hpp"
#include "core/supervision.hpp"
#include "linalg/random.hpp"
#include "symmetry/dicke.hpp"
#include "symmetry/orbits.hpp"
#include "symmetry/pauli_strings.hpp"
#include "symmetry/site_matrix.hpp"

namespace ketsweep::detail {
namespace {

/// The strings on a cell of twins, apart from the order of their letters. A state of the cell is its numbers of Z, X
/// and Y, and that of a lone site has the number of its letter.
struct StringCell {
  struct State {
    std::array<int, 3> counts;
    PauliString string;  ///< one of its orders
    double orders;
  };

  StringCell(const std::vector<int>& own, int spins) : sites(own), side(own.size() + 1), numbers(side * side * side) {
    const auto twins = static_cast<int>(sites.size());
    for (const int site : sites) mask |= PauliString{1} << shift_in_string(site, spins);
    for (int y = 0; y <= twins; ++y) {
      for (int x = 0; x + y <= twins; ++x) {
        for (int z = 0; z + x + y <= twins; ++z) {
          PauliString string = 0;
          for (int i = 0; i < z + x + y; ++i)
            string |= PauliString{i < z ? 1U : i < z + x ? 2U : 3U} << shift_in_string(sites[i], spins);
          const long double orders = binomials(twins)[y] * binomials(twins - y)[x] * binomials(twins - y - x)[z];
          numbers[place_of({z, x, y})] = states.size();
          states.push_back({{z, x, y}, string, static_cast<double>(orders)});
        }
      }
    }
  }

  [[nodiscard]] std::size_t place_of(std::array<int, 3> counts) const {
    return (counts[2] * side + counts[1]) * side + counts[0];
  }

  [[nodiscard]] std::size_t state_in(PauliString string) const {
    const PauliString z = string & mask;
    const PauliString x = string >> 1 & mask;
    return numbers[place_of({std::popcount(z & ~x), std::popcount(x & ~z), std::popcount(x & z)})];
  }

  /// For each state the mean of Tr(P·⊗factors) over its orders. Their sum is a coefficient of the polynomial
  /// Π (Tr A + z·Tr ZA + x·Tr XA + y·Tr YA).
  [[nodiscard]] std::vector<Complex> means_in(std::span<const SiteMatrix> factors) const {
    std::vector<Complex> sums(states.size());
    sums[0] = 1;
    for (const int site : sites) {
      const SiteMatrix& a = factors[site];
      const std::array traces{a[0][0] - a[1][1], a[0][1] + a[1][0], Complex(0, 1) * (a[0][1] - a[1][0])};
      for (std::size_t state = states.size(); state-- > 0;) {
        sums[state] *= a[0][0] + a[1][1];
        for (std::size_t letter = 0; letter < traces.size(); ++letter) {
          std::array fewer = states[state].counts;
          if (fewer[letter]-- > 0) sums[state] += traces[letter] * sums[numbers[place_of(fewer)]];
        }
      }
    }
    for (std::size_t state = 0; state < states.size(); ++state) sums[state] /= states[state].orders;
    return sums;
  }

  std::vector<int> sites;
  std::size_t side;
  std::vector<std::size_t> numbers;  ///< of the states, by place_of()
  std::vector<State> states;
  PauliString mask = 0;  ///< its z bits
};

std::vector<int> states_of_string_cells(const Cells& cells) {
  std::vector<int> states;
  states.reserve(cells.size());
  for (const auto& cell : cells)
    states.push_back(static_cast<int>((cell.size() + 1) * (cell.size() + 2) * (cell.size() + 3) / 6));
  return states;
}

/// Each cell stands as one site with a level for each of its states. A flip changes no string, but for its sign.
Orbits orbits_of_strings(const Symmetries& symmetries, const Space& space) {
  const auto count = static_cast<int>(symmetries.cells.size());
  Symmetries of_cells;
  for (int cell = 0; cell < count; ++cell) of_cells.cells.push_back({cell});
  for (const Orbits of_states(symmetries, space); const SiteMap& element : of_states.elements())
    of_cells.group.elements.push_back({element.image});
  return {of_cells, Space({Sites{count, states_of_string_cells(symmetries.cells)}})};
}

/// Replaces the numbers along one axis of an array by their products with a matrix.
template <class Number>
void transform_axis(std::vector<Number>& array, std::size_t stride, const Fields& matrix) {
  std::vector<Number> line(matrix.size());
  for (std::size_t block = 0; block < array.size(); block += stride * line.size()) {
    for (std::size_t first = block; first < block + stride; ++first) {
      for (std::size_t i = 0; i < line.size(); ++i) line[i] = array[first + i * stride];
      for (std::size_t i = 0; i < line.size(); ++i)
        array[first + i * stride] = std::inner_product(line.begin(), line.end(), matrix[i].begin(), Number{});
    }
  }
}

/// From the <P> of so many Zs on k twins to 2^k times the chance of m ones: the row m has the coefficients of
/// C(k, m)·(1 − t)^m·(1 + t)^(k − m), which are Krawtchouk's polynomials.
Fields krawtchouk_matrix(int twins) {
  Fields matrix;
  for (const long double sets : binomials(twins)) {
    std::vector<double> row(twins + 1);
    row[0] = static_cast<double>(sets);
    for (int factor = 0; factor < twins; ++factor)
      for (int power = twins; power > 0; --power)
        row[power] += (std::cmp_less(factor, matrix.size()) ? -1 : 1) * row[power - 1];
    matrix.push_back(std::move(row));
  }
  return matrix;
}

class PauliOrbits final : public InvariantDensities {
 public:
  PauliOrbits(Symmetries symmetries, const Space& space)
      : InvariantDensities(symmetries.cells, space),
        symmetries_(std::move(symmetries)),
        space_(space.whole()),
        root_of_dimension_(std::sqrt(space.dimension())),
        orbits_(orbits_of_strings(symmetries_, space)),
        has_twins_(std::cmp_less(cells().size(), space.sites())) {
    for (const auto& cell : cells()) cells_.emplace_back(cell, space.sites());
    for (const SiteMap& element : symmetries_.group.elements)
      negated_.push_back((element.flip.x ? z_bits : 0) | (element.flip.z ? z_bits << 1 : 0));
    size_ = count_orbits();
  }

  [[nodiscard]] std::size_t size() const override { return size_; }
  [[nodiscard]] std::vector<std::string> names() const override { return symmetries_.names(); }
  [[nodiscard]] std::string description() const override { return "orbits of Pauli strings"; }
  [[nodiscard]] double bytes() const override { return 20 * static_cast<double>(size_); }
  [[nodiscard]] double largest_trace_norm() const override { return root_of_dimension_; }

  [[nodiscard]] Rows rows_of(const LindbladPart& part) const override {
    return [this, &list = listed(), moves = StringMoves(part, space_.sites())](std::size_t row, RealEntries& entries) {
      thread_local std::vector<std::pair<PauliString, double>> others;
      const PauliString own = string_at(list.representatives[row]);
      others.clear();
      moves.add_row(own, others);
      for (const auto& [other, value] : others) {
        if (other == own) {
          entries.emplace_back(row, value);
        } else if (const auto [column, sign] = locate(list, other); sign != 0) {
          entries.emplace_back(column, sign * value * (list.roots[row] / list.roots[column]));
        }
      }
    };
  }

  [[nodiscard]] double entries_per_row(const LindbladPart& part) const override {
    constexpr int samples = 256;
    const StringMoves moves(part, space_.sites());
    RandomStream stream(0, RandomUse::probe);
    std::vector<std::pair<PauliString, double>> others;
    double entries = 0;
    for (int sample = 0; sample < samples; ++sample) {
      PauliString own = 0;
      for (const StringCell& cell : cells_) own |= cell.states[stream.below(cell.states.size())].string;
      others.clear();
      moves.add_row(own, others);
      std::set<Packed> different{packed(own)};
      for (const auto& other : others) different.insert(packed(other.first));
      entries += static_cast<double>(different.size() - 1);
    }
    return entries / samples;
  }

  [[nodiscard]] RealEntries coordinates_of(const Words& sum) const override {
    std::vector<double> q(size_);
    for (const auto& [word, coefficient] : in_pauli_letters(sum)) {
      if (is_pauli_string(word)) {
        add_string(string_of(word, space_.sites()), coefficient.real(), q);
        continue;
      }
      std::vector<SiteMatrix> factors(space_.sites(), site_identity);
      for (const Letter& letter : word) factors[letter.site] = site_matrix(letter.name);
      add_product(factors, coefficient, negated_.size(), q);
    }
    return nonzero_entries(q);
  }

  [[nodiscard]] RealEntries coordinates_of(const Superposition& state) const override {
    constexpr std::size_t few_products = 8;
    std::vector<double> q(size_);
    if (state.products.empty() ||
        (state.products.size() > few_products && space_.sites() <= most_spins_of_amplitudes)) {
      add_projector(amplitudes_of(state), q);
      return nonzero_entries(q);
    }
    const bool is_kept = std::ranges::all_of(
        symmetries_.group.generators, [&](const SiteMap& map) { return eigenvalue(map, state, space_).has_value(); });
    std::vector<SiteMatrix> factors(space_.sites());
    for (auto ket = state.products.begin(); ket != state.products.end(); ++ket) {
      for (auto bra = ket; bra != state.products.end(); ++bra) {
        for (std::size_t site = 0; site < factors.size(); ++site)
          factors[site] = site_matrix(ket->first[site], bra->first[site]);
        add_product(factors, (bra == ket ? 1.0 : 2.0) * ket->second * std::conj(bra->second),
                    is_kept ? 1 : negated_.size(), q);
      }
    }
    return nonzero_entries(q);
  }

 private:
  struct List {
    std::vector<Packed> representatives;  ///< in rising order
    std::vector<double> roots;            ///< of the sizes of their orbits
    int shift = 0;
    std::vector<std::uint32_t> starts;  ///< of the representatives with each value of the bits above that
  };

  [[nodiscard]] double sign_under(std::size_t element, PauliString string) const {
    return 1 - 2 * __builtin_parityll(string & negated_[element]);
  }

  [[nodiscard]] Packed packed(PauliString string) const {
    if (!has_twins_) return string;
    Packed state = 0;
    for (std::size_t cell = 0; cell < cells_.size(); ++cell)
      state |= cells_[cell].state_in(string) << orbits_.fields()[cell].shift;
    return state;
  }

  [[nodiscard]] PauliString string_at(Packed state) const {
    if (!has_twins_) return state;
    PauliString string = 0;
    for (std::size_t cell = 0; cell < cells_.size(); ++cell)
      string |= cells_[cell].states[orbits_.fields()[cell].in(state)].string;
    return string;
  }

  // Burnside's lemma: the mean over the group of an element's trace, which is a product over its cycles of cells.
  [[nodiscard]] std::size_t count_orbits() const {
    double sum = 0;
    for (std::size_t element = 0; element < negated_.size(); ++element) {
      double trace = 1;
      std::vector<bool> seen(cells_.size());
      for (std::size_t first = 0; first < cells_.size(); ++first) {
        int length = 0;
        for (std::size_t cell = first; !seen[cell]; cell = orbits_.elements()[element].image[cell], ++length)
          seen[cell] = true;
        if (length == 0) continue;
        double of_cycle = 0;
        for (const auto& state : cells_[first].states)
          of_cycle += length % 2 == 0 ? 1 : sign_under(element, state.string);
        trace *= of_cycle;
      }
      sum += trace;
    }
    return static_cast<std::size_t>(sum / static_cast<double>(negated_.size()));
  }

  // A string that some symmetry turns into its negative has the expectation value 0, and no coordinate.
  const List& listed() const {
    std::call_once(is_listed_, [&] {
      const Activity activity("listing the orbits of Pauli strings");
      List list;
      list.representatives.reserve(size_);
      list.roots.reserve(size_);
      static_cast<void>(
          orbits_.scan(orbits_.full_ranges(), [&](Packed state, std::span<const std::uint32_t> stabiliser) {
            report_work(negated_.size());
            const PauliString string = string_at(state);
            if (std::ranges::any_of(stabiliser, [&](std::uint32_t element) { return sign_under(element, string) < 0; }))
              return true;
            double strings = static_cast<double>(negated_.size()) / static_cast<double>(stabiliser.size());
            for (std::size_t cell = 0; has_twins_ && cell < cells_.size(); ++cell)
              strings *= cells_[cell].states[orbits_.fields()[cell].in(state)].orders;
            list.representatives.push_back(state);
            list.roots.push_back(std::sqrt(strings));
            return true;
          }));
      const Orbits::Field& highest = orbits_.fields().front();
      const Packed end = (highest.mask + 1) << highest.shift;
      while ((end >> list.shift) > size_) ++list.shift;
      list.starts.resize((end >> list.shift) + 1);
      for (const Packed state : list.representatives) ++list.starts[(state >> list.shift) + 1];
      std::partial_sum(list.starts.begin(), list.starts.end(), list.starts.begin());
      list_ = std::move(list);
    });
    return list_;
  }

  /// The string's orbit, and the sign of its expectation value against the representative's: 0 if it has none.
  [[nodiscard]] std::pair<std::uint32_t, double> locate(const List& list, PauliString string) const {
    const auto [representative, element] = orbits_.representative(packed(string));
    const Packed* const all = list.representatives.data();
    const Packed* const end = all + list.starts[(representative >> list.shift) + 1];
    const Packed* const found = std::lower_bound(all + list.starts[representative >> list.shift], end, representative);
    if (found == end || *found != representative) return {0, 0};
    return {static_cast<std::uint32_t>(found - all), sign_under(element, string)};
  }

  void add_string(PauliString string, double coefficient, std::vector<double>& q) const {
    const List& list = listed();
    const auto [row, sign] = locate(list, string);
    q[row] += sign * coefficient * root_of_dimension_ / list.roots[row];
  }

  /// Adds the Hermitian part of factor·⊗factors, as a mean over the first so many elements.
  void add_product(std::span<const SiteMatrix> factors, Complex factor, std::size_t elements,
                   std::vector<double>& q) const {
    const List& list = listed();
    std::vector<std::vector<Complex>> means;
    means.reserve(cells_.size());
    for (const StringCell& cell : cells_) means.push_back(cell.means_in(factors));
    factor /= root_of_dimension_ * static_cast<double>(elements);
    parallel_for(blocks_in(size_), size_ * elements, [&](std::size_t block, std::size_t) {
      report_work(block_size * elements);
      for (std::size_t row = block * block_size; row < std::min((block + 1) * block_size, size_); ++row) {
        const Packed state = list.representatives[row];
        for (std::size_t element = 0; element < elements; ++element) {
          const Packed image = orbits_.image(element, state);
          Complex product = factor;
          for (std::size_t cell = 0; cell < means.size() && product != 0.0; ++cell)
            product *= means[cell][orbits_.fields()[cell].in(image)];
          if (product != 0.0) q[row] += list.roots[row] * sign_under(element, string_at(state)) * product.real();
        }
      }
    });
  }

  [[nodiscard]] std::vector<Complex> amplitudes_of(const Superposition& state) const {
    std::vector<Complex> all(space_.size());
    for (std::size_t place = 0; place < state.amplitudes.size(); ++place)
      all[state.index_of(place)] = state.amplitudes[place];
    for (const auto& [letters, amplitude] : state.products) {
      for (std::size_t index = 0; index < all.size(); ++index) {
        Complex value = amplitude;
        for (std::size_t site = 0; site < letters.size() && value != 0.0; ++site)
          value *= component(letters[site], index >> (letters.size() - 1 - site) & 1);
        all[index] += value;
      }
    }
    return all;
  }

  // <X^x·Z^z> = Σ_b conj(ψ[b ^ x])·ψ[b]·(−1)^(z·b), which for each x is a Walsh-Hadamard transform.
  void add_projector(const std::vector<Complex>& state, std::vector<double>& q) const {
    const Fields hadamard = krawtchouk_matrix(1);
    std::vector<PauliString> as_z(state.size());
    for (std::size_t bits = 1; bits < as_z.size(); ++bits) as_z[bits] = as_z[bits / 2] << 2 | (bits & 1);
    std::vector<Complex> means(state.size());
    for (std::size_t x = 0; x < state.size(); ++x) {
      report_work(64 * state.size());
      for (std::size_t b = 0; b < state.size(); ++b) means[b] = std::conj(state[b ^ x]) * state[b] / space_.dimension();
      for (std::size_t stride = 1; stride < state.size(); stride *= 2) transform_axis(means, stride, hadamard);
      for (std::size_t z = 0; z < state.size(); ++z) {
        const int y = std::popcount(x & z);
        const double mean = (y % 4 < 2 ? 1 : -1) * (y % 2 == 0 ? means[z].real() : -means[z].imag());
        if (mean != 0) add_string(as_z[x] << 1 | as_z[z], mean, q);
      }
    }
  }

  [[nodiscard]] std::vector<double> chances_of_ones(std::span<const double> x) const override {
    const List& list = listed();
    std::size_t count = 1;
    for (const StringCell& cell : cells_) count *= cell.side;
    std::vector<double> array(count);
    for (std::size_t place = 0; place < count; ++place) {
      // The first states of a cell have no letter but Z.
      PauliString string = 0;
      for (std::size_t cell = cells_.size(), rest = place; cell-- > 0; rest /= cells_[cell].side)
        string |= cells_[cell].states[rest % cells_[cell].side].string;
      const auto [row, sign] = locate(list, string);
      array[place] = sign * x[row] / (list.roots[row] * root_of_dimension_);
    }
    for (const StringCell& cell : cells_)
      transform_axis(array, count /= cell.side, krawtchouk_matrix(static_cast<int>(cell.sites.size())));
    return array;
  }

  Symmetries symmetries_;
  Space space_;
  double root_of_dimension_;
  Orbits orbits_;
  bool has_twins_;
  std::vector<StringCell> cells_;
  std::vector<PauliString> negated_;  ///< for each element, the bits whose parity is the sign that it gives a string
  std::size_t size_;
  mutable std::once_flag is_listed_;
  mutable List list_;
};

}  // namespace

std::shared_ptr<InvariantDensities> pauli_orbits(Symmetries symmetries, const Space& space) {
  constexpr double most_orbits = 0x1p30;
  if (space.sites() > most_spins_in_string) return nullptr;
  double orbits = 1 / static_cast<double>(symmetries.group.elements.size());
  auto bits = static_cast<int>(std::bit_width(symmetries.group.elements.size() - 1));
  for (const int states : states_of_string_cells(symmetries.cells)) {
    if (states > Space::max_levels) return nullptr;
    orbits *= states;
    bits += static_cast<int>(std::bit_width(static_cast<unsigned>(states - 1)));
  }
  if (orbits > most_orbits || bits > most_packed_bits) return nullptr;
  return std::make_shared<PauliOrbits>(std::move(symmetries), space);
}

}  // namespace ketsweep::detail
