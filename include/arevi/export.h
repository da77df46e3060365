/* Marks the symbols that the shared library exports. */
#pragma once

#define AREVI_EXPORT __attribute__((visibility("default")))
