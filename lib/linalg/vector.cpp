#include "linalg/vector.hpp"

#include <sys/mman.h>

#include <cstdint>
#include <memory>
#include <new>
#include <utility>

namespace ketsweep::detail {
namespace {

constexpr std::align_val_t alignment{64};
constexpr std::size_t huge_page = std::size_t{2} << 20;

}  // namespace

Vector::Vector(std::size_t size) : size_(size) {
  const std::size_t bytes = padded_size() * sizeof(Complex);
  if (bytes < huge_page) {
    data_ = static_cast<Complex*>(::operator new(bytes, alignment));
    std::uninitialized_fill_n(data_, padded_size(), Complex{});
    return;
  }
  // A mapping of its own is zeroed, goes back to the system when freed, and can use huge pages.
  mapped_bytes_ = bytes + 2 * huge_page;
  mapping_ = mmap(nullptr, mapped_bytes_, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapping_ == MAP_FAILED) throw std::bad_alloc();
  const auto address = reinterpret_cast<std::uintptr_t>(mapping_);
  char* start = static_cast<char*>(mapping_) + (huge_page - address % huge_page) % huge_page;
#ifdef MADV_HUGEPAGE
  madvise(start, bytes / huge_page * huge_page, MADV_HUGEPAGE);
#endif
  // Vectors that all start on a page boundary would compete for the same cache sets.
  const std::size_t stagger = (address / huge_page * 0x9E3779B97F4A7C15ULL >> 56) * tile_size * sizeof(Complex);
  data_ = reinterpret_cast<Complex*>(start + stagger);
}

Vector::~Vector() {
  if (mapping_ != nullptr) {
    munmap(mapping_, mapped_bytes_);
  } else if (!borrowed_) {
    ::operator delete(data_, alignment);
  }
}

void Vector::swap(Vector& other) noexcept {
  std::swap(data_, other.data_);
  std::swap(size_, other.size_);
  std::swap(mapping_, other.mapping_);
  std::swap(mapped_bytes_, other.mapped_bytes_);
  std::swap(borrowed_, other.borrowed_);
}

}  // namespace ketsweep::detail
