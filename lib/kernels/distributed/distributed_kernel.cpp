#include "kernels/distributed/distributed_kernel.hpp"

#include <algorithm>
#include <set>
#include <tuple>

namespace ketsweep::detail {

namespace {

constexpr int most_inner_sites = 14;

int inner_sites_of(const Space& space) { return std::min(space.spins() - space.leading_sites(), most_inner_sites); }

/// A word's action on the first `sites`, and the rest of it, counted from there.
std::pair<BitAction, Word> cut_at(const Word& word, int sites) {
  Word head;
  Word tail;
  for (const auto& [site, name, band] : word)
    site < sites ? head.push_back({site, name}) : tail.push_back({site - sites, name});
  return {action_of(head, sites), tail};
}

double sign_of(const BitAction& action, std::uint64_t index) {
  if ((index & action.mask) != action.match) return 0;
  return parity(index & action.sign) ? -1 : 1;
}

}  // namespace

std::size_t DistributedKernel::exchanges(std::span<const Words* const> parts, const Space& space) {
  std::set<std::uint64_t> flips;
  for (const Words* part : parts)
    for (const auto& term : *part)
      if (cut_at(term.first, space.leading_sites()).first.flip != 0)
        flips.insert(cut_at(term.first, space.spins() - inner_sites_of(space)).first.flip);
  return flips.size();
}

DistributedKernel::DistributedKernel(std::span<const Words* const> parts, const Space& space)
    : communicator_(space.communicator()),
      inner_sites_(inner_sites_of(space)),
      middle_sites_(space.spins() - space.leading_sites() - inner_sites_) {
  using Key = std::tuple<std::size_t, std::uint64_t, std::uint64_t, std::uint64_t>;
  std::vector<Words> own(parts.size());
  std::map<std::uint64_t, std::map<Key, Words>> linked;
  for (std::size_t part = 0; part < parts.size(); ++part) {
    for (const auto& [word, coefficient] : *parts[part]) {
      if (const auto [leading, rest] = cut_at(word, space.leading_sites()); leading.flip == 0) {
        own[part][rest] += sign_of(leading, communicator_.number()) * leading.phase * coefficient;
      } else {
        const auto [above, inner] = cut_at(word, space.spins() - inner_sites_);
        linked[above.flip][{part, above.sign, above.mask, above.match}][inner] += above.phase * coefficient;
      }
    }
  }
  own_ = std::make_unique<SpinKernel>(pointers_to(own), inner_sites_ + middle_sites_);
  for (auto& [flip, pieces] : linked) {
    Link& link = links_.emplace_back(Link{flip, {}, nullptr, {}});
    std::vector<Words> inner(1);
    for (auto& [key, words] : pieces) {
      const auto [part, sign, mask, match] = key;
      link.pieces.push_back({part, {flip, sign, mask, match}});
      inner.push_back(std::move(words));
    }
    link.kernel = std::make_unique<SpinKernel>(pointers_to(inner), inner_sites_);
  }
}

void DistributedKernel::set(std::span<const double> weights, double offset) {
  weights_.assign(weights.begin(), weights.end());
  own_->set(weights, offset);
}

template <class First, class Work>
void DistributedKernel::for_chunks(const Vector& x, std::size_t lowest, std::size_t highest, const First& first,
                                   const Work& work) {
  // Short columns travel together.
  const std::size_t length =
      middle_sites_ == 0 && inner_sites_ < most_inner_sites ? x.size() : std::size_t{1} << inner_sites_;
  const std::uint64_t middle = (std::uint64_t{1} << middle_sites_) - 1;
  for (Vector& room : received_)
    if (room.size() != length) room = Vector(length);
  std::vector<std::pair<Link*, std::size_t>> jobs;
  for (std::size_t chunk = 0; chunk < x.size() / length; ++chunk)
    for (Link& link : links_)
      if (std::any_of(link.pieces.begin(), link.pieces.end(),
                      [&](const Piece& p) { return p.part >= lowest && p.part <= highest; }))
        jobs.emplace_back(&link, chunk);
  const auto begin = [&](std::size_t job) {
    if (job == jobs.size()) return;
    const auto [link, chunk] = jobs[job];
    communicator_.ranks()->begin_exchange(
        static_cast<int>(communicator_.number() ^ link->flip >> middle_sites_),
        std::as_bytes(x.span().subspan((chunk ^ (link->flip & middle)) * length, length)),
        std::as_writable_bytes(received_[job % 2].span()));
    traffic_ += length * sizeof(Complex);
  };
  begin(0);
  first();
  std::vector<double> signs;
  for (std::size_t job = 0; job < jobs.size(); ++job) {
    communicator_.ranks()->finish_exchange();
    begin(job + 1);
    const auto [link, chunk] = jobs[job];
    signs.clear();
    for (const Piece& piece : link->pieces)
      signs.push_back(sign_of(piece.above, communicator_.number() << middle_sites_ | (chunk & middle)));
    work(*link, signs, chunk * length, received_[job % 2]);
  }
}

void DistributedKernel::apply(const Product& product) {
  std::vector<double> weights;
  for_chunks(
      *product.x, 0, weights_.size(), [&] { own_->apply(product); },
      [&](Link& link, const std::vector<double>& signs, std::size_t start, const Vector& theirs) {
        weights.assign(1, 0);
        for (std::size_t i = 0; i < signs.size(); ++i) weights.push_back(signs[i] * weights_[link.pieces[i].part]);
        if (weights != link.weights) link.kernel->set(link.weights = weights, 0);
        Vector y(*product.y, start, theirs.size());
        link.kernel->apply({&theirs, &y, product.scale, &y, 1});
      });
}

void DistributedKernel::contract(const Vector& left, const Vector& right, std::span<double> sums) {
  std::vector<double> here(sums.size());
  {
    // The ranks have different terms, so they join only the totals.
    const SumsOverRanks alone({});
    for_chunks(
        right, 1, sums.size(), [&] { own_->contract(left, right, here); },
        [&](Link& link, const std::vector<double>& signs, std::size_t start, const Vector& theirs) {
          std::vector<double> pieces(signs.size());
          link.kernel->contract(Vector(left, start, theirs.size()), theirs, pieces);
          for (std::size_t i = 0; i < signs.size(); ++i)
            if (const std::size_t part = link.pieces[i].part; part > 0 && part <= here.size())
              here[part - 1] += signs[i] * pieces[i];
        });
  }
  communicator_.join(here);
  for (std::size_t m = 0; m < sums.size(); ++m) sums[m] += here[m];
}

}  // namespace ketsweep::detail
