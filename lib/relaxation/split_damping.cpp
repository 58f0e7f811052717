#include <algorithm>
#include <array>
#include <set>

#include "core/parallel.hpp"
#include "linalg/algebra.hpp"
#include "relaxation/density_shares.hpp"
#include "relaxation/jump_tables.hpp"

namespace ketsweep::detail {
namespace {

/// The columns of x that the jumps bring from one rank to another.
class ColumnPost {
 public:
  ColumnPost(std::span<const JumpSandwich> sandwiches, const DensityShare& share)
      : share_(share), sent_(share.ranks.count()), starts_(sent_.size() + 1), places_(share.size) {
    std::vector<std::set<std::size_t>> fetched(sent_.size());
    for (const JumpSandwich& sandwich : sandwiches) {
      for (const RowList::Item& item : sandwich.right.items) {
        if (share.holds(item.row) == share.holds(item.column)) continue;
        share.holds(item.row) ? fetched[item.column / share.width].insert(item.column)
                              : sent_[item.row / share.width].insert(item.column);
      }
    }
    // Both sides of an exchange have one length.
    for (std::size_t partner = 0; partner < sent_.size(); ++partner) {
      std::size_t next = starts_[partner];
      for (const std::size_t column : fetched[partner]) places_[column] = next++;
      starts_[partner + 1] = std::max(next, starts_[partner] + sent_[partner].size());
    }
  }

  [[nodiscard]] std::size_t room() const { return starts_.back() * share_.size; }

  void deliver(const Complex* own, Vector& received, Vector& packed) const {
    for_partners(share_.ranks, [&](std::size_t partner) {
      const std::size_t length = (starts_[partner + 1] - starts_[partner]) * share_.size;
      if (length == 0) return;
      Complex* next = packed.data();
      for (const std::size_t column : sent_[partner])
        next = std::copy_n(own + share_.place(0, column), share_.size, next);
      exchange(share_.ranks, partner, packed.span().first(length),
               received.span().subspan(starts_[partner] * share_.size, length));
    });
  }

  /// Of a column of another rank, among those received.
  [[nodiscard]] std::size_t place(std::size_t column) const { return places_[column] * share_.size; }

 private:
  DensityShare share_;
  std::vector<std::set<std::size_t>> sent_;  ///< to each partner
  std::vector<std::size_t> starts_;
  std::vector<std::size_t> places_;
};

/// H·x needs no other rank. x·H is its adjoint, which all ranks form together.
class SplitDamping final : public Damping {
 public:
  explicit SplitDamping(std::shared_ptr<const JumpTables> tables)
      : tables_(std::move(tables)),
        posts_{ColumnPost(tables_->sandwiches[0], tables_->share), ColumnPost(tables_->sandwiches[1], tables_->share)},
        received_(std::max(posts_[0].room(), posts_[1].room())) {}

  [[nodiscard]] std::shared_ptr<Damping> copy_on(Workspace& /*workspace*/) const override {
    return std::make_shared<SplitDamping>(tables_);
  }

  void apply(const DampedSum& sum) override {
    const DensityShare& share = tables_->share;
    const ColumnPost& post = posts_[sum.adjoint ? 1 : 0];
    if (spare_.size() != sum.x->size()) spare_ = Vector(sum.x->size());
    mixtures_.resize(worker_count());
    for (std::size_t offset = 0; offset < sum.x->size(); offset += share.entries()) {
      post.deliver(sum.x->data() + offset, received_, spare_);
      const auto column_of = [&](std::size_t k) {
        return share.holds(k) ? amplitudes_at(sum.x, offset + share.place(0, k))
                              : amplitudes_at(&received_, post.place(k));
      };
      parallel_for(share.width, share.entries(), [&](std::size_t j, std::size_t worker) {
        tables_->write_column(sum, offset, share.first + j, share.size, mixtures_[worker], column_of);
      });
    }
    if (sum.image == nullptr) return;
    write_adjoints(*sum.image, spare_, share);
    add(spare_, -1, *sum.image);
    add(*sum.out, {0, sum.turn}, spare_);
  }

  [[nodiscard]] NumericalRange range() const override { return tables_->range; }
  [[nodiscard]] bool on_densities() const override { return true; }

 private:
  std::shared_ptr<const JumpTables> tables_;
  std::array<ColumnPost, 2> posts_;  ///< of D, and of D†
  Vector received_;
  Vector spare_;
  std::vector<Vector> mixtures_;
};

}  // namespace

std::shared_ptr<Damping> make_split_damping(std::shared_ptr<const JumpTables> tables) {
  return std::make_shared<SplitDamping>(std::move(tables));
}

}  // namespace ketsweep::detail
