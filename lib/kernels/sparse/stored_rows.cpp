#include "kernels/sparse/stored_rows.hpp"

#include "core/failure.hpp"
#include "core/parallel.hpp"
#include "core/supervision.hpp"

namespace ketsweep::detail {
namespace {

/// The number that more than half of them are, if there is one, by Boyer and Moore's vote.
double majority_of(std::span<const double> numbers) {
  double leader = 0;
  int lead = 0;
  for (const double number : numbers) {
    if (lead == 0) leader = number;
    lead += number == leader ? 1 : -1;
  }
  return leader;
}

}  // namespace

std::size_t StoredRows::diagonals_kept(double rows, double parts) {
  const double fit = std::clamp(most_diagonal_bytes / (8 * rows), 2.0, static_cast<double>(most_diagonals_kept));
  return static_cast<std::size_t>(std::min(parts, fit));
}

double StoredRows::bytes(double rows, double entries, double diagonal_parts) {
  return 8 * entries + rows * (14 + 8 * static_cast<double>(diagonals_kept(rows, diagonal_parts)));
}

StoredRows::StoredRows(RowSource source) : source_(std::move(source)) {
  const auto rows = static_cast<double>(size());
  if (rows > RowWriter::most_columns) refuse("a stored operator has {} rows, but the limit is 2^31", size());
  blocks_.resize((size() + RowBlock::most_rows - 1) / RowBlock::most_rows);
  diagonals_.resize(blocks_.size());

  constexpr std::size_t products_in_writing = 16;
  const Activity activity("storing the entries");
  parallel_for(blocks_.size(), products_in_writing * size(), [&](std::size_t number, std::size_t) {
    const std::size_t first = number * RowBlock::most_rows;
    const std::size_t end = std::min(first + RowBlock::most_rows, size());
    report_work(products_in_writing * 16 * (end - first));
    RowWriter writer(first);
    source_.write(first, end, writer);
    blocks_[number] = writer.finish(size());
    diagonals_[number] = diagonals_in(blocks_[number]);
  });
  source_.write = nullptr;

  constexpr std::size_t entries_per_amplitude = 6;
  for (const RowBlock& block : blocks_) {
    work_ += block.rows / 2 + block.code.size() / entries_per_amplitude;
    for (const auto& [part, value] : block.shares) {
      couples_.resize(std::max(couples_.size(), part + 1));
      couples_[part] = true;
    }
  }
}

BlockDiagonals StoredRows::diagonals_in(const RowBlock& block) const {
  constexpr std::size_t rows_per_exception = 8;
  std::size_t bytes_left = sizeof(double) * block.rows *
                           diagonals_kept(static_cast<double>(size()), static_cast<double>(diagonal_parts().size()));
  const auto takes = [&](std::size_t bytes) {
    const bool fits = bytes <= bytes_left;
    if (fits) bytes_left -= bytes;
    return fits;
  };
  BlockDiagonals found;
  std::vector<double> own;
  for (const std::size_t part : diagonal_parts()) {
    own.assign(block.rows, 0);
    source_.add_diagonal(part, block.first, own);
    const double level = majority_of(own);
    const std::size_t exceptions = block.rows - static_cast<std::size_t>(std::ranges::count(own, level));
    if (rows_per_exception * exceptions < block.rows && takes(sizeof(BlockDiagonals::Exception) * exceptions)) {
      for (std::size_t row = 0; row < block.rows; ++row)
        if (own[row] != level) found.exceptions.push_back({row, own[row] - level});
      found.flat.push_back({part, level, found.exceptions.size()});
    } else {
      found.full.push_back({part, takes(sizeof(double) * block.rows) ? own : std::vector<double>()});
    }
  }
  found.exceptions.shrink_to_fit();
  return found;
}

const double* StoredRows::entries(const BlockDiagonals::Full& diagonal, const RowBlock& block,
                                  std::span<double, RowBlock::most_rows> room) const {
  if (!diagonal.entries.empty()) return diagonal.entries.data();
  std::ranges::fill(room, 0);
  source_.add_diagonal(diagonal.part, block.first, room.first(block.rows));
  return room.data();
}

}  // namespace ketsweep::detail
