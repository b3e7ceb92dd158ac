#pragma once

#include <petscsys.h>
#include <petscviewer.h>

#include <stdexcept>
#include <string>

// Error checking and RAII wrappers for PETSc and SLEPc.

namespace skipm::petsc {

/// The options prefix of skipm's PETSc objects, so that a host program's options do not reach them.
inline constexpr const char* kOptionsPrefix = "skipm_";

class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Throws Error, with PETSc's own description, unless `code` means success.
inline void check(PetscErrorCode code) {
  if (code == 0) return;
  const char* kind = nullptr;
  // PETSc's releases differ in whether this text is const.
  const char* const detail =
      [&]<typename Text>(PetscErrorCode (*describe)(PetscErrorCode, const char**, Text*)) {
        Text text = nullptr;
        describe(code, &kind, &text);
        return text;
      }(PetscErrorMessage);
  const char* text = detail != nullptr && *detail != '\0' ? detail : kind;
  throw Error(std::string("PETSc: ") + (text != nullptr ? text : "unknown error"));
}

/// Owns a PETSc or SLEPc object.
template <typename Object, PetscErrorCode (*Destroy)(Object*)>
class Handle {
 public:
  Handle() = default;
  ~Handle() { Destroy(&object_); }
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;

  /// The address to pass to the PETSc function that creates the object.
  Object* out() { return &object_; }
  [[nodiscard]] Object get() const { return object_; }

 private:
  Object object_ = nullptr;
};

/// While this object lives, PETSc returns its errors to check() and prints no traceback.
class QuietErrors {
 public:
  QuietErrors() { check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr)); }
  ~QuietErrors() { PetscPopErrorHandler(); }
  QuietErrors(const QuietErrors&) = delete;
  QuietErrors& operator=(const QuietErrors&) = delete;
};

/// While this object lives, PETSc's options create viewers and monitors only if `wanted`.
class OptionViewers {
 public:
#if PETSC_VERSION_GE(3, 22, 0)
  explicit OptionViewers(bool wanted) {
    check(PetscOptionsPushCreateViewerOff(wanted ? PETSC_FALSE : PETSC_TRUE));
  }
  ~OptionViewers() { PetscOptionsPopCreateViewerOff(); }
#else
  explicit OptionViewers(bool wanted) {
    check(PetscOptionsPushGetViewerOff(wanted ? PETSC_FALSE : PETSC_TRUE));
  }
  ~OptionViewers() { PetscOptionsPopGetViewerOff(); }
#endif
  OptionViewers(const OptionViewers&) = delete;
  OptionViewers& operator=(const OptionViewers&) = delete;
};

}  // namespace skipm::petsc
