#pragma once

namespace skipm {

/// Sets the number of threads of whichever BLAS is loaded: OpenBLAS, MKL, BLIS or FlexiBLAS.
void set_blas_threads(int threads);

/// Sets one thread, since ranks usually fill the cores, unless the environment names a number.
void set_default_blas_threads();

}  // namespace skipm
