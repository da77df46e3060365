#pragma once

#include <petscsys.h>

#include <set>
#include <string>

#include "arevi/error.hpp"

namespace arevi {

/// Prints on standard error at most one warning for each option, however many solves there are.
class Warnings {
 public:
  /// The options' names begin with this, such as "-are_".
  void set_stem(const std::string& stem) { stem_ = stem; }

  void about(MPI_Comm comm, const std::string& option, const std::string& complaint) {
    if (!given_.insert(option).second) return;
    check(PetscFPrintf(comm, PETSC_STDERR, "arevi: warning: %s%s %s\n", stem_.c_str(),
                       option.c_str(), complaint.c_str()));
  }

 private:
  std::string stem_ = "-are_";
  std::set<std::string> given_;
};

}  // namespace arevi
