#pragma once

#include <functional>

#include "kernels/sparse/row_block.hpp"

namespace ketsweep::detail {

/// Where the entries of Hermitian parts come from. Several threads call the functions at once.
struct RowSource {
  std::size_t rows;
  /// Writes the entries of the rows [first, end) that `add_diagonal` leaves out.
  std::function<void(std::size_t first, std::size_t end, RowWriter&)> write;
  /// The parts that have a diagonal, in rising order.
  std::vector<std::size_t> diagonal_parts{};
  /// Adds a part's diagonal, from a row on.
  std::function<void(std::size_t part, std::size_t first, std::span<double>)> add_diagonal{};
};

/// The parts' diagonals in one block of rows.
struct BlockDiagonals {
  /// One that has the same entry in most rows, as a field on one site has among a few excitations.
  struct Flat {
    std::size_t part;
    double level;
    std::size_t end;  ///< of its exceptions, which follow those of the one before
  };
  struct Exception {
    std::size_t row;  ///< within the block
    double excess;    ///< over the level
  };
  struct Full {
    std::size_t part;
    std::vector<double> entries;  ///< empty if they are made again for each use
  };

  std::vector<Flat> flat;
  std::vector<Exception> exceptions;
  std::vector<Full> full;
};

/// The parts of an operator in compressed rows. They do not change, so kernels can share them.
class StoredRows {
 public:
  explicit StoredRows(RowSource source);

  [[nodiscard]] std::size_t size() const { return source_.rows; }
  [[nodiscard]] const std::vector<RowBlock>& blocks() const { return blocks_; }
  [[nodiscard]] const std::vector<std::size_t>& diagonal_parts() const { return source_.diagonal_parts; }
  /// The cost of a product, in the amplitudes that parallel_for() counts.
  [[nodiscard]] std::size_t work() const { return work_; }
  /// Whether the part has any entry besides its diagonal.
  [[nodiscard]] bool couples(std::size_t part) const { return part < couples_.size() && couples_[part]; }
  [[nodiscard]] bool controls_couple() const { return couples_.size() > 1; }

  [[nodiscard]] const BlockDiagonals& diagonals(const RowBlock& block) const {
    return diagonals_[block.first / RowBlock::most_rows];
  }
  /// The entries of one of those. They may be made in `room`.
  [[nodiscard]] const double* entries(const BlockDiagonals::Full& diagonal, const RowBlock& block,
                                      std::span<double, RowBlock::most_rows> room) const;

  /// The memory for rows whose entries are of few kinds, with a kernel on them.
  static double bytes(double rows, double entries, double diagonal_parts);
  /// The same for each entry of a matrix, which may be of a kind of its own.
  static constexpr double bytes_per_matrix_entry = 56;

 private:
  /// Later diagonals are made again for each use, so that many local controls take no memory.
  static constexpr std::size_t most_diagonals_kept = 32;
  static constexpr double most_diagonal_bytes = 1 << 30;
  static std::size_t diagonals_kept(double rows, double parts);
  [[nodiscard]] BlockDiagonals diagonals_in(const RowBlock& block) const;

  RowSource source_;
  std::vector<RowBlock> blocks_;
  std::vector<BlockDiagonals> diagonals_;
  std::vector<bool> couples_;
  std::size_t work_ = 0;
};

}  // namespace ketsweep::detail
