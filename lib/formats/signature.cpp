#include "formats/signature.hpp"

#include "formats/gzip.hpp"

namespace ketsweep::detail {

using namespace std::string_view_literals;

DataKind kind_of(std::string_view start) {
  if (start.starts_with("\x93NUMPY")) return DataKind::npy;
  return start.starts_with("PK\x03\x04") || start.starts_with("PK\x05\x06") ? DataKind::zip : DataKind::text;
}

void refuse_if_binary(std::string_view start, const std::string& file) {
  if (start.starts_with("MATLAB 7.3 MAT-file"))
    refuse(
        "{}: is a MATLAB 7.3 file, which is HDF5. Convert it in MATLAB, for a variable H: load('{}'); "
        "writematrix(full(H), 'h.csv')",
        file, file);
  if (start.starts_with("MATLAB 5.0 MAT-file"))
    refuse_with_conversion(
        file, "a MATLAB file, whose full or sparse variable may be H",
        fmt::format(R"(scipy.sparse.save_npz("h.npz", scipy.sparse.csr_matrix(scipy.io.loadmat("{0}")["H"])) )"
                    R"(# or, for a pulse u: numpy.save("u.npy", scipy.io.loadmat("{0}")["u"]))",
                    file));
  if (start.starts_with("\x89HDF\r\n\x1A\n"))
    refuse_with_conversion(file, "an HDF5 file, whose dataset may be H",
                           fmt::format(R"(numpy.save("h.npy", h5py.File("{}")["H"][()]))", file));
  if (start.starts_with("Octave-1-"))
    refuse("{}: is in Octave's binary format. Convert it in Octave, for a variable H: load('{}'); save -text h.txt H",
           file, file);
  if (start.starts_with("\xD0\xCF\x11\xE0")) refuse_spreadsheet(file);
  if (is_gzip(start)) refuse("{}: is compressed with gzip; unpack it with gunzip", file);
  if (start.starts_with("\xFF\xFE\0\0"sv) || start.starts_with("\0\0\xFE\xFF"sv))
    refuse("{}: is in UTF-32; save the file as UTF-8", file);
  if (start.find("\0\0\0"sv) != std::string_view::npos) refuse_binary(file);
}

}  // namespace ketsweep::detail
