#pragma once

#include "arevi/result.hpp"

namespace arevi::cli {

/// On a terminal, a solve that lasts over a second keeps one line of standard error up to date.
class Progress {
 public:
  Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  void show(const Iterate& iterate);
  void erase() noexcept;

 private:
  int terminal_;  // A file descriptor, or −1.
  bool visible_ = false;
  double next_time_ = 1;
};

}  // namespace arevi::cli
