#pragma once

#include <cstddef>
#include <cstdlib>
#include <memory>

namespace arevi {

/// Numbers that begin with no value, and take up memory only where they are written. A large buffer
/// asks for huge pages, since the first touch of a small one costs more than a dozen passes over
/// it.
class Buffer {
 public:
  /// The entries are not kept. Throws std::bad_alloc.
  void make_room(std::size_t size);

  double* data() const { return entries_.get(); }

 private:
  struct Free {
    void operator()(double* entries) const { std::free(entries); }
  };

  std::unique_ptr<double, Free> entries_;
  std::size_t size_ = 0;
};

}  // namespace arevi
