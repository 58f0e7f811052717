#include "kernels/spin/spin_kernel.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include "core/parallel.hpp"

namespace ketsweep::detail {
namespace {

// From this size on, asking for the next chunk early gains more than it costs.
constexpr std::size_t uncached_size = 1 << 17;

/// Short columns share a chunk: the bits of the column's number are simply bits that no term touches.
std::size_t chunk_length(const Vector& x) { return std::min(chunk_size, x.padded_size() & -x.padded_size()); }

std::size_t block_count(const SpinPass& pass, const Vector& x) {
  return x.padded_size() / chunk_length(x) >> std::popcount(pass.block_bits);
}

}  // namespace

SpinKernel::SpinKernel(std::span<const Words* const> parts, int spins, const Blocking& blocking) {
  const Words unit{{Word{}, 1}};
  std::vector<const Words*> with_offset(parts.begin(), parts.end());
  with_offset.push_back(&unit);
  product_passes_ = plan_passes({group_terms(with_offset, spins)}, spins, blocking);

  std::vector<std::vector<SpinGroup>> controls;
  for (std::size_t part = 1; part < parts.size(); ++part) {
    controls.push_back(group_terms(parts.subspan(part, 1), spins));
    for (SpinGroup& group : controls.back()) group.set(std::array{1.0});
  }
  contraction_passes_ = plan_passes(std::move(controls), spins, blocking);
}

void SpinKernel::set(std::span<const double> weights, double offset) {
  weights_.assign(weights.begin(), weights.end());
  weights_.push_back(offset);
  for (SpinPass& pass : product_passes_)
    for (auto& entry : pass.entries) entry.group.set(weights_);
}

/// Calls sink(output, terms, start, start of the next chunk) for each chunk of the block and each output.
template <class Sink>
void SpinKernel::visit_block(const SpinPass& pass, std::size_t block, const Vector& x, Scratch& scratch,
                             const Sink& sink) const {
  const std::size_t length = chunk_length(x);
  const std::size_t chunks = std::size_t{1} << std::popcount(pass.block_bits);
  const std::uint64_t origin = deposit_bits(block, ~(pass.block_bits | (length - 1)));
  const auto start_of = [&](std::size_t chunk) { return origin | deposit_bits(chunk, pass.block_bits); };
  if (scratch.terms.size() < pass.entries.size()) scratch.terms.resize(pass.entries.size());
  if (pass.gathers) {
    // Chunks that lie a power of two apart evict one another from the cache; side by side they do not.
    if (scratch.block.size() < chunks * length) scratch.block = Vector(chunks * length);
    for (std::size_t chunk = 0; chunk < chunks; ++chunk)
      std::copy_n(x.data() + start_of(chunk), length, scratch.block.data() + chunk * length);
  }

  for (std::size_t chunk = 0; chunk < chunks; ++chunk) {
    const std::uint64_t start = start_of(chunk);
    for (auto entry = pass.entries.begin(); entry != pass.entries.end();) {
      const std::size_t output = entry->output;
      FlipTerm* next = scratch.terms.data();
      FlipTerms terms{next, {}};
      for (std::size_t rank = 0; rank < terms.ends.size(); ++rank) {
        for (; entry != pass.entries.end() && entry->output == output && entry->rank == rank; ++entry) {
          const SpinGroup& group = entry->group;
          const SpinGroup::Shape& shape = group.shape();
          if (group.vanishes() || (start & shape.mask) != shape.match) continue;
          const double* source = pass.gathers ? scratch.block.doubles() + 2 * length * (chunk ^ entry->block_flip)
                                              : x.doubles() + 2 * (start ^ (shape.flip & ~(length - 1)));
          *next = group.term(source, start, length);
          // XX + YY, for one, vanishes on equal spins.
          if (rank % loop_kinds > static_cast<std::size_t>(LoopKind::field) || next->coefficient != 0) ++next;
        }
        terms.ends[rank] = next;
      }
      sink(output, terms, 2 * start, 2 * (pass.gathers ? start_of(chunk + 1) : (start + length) % x.padded_size()));
    }
  }
}

void SpinKernel::apply(const Product& product) {
  const Vector& x = *product.x;
  const std::size_t tiles = chunk_length(x) / tile_size;
  scratch_.resize(std::max(scratch_.size(), worker_count()));
  for (const SpinPass& pass : product_passes_) {
    const Vector* addend = pass.gathers ? product.y : product.addend;
    const double addend_factor = pass.gathers ? 1 : product.addend_factor;
    parallel_for(block_count(pass, x), x.size(), [&](std::size_t block, std::size_t worker) {
      visit_block(pass, block, x, scratch_[worker],
                  [&](std::size_t, FlipTerms& terms, std::size_t at, std::size_t next) {
                    if (x.size() >= uncached_size)
                      terms.ahead = {product.y->doubles() + next,
                                     addend == nullptr || addend == product.y ? nullptr : addend->doubles() + next};
                    apply_flip_terms(terms, tiles, product.scale, addend ? addend->doubles() + at : nullptr,
                                     addend_factor, product.y->doubles() + at);
                  });
    });
  }
}

void SpinKernel::contract(const Vector& left, const Vector& right, std::span<double> sums) {
  const std::size_t tiles = chunk_length(right) / tile_size;
  scratch_.resize(std::max(scratch_.size(), worker_count()));
  for (const SpinPass& pass : contraction_passes_) {
    if (pass.entries.empty()) continue;
    ordered_sum(block_count(pass, right), right.size(), sums,
                [&](std::size_t block, std::size_t worker, double* partial) {
                  visit_block(pass, block, right, scratch_[worker],
                              [&](std::size_t output, const FlipTerms& terms, std::size_t at, std::size_t) {
                                if (output < sums.size())
                                  partial[output] += contract_flip_terms(terms, tiles, left.doubles() + at);
                              });
                });
  }
}

}  // namespace ketsweep::detail
