#include "petsc/buffer.hpp"

#include <sys/mman.h>

#include <new>

namespace arevi {

void Buffer::make_room(std::size_t size) {
  constexpr std::size_t cache_line = 64, huge_page = std::size_t{2} << 20U;
  if (size <= size_) return;
  entries_.reset();
  size_ = 0;
  const std::size_t unit = 2 * sizeof(double) * size >= huge_page ? huge_page : cache_line;
  const std::size_t bytes = (sizeof(double) * size + unit - 1) / unit * unit;
  entries_.reset(static_cast<double*>(std::aligned_alloc(unit, bytes)));
  if (!entries_) throw std::bad_alloc();
  size_ = bytes / sizeof(double);
#if defined(MADV_HUGEPAGE)
  if (unit == huge_page) madvise(entries_.get(), bytes, MADV_HUGEPAGE);
#endif
}

}  // namespace arevi
