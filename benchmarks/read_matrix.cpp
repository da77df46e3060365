// Reads a matrix as the tool does, and prints what that cost as JSON. benchmarks/reading.py runs
// it. Usage: read_matrix FILE
#include <sys/resource.h>

#include <ctime>

#include "formats/read.hpp"
#include "petsc/reduction.hpp"

namespace {

double peak_megabytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) / 1024;
}

double cpu_seconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

void measure(const char* path) {
  using namespace arevi;
  check_mpi(MPI_Barrier(PETSC_COMM_WORLD));
  const double memory_before = peak_megabytes();
  const double cpu_before = cpu_seconds();
  const double start = MPI_Wtime();
  const Handle<Mat> matrix = formats::read_square_matrix(PETSC_COMM_WORLD, path);
  const auto [seconds, cpu, memory] =
      reduce(PETSC_COMM_WORLD, MPI_MAX, MPI_Wtime() - start, cpu_seconds() - cpu_before,
             peak_megabytes() - memory_before);
  PetscReal norm = 0;
  check(MatNorm(matrix, NORM_FROBENIUS, &norm));
  check(PetscPrintf(PETSC_COMM_WORLD,
                    "{\"seconds\": %.4f, \"cpu\": %.4f, \"megabytes\": %.0f, \"norm\": %.15e}\n",
                    seconds, cpu, memory, norm));
}

}  // namespace

int main(int argc, char** argv) {
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  PetscCheck(argc > 1, PETSC_COMM_WORLD, PETSC_ERR_USER, "usage: read_matrix FILE");
  measure(argv[1]);
  PetscCall(PetscFinalize());
  return 0;
}
