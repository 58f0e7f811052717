#include <algorithm>
#include <array>
#include <cstdint>

#include "core/parallel.hpp"
#include "relaxation/damping.hpp"
#include "relaxation/jump_tables.hpp"

namespace ketsweep::detail {
namespace {

// The columns that are finished together. Their square on the diagonal is computed whole, so small matrices take fewer.
constexpr std::size_t widest_block = 32;
constexpr std::size_t narrowest_block = 8;

/// The matrices are Hermitian. So x·H is the adjoint of H·x, and only the upper half is computed, and then mirrored.
class JumpDamping final : public Damping {
 public:
  explicit JumpDamping(std::shared_ptr<const JumpTables> tables)
      : tables_(std::move(tables)),
        size_(tables_->size),
        block_(size_ < 4 * widest_block ? narrowest_block : widest_block) {}

  [[nodiscard]] std::shared_ptr<Damping> copy_on(Workspace& /*workspace*/) const override {
    return std::make_shared<JumpDamping>(tables_);
  }

  void apply(const DampedSum& sum) override {
    const std::size_t blocks = (size_ + block_ - 1) / block_;
    const std::size_t items = blocks * (sum.x->size() / (size_ * size_));
    mixtures_.resize(worker_count());
    parallel_for(items, sum.x->size(), [&](std::size_t item, std::size_t worker) {
      // Later blocks are taller, so short and tall ones take turns.
      const std::size_t turn = item % blocks;
      const std::size_t first = block_ * (turn % 2 == 0 ? turn / 2 : blocks - 1 - turn / 2);
      const Window columns{first, std::min(first + block_, size_)};
      const std::size_t offset = item / blocks * size_ * size_;
      for (std::size_t j = first; j < columns.end; ++j)
        tables_->write_column(sum, offset, j, columns.end, mixtures_[worker],
                              [&, x = amplitudes_at(sum.x, offset)](std::size_t k) { return x + k * size_; });
      finish_block(sum, offset, columns);
    });
  }

  [[nodiscard]] NumericalRange range() const override { return tables_->range; }
  [[nodiscard]] bool on_densities() const override { return true; }

 private:
  /// Adds the commutator, and writes the rows that mirror these columns. With a dimension of 2^n the entries of a row
  /// evict each other from the cache, so they pass through a tile, and memory is met only along columns.
  void finish_block(const DampedSum& sum, std::size_t offset, Window columns) const {
    const Amplitude* const image = amplitudes_at(sum.image, offset);
    auto* const out = reinterpret_cast<Amplitude*>(sum.out->data() + offset);
    const Amplitude conjugate{1, -1};
    const Amplitude turn{sum.turn, -sum.turn};
    const std::size_t size = size_;
    const std::size_t width = columns.end - columns.begin;
    Amplitude tile[widest_block][widest_block];  // NOLINT(modernize-avoid-c-arrays): a template drops may_alias
    for (std::size_t top = 0; top < columns.end; top += block_) {
      const std::size_t height = std::min(block_, columns.end - top);
      const std::size_t mirror = top * size + columns.begin;
      for (std::size_t i = 0; image != nullptr && i < height; ++i)
        for (std::size_t j = 0; j < width; ++j) tile[j][i] = conjugate * image[mirror + i * size + j];
      for (std::size_t j = 0; j < width; ++j) {
        const std::size_t start = (columns.begin + j) * size + top;
        if (image == nullptr) std::copy_n(out + start, height, tile[j]);
        for (std::size_t i = 0; image != nullptr && i < height; ++i) {
          const Amplitude commutator = image[start + i] - tile[j][i];
          tile[j][i] = out[start + i] += turn * Amplitude{commutator[1], commutator[0]};
        }
      }
      for (std::size_t i = 0; top < columns.begin && i < height; ++i)
        for (std::size_t j = 0; j < width; ++j) out[mirror + i * size + j] = conjugate * tile[j][i];
    }
  }

  std::shared_ptr<const JumpTables> tables_;
  std::size_t size_;
  std::size_t block_;
  std::vector<Vector> mixtures_;  ///< for each worker: the columns of x that a row of a jump joins
};

}  // namespace

std::shared_ptr<Damping> make_jump_damping(const Relaxation& relaxation, const Model& model) {
  auto tables = std::make_shared<const JumpTables>(relaxation, model.space, model.density_share());
  if (tables->share.ranks.is_alone()) return std::make_shared<JumpDamping>(std::move(tables));
  return make_split_damping(std::move(tables));
}

}  // namespace ketsweep::detail
