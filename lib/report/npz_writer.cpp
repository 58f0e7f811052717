#include "report/npz_writer.hpp"

#include <algorithm>
#include <bit>

#include <boost/locale/encoding_utf.hpp>
#include "core/failure.hpp"
#include "formats/little_endian.hpp"
#include "formats/npy_writer.hpp"
#include "formats/zip.hpp"

namespace ketsweep::detail {
namespace {

std::u32string code_points(std::string_view text) {
  return boost::locale::conv::utf_to_utf<char32_t>(text.data(), text.data() + text.size());
}

}  // namespace

void NpzWriter::add(std::string_view name, std::string_view shape, std::span<const double> numbers) {
  std::string data;
  for (const double number : numbers) append_little_endian(data, std::bit_cast<std::uint64_t>(number), 8);
  add_array(name, "<f8", shape, data);
}

void NpzWriter::add(std::string_view name, std::string_view shape, std::span<const std::complex<double>> numbers) {
  std::string data;
  for (const auto number : numbers)
    for (const double part : {number.real(), number.imag()})
      append_little_endian(data, std::bit_cast<std::uint64_t>(part), 8);
  add_array(name, "<c16", shape, data);
}

void NpzWriter::add(std::string_view name, const std::vector<int>& numbers) {
  std::string data;
  for (const int number : numbers) append_little_endian(data, static_cast<std::uint64_t>(number), 8);
  add_array(name, "<i8", fmt::format("({},)", numbers.size()), data);
}

void NpzWriter::add(std::string_view name, const std::vector<std::string>& texts) {
  std::size_t longest = 1;
  for (const std::string& text : texts) longest = std::max(longest, code_points(text).size());
  std::string data;
  for (const std::string& text : texts) {
    std::u32string points = code_points(text);
    points.resize(longest);
    for (const char32_t point : points) append_little_endian(data, point, 4);
  }
  add_array(name, fmt::format("<U{}", longest), fmt::format("({},)", texts.size()), data);
}

void NpzWriter::add_array(std::string_view name, std::string_view type, std::string_view shape, std::string_view data) {
  members_.emplace_back(fmt::format("{}.npy", name), npy_preamble(type, shape).append(data));
}

std::string NpzWriter::finish() const { return zip_archive_of(members_); }

}  // namespace ketsweep::detail
