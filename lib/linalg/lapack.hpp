#pragma once

#include <complex>
#include <cstddef>

#include "core/parallel.hpp"

// The Fortran symbols, which every BLAS and LAPACK exports. Each string's length follows the other arguments.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
void dgemm_(const char* transa, const char* transb, const int* m, const int* n, const int* k, const double* alpha,
            const double* a, const int* lda, const double* b, const int* ldb, const double* beta, double* c,
            const int* ldc, std::size_t, std::size_t);
void sgemm_(const char* transa, const char* transb, const int* m, const int* n, const int* k, const float* alpha,
            const float* a, const int* lda, const float* b, const int* ldb, const float* beta, float* c, const int* ldc,
            std::size_t, std::size_t);
void sgemv_(const char* trans, const int* m, const int* n, const float* alpha, const float* a, const int* lda,
            const float* x, const int* incx, const float* beta, float* y, const int* incy, std::size_t);
void strsv_(const char* uplo, const char* trans, const char* diag, const int* n, const float* a, const int* lda,
            float* x, const int* incx, std::size_t, std::size_t, std::size_t);
void strsm_(const char* side, const char* uplo, const char* trans, const char* diag, const int* m, const int* n,
            const float* alpha, const float* a, const int* lda, float* b, const int* ldb, std::size_t, std::size_t,
            std::size_t, std::size_t);
void spotrf_(const char* uplo, const int* n, float* a, const int* lda, int* info, std::size_t);
void dgemv_(const char* trans, const int* m, const int* n, const double* alpha, const double* a, const int* lda,
            const double* x, const int* incx, const double* beta, double* y, const int* incy, std::size_t);
void dtrsv_(const char* uplo, const char* trans, const char* diag, const int* n, const double* a, const int* lda,
            double* x, const int* incx, std::size_t, std::size_t, std::size_t);
void dtrsm_(const char* side, const char* uplo, const char* trans, const char* diag, const int* m, const int* n,
            const double* alpha, const double* a, const int* lda, double* b, const int* ldb, std::size_t, std::size_t,
            std::size_t, std::size_t);
void dpotrf_(const char* uplo, const int* n, double* a, const int* lda, int* info, std::size_t);
void dlatrd_(const char* uplo, const int* n, const int* nb, double* a, const int* lda, double* e, double* tau,
             double* w, const int* ldw, std::size_t);
void zlatrd_(const char* uplo, const int* n, const int* nb, std::complex<double>* a, const int* lda, double* e,
             std::complex<double>* tau, std::complex<double>* w, const int* ldw, std::size_t);
void dsyr2k_(const char* uplo, const char* trans, const int* n, const int* k, const double* alpha, const double* a,
             const int* lda, const double* b, const int* ldb, const double* beta, double* c, const int* ldc,
             std::size_t, std::size_t);
void zher2k_(const char* uplo, const char* trans, const int* n, const int* k, const std::complex<double>* alpha,
             const std::complex<double>* a, const int* lda, const std::complex<double>* b, const int* ldb,
             const double* beta, std::complex<double>* c, const int* ldc, std::size_t, std::size_t);
void dstedc_(const char* compz, const int* n, double* d, double* e, double* z, const int* ldz, double* work,
             const int* lwork, int* iwork, const int* liwork, int* info, std::size_t);
void dstevx_(const char* jobz, const char* range, const int* n, double* d, double* e, const double* vl,
             const double* vu, const int* il, const int* iu, const double* abstol, int* m, double* w, double* z,
             const int* ldz, double* work, int* iwork, int* ifail, int* info, std::size_t, std::size_t);
void dormtr_(const char* side, const char* uplo, const char* trans, const int* m, const int* n, double* a,
             const int* lda, const double* tau, double* c, const int* ldc, double* work, const int* lwork, int* info,
             std::size_t, std::size_t, std::size_t);
void zunmtr_(const char* side, const char* uplo, const char* trans, const int* m, const int* n, std::complex<double>* a,
             const int* lda, const std::complex<double>* tau, std::complex<double>* c, const int* ldc,
             std::complex<double>* work, const int* lwork, int* info, std::size_t, std::size_t, std::size_t);
void dpbtrf_(const char* uplo, const int* n, const int* kd, double* ab, const int* ldab, int* info, std::size_t);
void dpbtrs_(const char* uplo, const int* n, const int* kd, const int* nrhs, const double* ab, const int* ldab,
             double* b, const int* ldb, int* info, std::size_t);
void zgetrf_(const int* m, const int* n, std::complex<double>* a, const int* lda, int* ipiv, int* info);
}

namespace ketsweep::detail {

/// Lives for one call of BLAS or LAPACK. The call runs on the calling thread alone, so that its bits do not depend on
/// the number of threads. Under a limit on the address space it waits until OpenBLAS has a buffer free, and throws
/// TooLarge if there is no room for one.
class BlasCall {
 public:
  BlasCall();
  ~BlasCall();
  BlasCall(const BlasCall&) = delete;
  BlasCall& operator=(const BlasCall&) = delete;

  /// A process may set its limits at any time, and asking for them in every call would cost too much.
  static void notice_limits();

 private:
  ThreadScope one_thread_{1};
  bool counted_ = false;
};

template <auto Routine>
struct Guarded {
  template <class... Arguments>
  void operator()(Arguments... arguments) const {
    const BlasCall call;
    Routine(arguments...);
  }
};

// Inside the library these hide the bare symbols.
inline constexpr Guarded<::dgemm_> dgemm_;
inline constexpr Guarded<::sgemm_> sgemm_;
inline constexpr Guarded<::sgemv_> sgemv_;
inline constexpr Guarded<::dgemv_> dgemv_;
inline constexpr Guarded<::strsv_> strsv_;
inline constexpr Guarded<::dtrsv_> dtrsv_;
inline constexpr Guarded<::strsm_> strsm_;
inline constexpr Guarded<::dtrsm_> dtrsm_;
inline constexpr Guarded<::spotrf_> spotrf_;
inline constexpr Guarded<::dpotrf_> dpotrf_;
inline constexpr Guarded<::dlatrd_> dlatrd_;
inline constexpr Guarded<::zlatrd_> zlatrd_;
inline constexpr Guarded<::dsyr2k_> dsyr2k_;
inline constexpr Guarded<::zher2k_> zher2k_;
inline constexpr Guarded<::dstedc_> dstedc_;
inline constexpr Guarded<::dstevx_> dstevx_;
inline constexpr Guarded<::dormtr_> dormtr_;
inline constexpr Guarded<::zunmtr_> zunmtr_;
inline constexpr Guarded<::dpbtrf_> dpbtrf_;
inline constexpr Guarded<::dpbtrs_> dpbtrs_;
inline constexpr Guarded<::zgetrf_> zgetrf_;

}  // namespace ketsweep::detail
// NOLINTEND(readability-identifier-naming)
