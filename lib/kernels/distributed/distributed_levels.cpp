#include "kernels/distributed/distributed_levels.hpp"

#include <algorithm>
#include <numeric>

namespace ketsweep::detail {
namespace {

/// For each rank whose share this one reads, what is left of each part on the other sites. A sum and its adjoint have
/// the same words, so two ranks agree on whether they are partners, and on which parts link them.
std::map<std::size_t, std::vector<Words>> parts_by_partner(std::span<const Words* const> parts, const Space& space,
                                                           std::size_t rank) {
  const int leading = space.leading_sites();
  const Basis::Limb share = space.digit(leading - 1).stride;
  const Basis::Limb row = rank * share;
  std::map<std::size_t, std::vector<Words>> found{{rank, std::vector<Words>(parts.size())}};
  for (std::size_t part = 0; part < parts.size(); ++part) {
    for (const auto& [word, coefficient] : *parts[part]) {
      const auto cut = std::ranges::partition_point(word, [&](const Letter& letter) { return letter.site < leading; });
      const Word head(word.begin(), cut);
      const double factor = entry_in_row(head, {&row, 1}, space);
      if (factor == 0) continue;
      Word tail(cut, word.end());
      for (Letter& letter : tail) letter.site -= leading;
      const std::size_t partner = (row + static_cast<Basis::Limb>(offset_of(head, space))) / share;
      found.try_emplace(partner, parts.size()).first->second[part][tail] += factor * coefficient;
    }
  }
  return found;
}

}  // namespace

std::size_t DistributedLevelKernel::exchanges(std::span<const Words* const> parts, const Space& space) {
  // Among very many ranks, some from all over stand for the rest.
  constexpr std::size_t most_tried = 1000;
  const std::size_t ranks = space.communicator().count();
  std::size_t most = 0;
  for (std::size_t rank = 0; rank < ranks; rank += 1 + ranks / most_tried)
    most = std::max(most, parts_by_partner(parts, space, rank).size() - 1);
  return most;
}

DistributedLevelKernel::DistributedLevelKernel(std::span<const Words* const> parts, const Space& space)
    : communicator_(space.communicator()) {
  std::vector<int> rest(static_cast<std::size_t>(space.sites() - space.leading_sites()));
  std::iota(rest.begin(), rest.end(), space.leading_sites());
  const Space share = space.on_sites(rest);
  for (const auto& [partner, sums] : parts_by_partner(parts, space, communicator_.number())) {
    auto kernel = std::make_unique<LevelKernel>(pointers_to(sums), share);
    if (partner == communicator_.number()) {
      own_ = std::move(kernel);
    } else {
      links_[partner] = {std::move(kernel),
                         !std::all_of(sums.begin() + 1, sums.end(), [](const Words& sum) { return sum.empty(); })};
    }
  }
}

void DistributedLevelKernel::set(std::span<const double> weights, double offset) {
  own_->set(weights, offset);
  for (auto& link : links_) link.second.kernel->set(weights, 0);
}

template <class Work>
void DistributedLevelKernel::for_shares(const Vector& x, bool controls_alone, const Work& work) {
  bool own_is_done = false;
  for (const auto& [partner, link] : links_) {
    if (controls_alone && !link.has_controls) continue;
    if (received_.size() < x.size()) received_ = Vector(x.size());
    Vector theirs(received_, 0, x.size());
    communicator_.ranks()->begin_exchange(static_cast<int>(partner), std::as_bytes(x.span()),
                                          std::as_writable_bytes(theirs.span()));
    traffic_ += x.size() * sizeof(Complex);
    if (!std::exchange(own_is_done, true)) work(*own_, x);
    communicator_.ranks()->finish_exchange();
    work(*link.kernel, theirs);
  }
  if (!own_is_done) work(*own_, x);
}

void DistributedLevelKernel::apply(const Product& product) {
  Product next = product;
  for_shares(*product.x, false, [&](LevelKernel& kernel, const Vector& share) {
    kernel.apply({&share, next.y, next.scale, next.addend, next.addend_factor});
    next.addend = next.y;
    next.addend_factor = 1;
  });
}

void DistributedLevelKernel::contract(const Vector& left, const Vector& right, std::span<double> sums) {
  std::vector<double> here(sums.size());
  {
    const SumsOverRanks alone({});
    for_shares(right, true, [&](LevelKernel& kernel, const Vector& share) { kernel.contract(left, share, here); });
  }
  communicator_.join(here);
  for (std::size_t m = 0; m < sums.size(); ++m) sums[m] += here[m];
}

}  // namespace ketsweep::detail
