#include "symmetry/spin_blocks.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "linalg/random.hpp"
#include "symmetry/coloured_terms.hpp"
#include "symmetry/total_spin.hpp"

namespace ketsweep::detail {
namespace {

/// Products with the same factors in any order have the same blocks, so their coefficients are summed first.
template <class Factor>
using ProductClasses = std::map<std::vector<Factor>, std::complex<long double>>;

template <class Factor, class MatrixOf>
SpinBlocks blocks_of_classes(const ProductClasses<Factor>& classes, int spins, const MatrixOf& matrix_of) {
  SpinBlocks sum = constant_blocks(spins, 0);
  for (const auto& [names, coefficient] : classes) {
    std::vector<SiteMatrix> factors(names.size());
    std::ranges::transform(names, factors.begin(), matrix_of);
    const SpinBlocks blocks = blocks_of_product(factors, spins);
    for (std::size_t p = 0; p < sum.size(); ++p) sum[p].add(Complex(coefficient), blocks[p]);
  }
  return sum;
}

/// Of its mean over all permutations.
SpinBlocks blocks_of_words(const Words& sum, int spins) {
  ProductClasses<char> classes;
  for (const auto& [word, coefficient] : sum) {
    std::vector<char> names;
    for (const Letter& letter : word) names.push_back(letter.name);
    std::ranges::sort(names);
    classes[names] += coefficient;
  }
  return blocks_of_classes(classes, spins, [](char name) { return site_matrix(name); });
}

/// The entries of each row of a matrix, with their columns.
using BlockRows = std::vector<std::vector<std::pair<int, Complex>>>;

BlockRows rows_of_block(const BandBlock& block) {
  BlockRows rows(block.size());
  for (int row = 0; row < block.size(); ++row)
    for (int column = block.begin(row); column < block.end(row); ++column)
      if (block(row, column) != 0.0) rows[row].emplace_back(column, block(row, column));
  return rows;
}

/// A summand left·X·right† of a block's derivative, for the block X with so many singlets.
struct BlockSandwich {
  int singlets;
  BlockRows left;
  BlockRows right;
};

/// The summands of each block's derivative.
class BlockGenerator {
 public:
  BlockGenerator(const LindbladPart& part, int spins) : spins_(spins), summands_(spins / 2 + 1) {
    // The summands G·X + X·G†, with G = −i·H − (loss + Σ L†L)/2.
    SpinBlocks one_sided = constant_blocks(spins, 0);
    const auto add_to_one_side = [&](Complex factor, const SpinBlocks& blocks) {
      for (std::size_t p = 0; p < blocks.size(); ++p) one_sided[p].add(factor, blocks[p]);
    };
    add_to_one_side({0, -1}, blocks_of_words(part.hamiltonian, spins));
    add_to_one_side(-0.5, blocks_of_words(part.loss, spins));
    std::vector<std::pair<SiteMatrix, double>> local;
    for (const Words& jump : part.jumps) {
      if (sites_of(jump).size() <= 1) {
        const SiteMatrix matrix = on_its_site(jump);
        const auto known = std::ranges::find(local, matrix, &std::pair<SiteMatrix, double>::first);
        (known == local.end() ? local.emplace_back(matrix, 0) : *known).second += 1;
        continue;
      }
      for (int p = 0; const BandBlock& block : blocks_of_words(jump, spins)) {
        one_sided[p].add(-0.5, block.adjoint_times_itself());
        summands_[p].push_back({p, rows_of_block(block), rows_of_block(block)});
        ++p;
      }
    }
    for (const auto& [jump, count] : local) {
      SiteMatrix decay{};
      for (int i = 0; i < 2; ++i)
        for (int j = 0; j < 2; ++j)
          decay[i][j] = std::conj(jump[0][i]) * jump[0][j] + std::conj(jump[1][i]) * jump[1][j];
      add_to_one_side(-count / 2, blocks_of_product(std::span(&decay, 1), spins));
      add_local(jump, count);
    }
    for (int p = 0; const BandBlock& block : one_sided) {
      const BlockRows identity = rows_of_block({block.size(), 0, 1});
      summands_[p].push_back({p, rows_of_block(block), identity});
      summands_[p].push_back({p, identity, rows_of_block(block)});
      ++p;
    }
  }

  [[nodiscard]] const std::vector<BlockSandwich>& summands(std::size_t singlets) const { return summands_[singlets]; }

 private:
  static SiteMatrix on_its_site(const Words& jump) {
    SiteMatrix sum{};
    for (const auto& [word, coefficient] : jump) {
      const SiteMatrix own = word.empty() ? site_identity : site_matrix(word[0].name);
      for (int i = 0; i < 2; ++i)
        for (int j = 0; j < 2; ++j) sum[i][j] += coefficient * own[i][j];
    }
    return sum;
  }

  // Any spin may as well be the last. A jump there keeps the multiplet of the others, and so changes J by 1 at most.
  void add_local(const SiteMatrix& jump, double count) {
    for (int p = 0, size = spins_ + 1; size > 0; ++p, size -= 2) {
      for (const int parent : {size - 1, size + 1}) {
        for (const int from : {parent - 1, parent + 1}) {
          if (from < 1 || parent < 1 || parent > spins_) continue;
          const int offset = (from - size) / 2;
          const double root = std::sqrt(count * share_of_parent(spins_, from, parent));
          BlockRows rows(size);
          for (int row = 0; row < size; ++row)
            for (int column = std::max(row + offset - 1, 0); column < std::min(row + offset + 2, from); ++column)
              if (const Complex value = on_last_spin(jump, parent, size, row, from, column); value != 0.0)
                rows[row].emplace_back(column, root * value);
          summands_[p].push_back({p - offset, rows, rows});
        }
      }
    }
  }

