#include "kernels/sparse/row_sources.hpp"

#include <mutex>

#include "kernels/sparse/couplings.hpp"
#include "symmetry/sector.hpp"

namespace ketsweep::detail {

namespace {

RowSource source_in_basis(std::span<const Words* const> parts, const Space& space) {
  const auto couplings = std::make_shared<const Couplings>(parts, space);
  RowSource source{space.size(), [=](std::size_t first, std::size_t end, RowWriter& writer) {
                     const Basis& basis = *space.basis();
                     Couplings own = *couplings;
                     std::vector<std::uint32_t> kinds{0};  // the writer's, for each of our own
                     for (std::size_t row = first; row < end; ++row, writer.end_row()) {
                       own.for_row(basis[row], [&](Basis::Index other, std::uint32_t kind) {
                         while (kinds.size() <= kind) kinds.push_back(writer.kind(own.kinds()[kinds.size()]));
                         if (const auto column = basis.find(other); column != Basis::absent)
                           writer.add(column, kinds[kind]);
                       });
                     }
                   }};
  for (const Couplings::WordAction& term : couplings->diagonal())
    if (source.diagonal_parts.empty() || source.diagonal_parts.back() != term.part)
      source.diagonal_parts.push_back(term.part);
  source.add_diagonal = [=](std::size_t part, std::size_t first, std::span<double> out) {
    for (const auto& term : std::ranges::equal_range(couplings->diagonal(), part, {}, &Couplings::WordAction::part))
      for (std::size_t i = 0; i < out.size(); ++i)
        out[i] += term.factor_in((*space.basis())[first + i]) * term.coefficient.real();
  };
  return source;
}

RowSource source_in_sector(std::span<const Words* const> parts, const Space& space) {
  const auto op = std::make_shared<const CellOperator>(parts, space.sector()->orbits());
  const auto write = [=](std::size_t first, std::size_t end, RowWriter& writer) {
    Shares room;
    Shares scaled;
    for (std::size_t row = first; row < end; ++row, writer.end_row()) {
      space.sector()->for_row(*op, row, room, [&](std::size_t column, Complex factor, const Shares& shares) {
        scaled.clear();
        // Adding 0 turns −0 into +0, so that equal entries are of one kind.
        for (const auto& [part, value] : shares) scaled.emplace_back(part, factor * value + Complex());
        writer.add(column, writer.kind(scaled));
      });
    }
  };
  const auto add_diagonal = [=](std::size_t part, std::size_t first, std::span<double> out) {
    for (std::size_t i = 0; i < out.size(); ++i) out[i] += op->diagonal(part, space.sector()->row(first + i).state);
  };
  return {space.size(), write, op->diagonal_parts(), add_diagonal};
}

}  // namespace

std::shared_ptr<const StoredRows> rows_of_matrices(std::span<const Matrix* const> parts, std::size_t dimension) {
  const auto write = [&](std::size_t first, std::size_t end, RowWriter& writer) {
    std::vector<std::span<const Matrix::Entry>> left(parts.size());
    for (std::size_t part = 0; part < parts.size(); ++part) {
      if (parts[part] == nullptr) continue;
      const auto& entries = parts[part]->entries();
      left[part] = {std::ranges::lower_bound(entries, first, {}, &Matrix::Entry::row), entries.end()};
    }
    std::vector<std::pair<std::size_t, Share>> by_column;
    Shares shares;
    for (std::size_t row = first; row < end; ++row, writer.end_row()) {
      by_column.clear();
      for (std::size_t part = 0; part < parts.size(); ++part)
        for (auto& rest = left[part]; !rest.empty() && rest[0].row == row; rest = rest.subspan(1))
          if (rest[0].column != row) by_column.push_back({rest[0].column, {part, rest[0].value}});
      std::ranges::sort(by_column, {}, [](const auto& entry) { return std::pair(entry.first, entry.second.first); });
      for (std::size_t i = 0; i < by_column.size(); ++i) {
        shares.push_back(by_column[i].second);
        if (i + 1 < by_column.size() && by_column[i + 1].first == by_column[i].first) continue;
        writer.add(by_column[i].first, writer.kind(shares));
        shares.clear();
      }
    }
  };
  RowSource source{dimension, write};
  auto diagonals = std::make_shared<std::vector<std::vector<std::pair<std::size_t, double>>>>(parts.size());
  for (std::size_t part = 0; part < parts.size(); ++part) {
    if (parts[part] == nullptr) continue;
    for (const auto& [row, column, value] : parts[part]->entries())
      if (row == column) (*diagonals)[part].emplace_back(row, value.real());
    if (!(*diagonals)[part].empty()) source.diagonal_parts.push_back(part);
  }
  source.add_diagonal = [diagonals](std::size_t part, std::size_t first, std::span<double> out) {
    const auto& own = (*diagonals)[part];
    for (auto at = std::ranges::lower_bound(own, std::pair(first, -HUGE_VAL));
         at != own.end() && at->first < first + out.size(); ++at)
      out[at->first - first] += at->second;
  };
  return std::make_shared<const StoredRows>(std::move(source));
}

std::shared_ptr<const StoredRows> rows_of_words(std::span<const Words* const> parts, const Space& space) {
  // The rows keep their space alive, so its address is not used again while they are.
  struct Shared {
    const void* states;
    std::vector<Words> parts;
    StoredRows rows;
  };
  static std::mutex mutex;
  static std::vector<std::weak_ptr<const Shared>> held;
  const void* states = space.sector() != nullptr ? static_cast<const void*>(space.sector()) : space.basis();
  {
    const std::scoped_lock lock(mutex);
    std::erase_if(held, [](const auto& one) { return one.expired(); });
    // Ensembles have many families, and one asks again soon or not at all.
    constexpr std::ptrdiff_t most_held = 16;
    held.erase(held.begin(), held.end() - std::min(std::ssize(held), most_held));
    for (const auto& one : held) {
      const auto shared = one.lock();
      if (shared && shared->states == states &&
          std::ranges::equal(shared->parts, parts, {}, {}, [](const Words* p) -> const Words& { return *p; }))
        return {shared, &shared->rows};
    }
  }
  std::vector<Words> copies;
  copies.reserve(parts.size());
  for (const Words* part : parts) copies.push_back(*part);
  const auto shared = std::make_shared<const Shared>(
      Shared{states, std::move(copies),
             StoredRows(space.sector() != nullptr ? source_in_sector(parts, space) : source_in_basis(parts, space))});
  const std::scoped_lock lock(mutex);
  held.push_back(shared);
  return {shared, &shared->rows};
}

double stored_couplings(const Space& space) {
  return space.sector() != nullptr ? space.sector()->entries() : static_cast<double>(space.basis()->couplings);
}

}  // namespace ketsweep::detail
