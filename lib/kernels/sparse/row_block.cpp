#include "kernels/sparse/row_block.hpp"

#include <bit>

namespace ketsweep::detail {

namespace {

// Prefetching the amplitudes doubles the instructions of a pass. That pays if a vector has 8 MiB or more, and the
// gathers do not go along it, where the processor would see them coming.
bool is_scattered(const RowBlock& block, std::size_t columns) {
  constexpr std::size_t most_columns_cached = 1 << 19;
  constexpr std::size_t doubled_columns_in_line = 8;
  if (columns <= most_columns_cached) return false;
  // The cache lines that were read last. One is a surprise unless it or the one before it is among them.
  std::array<std::size_t, 256> recent{};
  std::size_t gathers = 0;
  std::size_t surprises = 0;
  const auto read = [&](std::span<const std::uint32_t> doubled_columns) {
    for (const std::uint32_t column : doubled_columns) {
      const std::size_t line = column / doubled_columns_in_line + 1;
      surprises += recent[line % recent.size()] != line && recent[(line - 1) % recent.size()] != line - 1;
      recent[line % recent.size()] = line;
    }
    gathers += doubled_columns.size();
  };
  block.walk(
      [&](std::size_t, const std::uint32_t*, std::uint32_t steps, const std::uint32_t* run) {
        read({run, RowBlock::bundle * steps});
      },
      [&](std::size_t, const std::uint32_t* loose, const std::uint32_t*) {
        read({loose, RowBlock::bundle});
      },
      [](std::size_t, std::size_t) {});
  return 10 * surprises > gathers;
}

}  // namespace

RowWriter::RowWriter(std::size_t first) : slots_(64) { block_.first = first; }

std::size_t RowWriter::slot_of(std::span<const Share> shares) const {
  std::uint64_t hash = 0;
  for (const auto& [part, value] : shares) {
    hash +=
        part + std::bit_cast<std::uint64_t>(value.real()) + std::rotl(std::bit_cast<std::uint64_t>(value.imag()), 21);
    hash = (hash ^ hash >> 32) * 0x9e3779b97f4a7c15;
  }
  std::size_t slot = (hash >> 32) & (slots_.size() - 1);
  while (slots_[slot] != 0 && !std::ranges::equal(block_.shares_of(slots_[slot]), shares))
    slot = (slot + 1) & (slots_.size() - 1);
  return slot;
}

std::uint32_t RowWriter::kind(std::span<const Share> shares) {
  std::uint32_t& known = slots_[slot_of(shares)];
  if (known != 0) return known;
  const auto fresh = known = static_cast<std::uint32_t>(block_.kinds());
  block_.shares.insert(block_.shares.end(), shares.begin(), shares.end());
  block_.kind_starts.push_back(static_cast<std::uint32_t>(block_.shares.size()));
  tallies_.emplace_back();
  if (2 * block_.kinds() > slots_.size()) {
    slots_.assign(4 * slots_.size(), 0);
    for (std::uint32_t kind = 1; kind <= fresh; ++kind) slots_[slot_of(block_.shares_of(kind))] = kind;
  }
  return fresh;
}

void RowWriter::end_row() {
  if (++block_.rows % RowBlock::bundle == 0) pack_bundle();
}

void RowWriter::pack_bundle() {
  constexpr std::size_t bundle = RowBlock::bundle;
  std::vector<std::uint32_t>& code = block_.code;
  std::size_t runs = SIZE_MAX;
  for (std::size_t lane = 0; lane < bundle; ++lane) {
    repeated_[lane].clear();
    for (const Entry entry : pending_[lane])
      if (++tallies_[entry.kind][lane].count == 2) repeated_[lane].push_back(entry.kind);
    std::ranges::sort(repeated_[lane], std::greater(),
                      [&](std::uint32_t kind) { return std::pair(tallies_[kind][lane].count, kind); });
    runs = std::min(runs, repeated_[lane].size());
  }

  const std::size_t head = code.size();
  code.insert(code.end(), {static_cast<std::uint32_t>(runs), 0});
  std::size_t in_runs = 0;
  for (std::size_t run = 0; run < runs; ++run) {
    std::uint32_t steps = UINT32_MAX;
    for (std::size_t lane = 0; lane < bundle; ++lane)
      steps = std::min(steps, tallies_[repeated_[lane][run]][lane].count);
    code.push_back(steps);
    for (std::size_t lane = 0; lane < bundle; ++lane) {
      tallies_[repeated_[lane][run]][lane] = {0, steps, code.size() + bundle};
      code.push_back(repeated_[lane][run]);
    }
    code.resize(code.size() + bundle * steps);
    in_runs += steps;
  }

  std::size_t loose = 0;
  for (const auto& row : pending_) loose = std::max(loose, row.size() - in_runs);
  code[head + 1] = static_cast<std::uint32_t>(loose);
  const std::size_t loose_start = code.size();
  code.resize(loose_start + 2 * bundle * loose);
  for (std::size_t lane = 0; lane < bundle; ++lane) {
    std::size_t at = loose_start + lane;
    for (const Entry entry : pending_[lane]) {
      Tally& tally = tallies_[entry.kind][lane];
      tally.count = 0;
      if (tally.in_run > 0) {
        code[tally.next] = entry.column;
        tally.next += bundle;
        --tally.in_run;
      } else {
        code[at] = entry.column;
        code[at + bundle] = entry.kind;
        at += 2 * bundle;
      }
    }
  }
  for (auto& row : pending_) row.clear();
}

RowBlock RowWriter::finish(std::size_t columns) {
  if (block_.rows % RowBlock::bundle != 0) pack_bundle();
  block_.scattered = is_scattered(block_, columns);
  if (block_.scattered) block_.code.resize(block_.code.size() + RowBlock::amplitude_lead);
  block_.code.shrink_to_fit();
  block_.shares.shrink_to_fit();
  block_.kind_starts.shrink_to_fit();
  return std::move(block_);
}

}  // namespace ketsweep::detail
