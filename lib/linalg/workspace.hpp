#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "linalg/vector.hpp"

namespace ketsweep::detail {

/// Lends vectors and takes them back, so that a run allocates only as many as it holds at one time.
class Workspace {
 public:
  /// A borrowed vector with arbitrary content.
  class Loan {
   public:
    Loan() = default;
    Loan(Workspace& owner, Vector vector) : owner_(&owner), vector_(std::move(vector)) {}
    Loan(Loan&& other) noexcept { *this = std::move(other); }
    Loan& operator=(Loan&& other) noexcept {
      std::swap(owner_, other.owner_);
      vector_.swap(other.vector_);
      return *this;
    }
    ~Loan() {
      if (owner_ != nullptr) owner_->idle_.push_back(std::move(vector_));
    }

    Vector& operator*() { return vector_; }
    const Vector& operator*() const { return vector_; }
    Vector* operator->() { return &vector_; }
    const Vector* operator->() const { return &vector_; }

   private:
    Workspace* owner_ = nullptr;
    Vector vector_;
  };

  Loan borrow(std::size_t size) {
    const auto fits = std::find_if(idle_.rbegin(), idle_.rend(), [&](const Vector& v) { return v.size() == size; });
    if (fits == idle_.rend()) {
      idle_.reserve(++allocated_);  // so that giving a vector back cannot fail
      return {*this, Vector(size)};
    }
    fits->swap(idle_.back());
    Loan loan(*this, std::move(idle_.back()));
    idle_.pop_back();
    return loan;
  }

  /// Frees the vectors that are not lent.
  void release() { idle_.clear(); }

  /// How many vectors were ever allocated: the peak.
  [[nodiscard]] std::size_t allocated() const { return allocated_; }

 private:
  std::vector<Vector> idle_;
  std::size_t allocated_ = 0;
};

}  // namespace ketsweep::detail
