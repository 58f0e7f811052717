#pragma once

#include "engines/lanes/bundle.hpp"
#include "pipeline/member_dynamics.hpp"
#include "problem/model.hpp"

namespace ketsweep::detail {

/// A rank's members as bundles: the way from the fields to each bundle's coefficients, and back.
///
/// Unless a drive has a formula, members differ only in a factor on each control, and in numbers that no field changes.
/// The fields then take that way once for all of them.
class BundledMembers {
 public:
  /// The last bundle is filled up with copies of the last member.
  BundledMembers(const Model& model, std::span<const Matrix> operators, std::span<const MemberDynamics> members);

  [[nodiscard]] std::size_t bundles() const { return constants_.size(); }
  /// The members of one bundle, without such copies.
  [[nodiscard]] std::span<const MemberDynamics> members_of(std::size_t bundle) const {
    return members_.subspan(bundle * bundle_size, std::min(bundle_size, members_.size() - bundle * bundle_size));
  }
  /// The member in a lane, by its place on this rank.
  [[nodiscard]] std::size_t place_of(std::size_t bundle, std::size_t lane) const {
    return std::min(bundle * bundle_size + lane, members_.size() - 1);
  }

  /// Begins a pass under these fields, which must outlive it.
  void announce(const Fields& fields);
  /// It keeps its coefficients in `storage`.
  [[nodiscard]] Bundle bundle(std::size_t number, std::vector<Abreast>& storage) const;

  /// The length of a sum of derivatives over the members.
  [[nodiscard]] std::size_t sum_size() const;
  /// Adds a bundle's derivatives by its coefficients to that, by its members' shares.
  void add_slopes(std::size_t number, std::span<const Abreast> slopes, double* sum) const;
  /// From that sum to the derivatives by the fields, step after step.
  [[nodiscard]] std::vector<double> by_fields(std::vector<double> sum) const;

 private:
  [[nodiscard]] bool has_formulas() const { return model_.drives->stated() > 0; }
  /// Asks each member for its own.
  void write_coefficients(std::size_t number, const Fields& fields, std::vector<Abreast>& coefficients) const;

  const Model& model_;
  std::span<const MemberDynamics> members_;
  EnsembleMember nominal_;
  std::vector<DenseMatrix> driven_;
  std::vector<double> lengths_;
  // For each bundle.
  std::vector<BundledMatrix> constants_;
  std::vector<std::vector<Abreast>> scales_;
  std::vector<std::vector<Abreast>> idle_;  ///< the coefficients under no field; empty where those are 0

  const Fields* fields_ = nullptr;
  Fields common_;  ///< the nominal member's coefficients
};

}  // namespace ketsweep::detail