  int spins_;
  std::vector<std::vector<BlockSandwich>> summands_;
};

class TotalSpinBlocks final : public InvariantDensities {
 public:
  TotalSpinBlocks(Cells one_cell, const Space& space)
      : InvariantDensities(std::move(one_cell), space), spins_(space.sites()) {
    for (std::uint32_t p = 0; std::cmp_less_equal(2 * p, spins_); ++p)
      starts_.push_back(starts_.back() + side(p) * side(p));
  }

  [[nodiscard]] std::size_t size() const override { return starts_.back(); }
  [[nodiscard]] std::vector<std::string> names() const override { return Symmetries{cells(), {}, {}, {}}.names(); }
  [[nodiscard]] std::string description() const override { return "blocks of total spin"; }
  // A state's projector takes three sets of full blocks on the way.
  [[nodiscard]] double bytes() const override { return 6 * sizeof(Complex) * static_cast<double>(size()); }
  // The root of the largest rank.
  [[nodiscard]] double largest_trace_norm() const override { return spins_ / 2.0 + 1; }

  // With Y = Re X + Im X for a Hermitian X, the number c·X_ij has Re + Im = Re c·Y_ij + Im c·Y_ji.
  [[nodiscard]] Rows rows_of(const LindbladPart& part) const override {
    return [this, generator = BlockGenerator(part, spins_)](std::size_t row, RealEntries& entries) {
      const auto singlets = static_cast<std::uint32_t>(std::ranges::upper_bound(starts_, row) - starts_.begin() - 1);
      const std::size_t within = row - starts_[singlets];
      for (const auto& [from, left, right] : generator.summands(singlets)) {
        for (const auto& [i, first] : left[within / side(singlets)]) {
          for (const auto& [j, second] : right[within % side(singlets)]) {
            const Complex factor = first * std::conj(second);
            if (factor.real() != 0) entries.emplace_back(place_of(from, i, j), factor.real());
            if (factor.imag() != 0) entries.emplace_back(place_of(from, j, i), factor.imag());
          }
        }
      }
    };
  }

  [[nodiscard]] double entries_per_row(const LindbladPart& part) const override {
    constexpr int samples = 256;
    const Rows rows = rows_of(part);
    RandomStream stream(0, RandomUse::probe);
    double count = 0;
    for (int sample = 0; sample < samples; ++sample) {
      RealEntries entries;
      const std::size_t row = stream.below(size());
      rows(row, entries);
      join_entries(entries);
      count += static_cast<double>(std::ranges::count_if(entries, [&](const auto& one) { return one.first != row; }));
    }
    return count / samples;
  }

  [[nodiscard]] RealEntries coordinates_of(const Words& sum) const override {
    return coordinates_of_blocks(blocks_of_words(sum, spins_));
  }

  [[nodiscard]] RealEntries coordinates_of(const Superposition& state) const override {
    using Pair = std::pair<char16_t, char16_t>;
    ProductClasses<Pair> classes;
    std::vector<Pair> pairs(spins_);
    for (const auto& [ket, first] : state.products) {
      for (const auto& [bra, second] : state.products) {
        for (int site = 0; site < spins_; ++site) pairs[site] = {ket[site], bra[site]};
        std::ranges::sort(pairs);
        classes[pairs] += first * std::conj(second);
      }
    }
    return coordinates_of_blocks(
        blocks_of_classes(classes, spins_, [](Pair pair) { return site_matrix(pair.first, pair.second); }));
  }

 private:
  [[nodiscard]] std::uint32_t side(std::uint32_t singlets) const { return spins_ + 1 - 2 * singlets; }
  [[nodiscard]] std::uint32_t place_of(std::uint32_t singlets, std::uint32_t row, std::uint32_t column) const {
    return starts_[singlets] + row * side(singlets) + column;
  }

  [[nodiscard]] RealEntries coordinates_of_blocks(const SpinBlocks& blocks) const {
    std::vector<double> q(size());
    for (std::uint32_t p = 0; p < blocks.size(); ++p)
      for (int row = 0; row < blocks[p].size(); ++row)
        for (int column = blocks[p].begin(row); column < blocks[p].end(row); ++column)
          q[place_of(p, row, column)] = blocks[p](row, column).real() + blocks[p](row, column).imag();
    return nonzero_entries(q);
  }

  [[nodiscard]] std::vector<double> chances_of_ones(std::span<const double> x) const override {
    std::vector<double> chances(spins_ + 1);
    for (std::uint32_t p = 0; p + 1 < starts_.size(); ++p)
      for (std::uint32_t state = 0; state < side(p); ++state) chances[p + state] += x[place_of(p, state, state)];
    return chances;
  }

  int spins_;
  std::vector<std::uint32_t> starts_{0};  ///< of the blocks, each of which is stored by rows
};

}  // namespace

bool suits_spin_blocks(const LindbladPart& part, const Space& space) {
  return std::ranges::all_of(part.jumps, [&](const Words& jump) {
    if (sites_of(jump).size() <= 1) return true;
    const ColouredTerms terms(std::array{&jump}, space);
    for (int site = 1; site < space.sites(); ++site)
      if (!terms.are_twins(0, site)) return false;
    return true;
  });
}

std::shared_ptr<InvariantDensities> spin_blocks(const Space& space) {
  return std::make_shared<TotalSpinBlocks>(Cells{SiteMap::identity(space.sites()).image}, space);
}

}  // namespace ketsweep::detail
