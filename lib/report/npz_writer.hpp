#pragma once

#include <complex>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace ketsweep::detail {

/// Makes what numpy.savez would: a ZIP archive of .npy files, not compressed, which loads without pickle.
class NpzWriter {
 public:
  /// `shape` is a Python tuple, such as "(3, 2)", or "()" for one number.
  void add(std::string_view name, std::string_view shape, std::span<const double> numbers);
  void add(std::string_view name, std::string_view shape, std::span<const std::complex<double>> numbers);
  void add(std::string_view name, const std::vector<int>& numbers);
  /// The texts must be UTF-8.
  void add(std::string_view name, const std::vector<std::string>& texts);
  [[nodiscard]] std::string finish() const;

 private:
  void add_array(std::string_view name, std::string_view type, std::string_view shape, std::string_view data);

  std::vector<std::pair<std::string, std::string>> members_;
};

}  // namespace ketsweep::detail
