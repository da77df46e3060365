// Arithmetic on four numbers at once.
#pragma once

#include <cstddef>
#include <cstdint>

// With it, a portable build still uses the wide vectors of the processor that it runs on. Such a
// function must not throw.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12 && \
    !defined(__SANITIZE_ADDRESS__)
#define AREVI_WIDE __attribute__((target_clones("arch=x86-64-v3", "default"), flatten))
#else
#define AREVI_WIDE
#endif

namespace arevi {

using Pack = double __attribute__((vector_size(32), aligned(8), may_alias));
inline constexpr std::ptrdiff_t pack = 4;

inline Pack& pack_at(double* entries) { return *reinterpret_cast<Pack*>(entries); }
inline const Pack& pack_at(const double* entries) {
  return *reinterpret_cast<const Pack*>(entries);
}

inline double total_of(const Pack& p) { return (p[0] + p[1]) + (p[2] + p[3]); }

/// The multiples of a pack at or below n, and at or above it.
constexpr std::ptrdiff_t pack_floor(std::ptrdiff_t n) { return n & ~(pack - 1); }
constexpr std::ptrdiff_t pack_ceiling(std::ptrdiff_t n) { return pack_floor(n + pack - 1); }

}  // namespace arevi
