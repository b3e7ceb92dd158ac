// Linked into every program of a build with SKIPM_SANITIZE.

extern "C" {

/// The exit code is none of skipm's own. The tests ask for impossible amounts of memory on purpose,
/// one program replaces operator new, and a simulation preloads its own library.
const char* __asan_default_options() {
  return "exitcode=99:allocator_may_return_null=1:alloc_dealloc_mismatch=0:"
         "verify_asan_link_order=0";
}

const char* __ubsan_default_options() { return "exitcode=99:print_stacktrace=1"; }

const char* __lsan_default_options() { return "exitcode=99:print_suppressions=0"; }

/// Open MPI does not free all that it has. The tests count its objects in another way. HDF5
/// loses a block for each damaged file that it refuses.
const char* __lsan_default_suppressions() {
  return "leak:/openmpi/\nleak:libmpi\nleak:libopen-pal\nleak:libopen-rte\nleak:pmix\n"
         "leak:libevent\nleak:hwloc\nleak:vasprintf\nleak:libhdf5\nleak:libmca_common\n";
}

/// Its plugins stay loaded, so that their leaks still have a name at exit.
int dlclose(void* /*library*/) { return 0; }
}
