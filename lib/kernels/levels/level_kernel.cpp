#include "kernels/levels/level_kernel.hpp"

#include <algorithm>

#include "core/parallel.hpp"

namespace ketsweep::detail {
namespace {

using bands::BlockPlan;
using bands::longest_tile;

constexpr std::size_t table_doubles = 2 * longest_tile;

/// The offset is one more part.
std::vector<const Words*> with_unit(std::span<const Words* const> parts) {
  static const Words unit{{Word{}, 1}};
  std::vector<const Words*> all(parts.begin(), parts.end());
  all.push_back(&unit);
  return all;
}

std::vector<const Words*> without_drift(std::span<const Words* const> parts) {
  std::vector<const Words*> controls(parts.begin(), parts.end());
  controls.front() = nullptr;
  return controls;
}

double outer_factor(const BlockPlan::Member& member, std::span<const std::size_t> levels) {
  double factor = 1;
  for (const Letter& letter : member.outer) factor *= letter.band->values[levels[letter.site]];
  return factor;
}

void fill_term(const BlockPlan::Recipe& recipe, std::span<const Complex> values, bands::Term& term, double* table) {
  Complex first;
  for (const auto& [slot, profile] : recipe.shares) first += values[slot] * profile.front();
  term = {nullptr, first.real(), first.imag(), table};
  if (!recipe.has_table()) return;
  for (std::size_t i = 0; i < longest_tile; ++i) {
    Complex sum;
    for (const auto& [slot, profile] : recipe.shares) sum += values[slot] * profile[i];
    table[2 * i] = sum.real();
    table[2 * i + 1] = recipe.form == bands::real_table ? sum.real() : sum.imag();
  }
}

}  // namespace

LevelKernel::LevelKernel(std::span<const Words* const> parts, const Space& space)
    : space_(space),
      products_(with_unit(parts), space, true),
      contractions_(without_drift(parts), space, false),
      edge_blocks_((longest_tile + products_.length - 1) / products_.length),
      edges_(2 * edge_blocks_ * products_.length + 2 * longest_tile) {}

void LevelKernel::set(std::span<const double> weights, double offset) {
  weights_.assign(weights.begin(), weights.end());
  weights_.push_back(offset);
  ++setting_;
}

void LevelKernel::make_room(std::vector<Scratch>& scratches, const BlockPlan& plan) {
  while (scratches.size() < worker_count()) {
    Scratch& scratch = scratches.emplace_back();
    scratch.levels.resize(static_cast<std::size_t>(plan.outer_sites));
    scratch.values.assign(plan.slots.size(), 1);
    scratch.sources.resize(plan.slots.size());
    scratch.terms.resize(plan.recipes.size());
    scratch.tables.resize(plan.recipes.size() * table_doubles);
    scratch.common.resize(plan.recipes.size());
    scratch.overlaps.resize(plan.recipes.size());
    // A contraction takes the profiles as they are, so its terms are final.
    for (std::size_t r = 0; r < plan.recipes.size(); ++r)
      fill_term(plan.recipes[r], scratch.values, scratch.terms[r], &scratch.tables[r * table_doubles]);
  }
}

// What is left of the block's number at the end is that of its column.
void LevelKernel::find_levels(std::size_t block, Scratch& scratch) const {
  for (int site = products_.outer_sites; site-- > 0; block /= space_.digit(site).levels)
    scratch.levels[site] = block % space_.digit(site).levels;
}

void LevelKernel::copy_edges(const Vector& x) {
  const std::size_t count = std::min(edge_blocks_ * products_.length, x.size());
  std::copy_n(x.data(), count, edges_.data() + longest_tile);
  std::copy_n(x.data() + x.size() - count, count, edges_.data() + edges_.size() - longest_tile - count);
}

const double* LevelKernel::source_of(std::size_t block, const Vector& x) const {
  const std::size_t start = block * products_.length;
  const std::size_t edge = edge_blocks_ * products_.length;
  if (start < edge) return edges_.doubles() + 2 * (longest_tile + start);
  if (start + edge >= x.size()) return edges_.doubles() + 2 * (edges_.size() - longest_tile - (x.size() - start));
  return x.doubles() + 2 * start;
}

bands::Block LevelKernel::aim(const BlockPlan& plan, std::size_t block, const Vector& x, Scratch& scratch) const {
  bands::TermList common{scratch.common.data(), {}};
  common.ends.fill(common.first);
  std::uint32_t* next = scratch.common.data();
  const double* own = source_of(block, x);
  for (std::size_t slot = 0; slot < plan.slots.size(); ++slot) {
    const auto step = static_cast<std::size_t>(plan.slots[slot].block_offset);
    scratch.sources[slot] = step != 0 && scratch.values[slot] != 0.0 ? source_of(block + step, x) : own;
  }
  bands::Term* term = scratch.terms.data();
  for (const BlockPlan::Recipe& recipe : plan.recipes)
    (term++)->source = scratch.sources[recipe.slot] + 2 * recipe.offset;
  for (const std::uint32_t r : plan.varying) {
    if (!plan.recipes[r].is_common || scratch.values[plan.recipes[r].slot] == 0.0) continue;
    *next++ = r;
    common.ends[plan.recipes[r].form] = next;
  }
  for (std::size_t form = 1; form < bands::forms; ++form)
    common.ends[form] = std::max(common.ends[form], common.ends[form - 1]);
  return {plan.tiles, common, scratch.terms.data()};
}

void LevelKernel::apply(const Product& product) {
  const Vector& x = *product.x;
  const BlockPlan& plan = products_;
  make_room(product_scratch_, plan);
  copy_edges(x);
  parallel_for(x.size() / plan.length, x.size(), [&](std::size_t block, std::size_t worker) {
    Scratch& scratch = product_scratch_[worker];
    const bool is_stale = std::exchange(scratch.setting, setting_) != setting_;
    find_levels(block, scratch);
    for (std::size_t slot = 0; slot < plan.slots.size(); ++slot) {
      if (!is_stale && !plan.slots[slot].varies) continue;
      Complex value;
      for (const BlockPlan::Member& member : plan.slots[slot].members)
        value += weights_[member.part] * outer_factor(member, scratch.levels) * member.coefficient;
      scratch.values[slot] = value;
    }
    for (std::size_t i = 0; i < (is_stale ? plan.recipes.size() : plan.varying.size()); ++i) {
      const std::size_t r = is_stale ? i : plan.varying[i];
      fill_term(plan.recipes[r], scratch.values, scratch.terms[r], &scratch.tables[r * table_doubles]);
    }
    const std::size_t at = 2 * block * plan.length;
    bands::apply_block(aim(plan, block, x, scratch), product.scale,
                       product.addend != nullptr ? product.addend->doubles() + at : nullptr, product.addend_factor,
                       product.y->doubles() + at);
  });
}

void LevelKernel::contract(const Vector& left, const Vector& right, std::span<double> sums) {
  const BlockPlan& plan = contractions_;
  make_room(contraction_scratch_, plan);
  copy_edges(right);
  const auto contract_one = [&](std::size_t block, Scratch& scratch, double* partial) {
    find_levels(block, scratch);
    const auto acts = [&](const BlockPlan::Member& member) { return outer_factor(member, scratch.levels) != 0; };
    for (std::size_t slot = 0; slot < plan.slots.size(); ++slot)
      scratch.values[slot] = std::ranges::any_of(plan.slots[slot].members, acts) ? 1 : 0;
    std::ranges::fill(scratch.overlaps, bands::Overlap{});
    bands::contract_block(aim(plan, block, right, scratch), left.doubles() + 2 * block * plan.length,
                          scratch.overlaps.data());
    std::ranges::fill(scratch.values, 0);
    for (std::size_t r = 0; r < plan.recipes.size(); ++r) {
      const bands::Overlap& z = scratch.overlaps[r];
      const auto& [slot, profile] = plan.recipes[r].shares.front();
      scratch.values[slot] += (plan.recipes[r].has_table() ? 1 : profile.front()) *
                              Complex(z[0] + z[1] + z[2] + z[3], z[4] + z[5] + z[6] + z[7]);
    }
    for (std::size_t slot = 0; slot < plan.slots.size(); ++slot)
      for (const BlockPlan::Member& member : plan.slots[slot].members)
        if (member.part <= sums.size())
          partial[member.part - 1] +=
              outer_factor(member, scratch.levels) * (member.coefficient * scratch.values[slot]).real();
  };
  const std::size_t blocks = right.size() / plan.length;
  const std::size_t together = (block_size + plan.length - 1) / plan.length;
  ordered_sum((blocks + together - 1) / together, right.size(), sums,
              [&](std::size_t item, std::size_t worker, double* partial) {
                for (std::size_t block = item * together; block < std::min(blocks, (item + 1) * together); ++block)
                  contract_one(block, contraction_scratch_[worker], partial);
              });
}

}  // namespace ketsweep::detail
