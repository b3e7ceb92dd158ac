#pragma once

// CBLAS and LAPACKE, whose headers MKL names differently.

#ifdef SKIPM_MKL
#include <mkl_cblas.h>
#include <mkl_lapacke.h>
#else
#include <cblas.h>
#include <lapacke.h>
#endif
