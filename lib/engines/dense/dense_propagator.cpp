#include "engines/dense/dense_propagator.hpp"

#include <fmt/format.h>
#include "core/parallel.hpp"
#include "core/supervision.hpp"
#include "kernels/sparse/entries.hpp"
#include "linalg/small_product.hpp"

namespace ketsweep::detail {
namespace {

constexpr std::uint64_t products_per_diagonalization = 10;
// The doubles in the widest register.
constexpr std::size_t most_together = 8;
// Of the columns that one thread carries.
constexpr std::size_t least_panel = 4;

void copy_columns(const DenseMatrix& from, std::size_t first, std::size_t count, DenseMatrix& to, std::size_t place) {
  std::copy_n(&from.real[first * from.rows], count * from.rows, &to.real[place * to.rows]);
  std::copy_n(&from.imaginary[first * from.rows], count * from.rows, &to.imaginary[place * to.rows]);
}

}  // namespace

std::string obstacle_to_dense(const Model& model, double largest) {
  if (!model.vector_communicator().is_alone()) return "the ranks share its vectors";
  if (model.space.working_dimension() <= largest) return {};
  return fmt::format("the dimension is {}, and the dense path's limit is {}", model.space.working_dimension(), largest);
}

std::vector<Matrix> stored_operators(const Model& model) {
  std::vector<Matrix> parts;
  parts.reserve(model.operators.size());
  for (const HermitianOperator& op : model.operators) parts.push_back(entries_of(op, model.space));
  return parts;
}

DensePropagator::DensePropagator(std::vector<Matrix> parts, Generator& generator, std::size_t cached,
                                 DenseScratch& scratch)
    : generator_(generator),
      scratch_(scratch),
      dimension_(parts.front().rows()),
      parts_(std::move(parts)),
      slots_(cached + 1) {
  for (const Matrix& part : parts_)
    for (const Matrix::Entry& entry : part.entries()) real_ = real_ && entry.value.imag() == 0;
}

void DensePropagator::fill(std::span<const Slice> slices) {
  report_work(16 * slices.size() * dimension_ * dimension_);
  std::array<Eigenbasis*, most_together> bases{};
  for (std::size_t i = 0; i < slices.size(); ++i) {
    Slot& slot = slot_of(slices[i]);
    slot.fields.clear();
    bases[i] = &slot.slice.reset(dimension_, !real_);
    DenseMatrix& hamiltonian = bases[i]->vectors;
    for (std::size_t part = 0; part < parts_.size(); ++part) {
      const double weight = part == 0 ? 1 : slices[i].fields[part - 1];
      for (const auto& [row, column, value] : parts_[part].entries()) {
        hamiltonian.real[column * dimension_ + row] += weight * value.real();
        if (!real_) hamiltonian.imaginary[column * dimension_ + row] += weight * value.imag();
      }
    }
  }
  diagonalize(std::span(bases).first(slices.size()));
  for (const Slice slice : slices) {
    slot_of(slice).fields.assign(slice.fields.begin(), slice.fields.end());
    slot_of(slice).slice.set_step(last_step_);
  }
}

void DensePropagator::prepare(const Fields& fields) {
  std::vector<Slice> stale;
  for (std::size_t k = 0; k + 1 < slots_.size(); ++k)
    if (!slots_[k].holds(fields[k])) stale.push_back({k, fields[k]});
  const std::size_t together = dimension_ <= largest_side_by_side ? most_together : 1;
  parallel_for((stale.size() + together - 1) / together, 32 * stale.size() * dimension_ * dimension_,
               [&](std::size_t i, std::size_t) {
                 fill(std::span(stale).subspan(i * together, std::min(together, stale.size() - i * together)));
               });
  for (std::size_t k = 0; k < fields.size(); ++k) count_diagonalization({k, fields[k]});
}

// As if every slice were cached. The hybrid method decides by this count, which must not depend on the free memory.
void DensePropagator::count_diagonalization(Slice slice) {
  if (slice.index >= counted_.size()) counted_.resize(slice.index + 1);
  if (std::ranges::equal(counted_[slice.index], slice.fields)) return;
  counted_[slice.index].assign(slice.fields.begin(), slice.fields.end());
  applications_ += products_per_diagonalization * dimension_;
}

const DiagonalSlice& DensePropagator::diagonalized(Slice slice, double time) {
  last_step_ = time;
  Slot& slot = slot_of(slice);
  if (!slot.holds(slice.fields)) fill(std::array{slice});
  count_diagonalization(slice);
  slot.slice.set_step(time);
  return slot.slice;
}

// The slices that are not cached share one slot, so they go one at a time.
DensePropagator::Run DensePropagator::diagonalized_run(std::span<const Slice> slices, double time) {
  scratch_.run.clear();
  for (const Slice slice : slices.first(std::min(slices.size(), scratch_.longest_run))) {
    scratch_.run.push_back(&diagonalized(slice, time));
    if (&slot_of(slice) == &slots_.back()) break;
  }
  const std::size_t threads = scratch_.longest_run > 1 ? worker_count() : 1;
  if (scratch_.threads.size() < threads) scratch_.threads.resize(threads);
  return scratch_.run;
}

void DensePropagator::carry(Run run, double time, DenseMatrix& columns, std::vector<DenseMatrix>* middles) {
  const std::size_t count = columns.columns;
  applications_ += 2 * run.size() * count;
  if (middles != nullptr) {
    if (middles->size() < run.size()) middles->resize(run.size());
    for (std::size_t k = 0; k < run.size(); ++k) (*middles)[k].reshape(dimension_, count, true);
  }
  const auto carry_panel = [&](DenseMatrix& panel, std::size_t first, DenseScratch::Thread& own) {
    for (std::size_t k = 0; k < run.size(); ++k) {
      multiply(adjoint(run[k]->vectors()), panel, own.first);
      run[k]->write_phases(middles != nullptr ? time / 2 : time, 1, own.phases);
      scale_rows(own.phases, own.first);
      if (middles != nullptr) {
        copy_columns(own.first, 0, panel.columns, (*middles)[k], first);
        scale_rows(own.phases, own.first);
      }
      multiply(run[k]->vectors(), own.first, panel);
    }
  };
  // A small product gives a column the same bits in any panel. A larger one shares itself among the threads.
  const std::size_t work = run.size() * dimension_ * dimension_ * count / 8;
  const std::size_t panels = std::min({scratch_.threads.size(), count / least_panel, 2 * work / threaded_size});
  if (panels < 2 || dimension_ > longest_small_sum) return carry_panel(columns, 0, scratch_.threads.front());
  parallel_for(panels, work, [&](std::size_t panel, std::size_t) {
    const std::size_t first = count * panel / panels;
    DenseScratch::Thread& own = scratch_.threads[panel];
    own.second.reshape(dimension_, count * (panel + 1) / panels - first, true);
    copy_columns(columns, first, own.second.columns, own.second, 0);
    carry_panel(own.second, first, own);
    copy_columns(own.second, 0, own.second.columns, columns, first);
  });
}

DenseMatrix DensePropagator::product(Factor left, Factor right) {
  applications_ += right.matrix->columns;
  return detail::product(left, right);
}

DenseMatrix DensePropagator::transformed(const DiagonalSlice& slice, const Vector& x) {
  return product(adjoint(slice.vectors()), DenseMatrix(x, dimension_));
}

void DensePropagator::propagate(Slice slice, const Vector& x, std::span<const Sample> samples, double /*tolerance*/) {
  DenseMatrix columns;
  for (const Sample& sample : samples) {
    const DiagonalSlice& diagonal = diagonalized(slice, sample.time);
    if (columns.rows == 0) columns = transformed(diagonal, x);
    product(diagonal.vectors(), diagonal.evolved(columns, sample.time, sample.factor)).write(*sample.out);
  }
}

}  // namespace ketsweep::detail
