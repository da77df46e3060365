#pragma once
#include <cstdio>
#include <cstdlib>
#define tune(name, fallback)                                                               \
  ([] {                                                                                    \
    static const double v = std::getenv(name) ? std::atof(std::getenv(name)) : (fallback); \
    return v;                                                                              \
  }())
#define TRACE(...)                                  \
  do {                                              \
    if (tune("TRACE", 0)) std::printf(__VA_ARGS__); \
  } while (0)
