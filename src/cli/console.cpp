#include "cli/console.hpp"

#include <cstdio>

#include "petsc/reduction.hpp"

namespace arevi::cli {
namespace {

void write(std::FILE* stream, const std::string& text) {
  if (rank_in(MPI_COMM_WORLD) != 0) return;
  static_cast<void>(std::fputs(text.c_str(), stream));
  static_cast<void>(std::fflush(stream));
}

}  // namespace

void print(const std::string& text) { write(stdout, text); }

void complain(const std::string& message) { write(stderr, "arevi: " + message + "\n"); }

}  // namespace arevi::cli
