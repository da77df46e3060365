#pragma once

#include <cstdio>
#include <memory>
#include <string>

#include "arevi/result.hpp"

namespace arevi {

/// -are_history: a CSV file with one row for each iterate of each solve. The first rank writes it.
class History {
 public:
  /// Replaces the file, or throws an Error on all ranks.
  History(MPI_Comm comm, std::string path);

  const std::string& path() const { return path_; }

  /// An iterate with no iterations begins the next solve. A NaN is written as an empty field.
  void add(const Iterate& iterate, double seconds, double average_residual);

  /// Whether a row could not be written.
  bool has_failed() const;

  /// Whether that has happened to any history of this process. Not collective.
  static bool any_has_failed();

 private:
  struct Closer {
    void operator()(std::FILE* file) const { static_cast<void>(std::fclose(file)); }
  };

  MPI_Comm comm_;
  std::string path_;
  std::unique_ptr<std::FILE, Closer> file_;
  long long solves_ = 0;
};

}  // namespace arevi
