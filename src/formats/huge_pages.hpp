#pragma once

#include <sys/mman.h>

#include <memory>
#include <vector>

namespace arevi::formats {

/// Reserves room, in huge pages where the system has them. With small ones, page faults are a third
/// of the cost of reading a large file.
template <class T>
void reserve_huge(std::vector<T>& elements, std::size_t count) {
  elements.reserve(count);
#ifdef MADV_HUGEPAGE
  constexpr std::size_t huge_page = std::size_t{1} << 21U;
  void* start = elements.data();
  std::size_t bytes = count * sizeof(T);
  if (std::align(huge_page, huge_page, start, bytes)) {
    madvise(start, bytes - bytes % huge_page, MADV_HUGEPAGE);
  }
#endif
}

template <class T>
void resize_huge(std::vector<T>& elements, std::size_t count) {
  reserve_huge(elements, count);
  elements.resize(count);
}

}  // namespace arevi::formats
