#pragma once

/// Marks what the shared library shows. Everything else in it is hidden.
#define SKIPM_EXPORT __attribute__((visibility("default")))
