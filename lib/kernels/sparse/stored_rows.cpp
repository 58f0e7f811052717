#include "kernels/sparse/stored_rows.hpp"

#include "core/failure.hpp"
#include "core/parallel.hpp"
#include "core/supervision.hpp"

namespace ketsweep::detail {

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
  diagonals_.resize(diagonals_kept(rows, static_cast<double>(diagonal_parts().size())));
  for (auto& diagonal : diagonals_) diagonal.resize(size());

  constexpr std::size_t products_in_writing = 16;
  const Activity activity("storing the entries");
  parallel_for(blocks_.size(), products_in_writing * size(), [&](std::size_t number, std::size_t) {
    const std::size_t first = number * RowBlock::most_rows;
    const std::size_t end = std::min(first + RowBlock::most_rows, size());
    report_work(products_in_writing * 16 * (end - first));
    RowWriter writer(first);
    source_.write(first, end, writer);
    blocks_[number] = writer.finish(size());
    for (std::size_t i = 0; i < diagonals_.size(); ++i)
      source_.add_diagonal(diagonal_parts()[i], first, std::span(diagonals_[i]).subspan(first, end - first));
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

const double* StoredRows::diagonal(std::size_t number, const RowBlock& block,
                                   std::span<double, RowBlock::most_rows> room) const {
  if (number < diagonals_.size()) return diagonals_[number].data() + block.first;
  std::ranges::fill(room, 0);
  source_.add_diagonal(diagonal_parts()[number], block.first, room.first(block.rows));
  return room.data();
}

}  // namespace ketsweep::detail
