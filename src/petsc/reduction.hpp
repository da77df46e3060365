// Several scalars reduced in one message.
#pragma once

#include <petscsys.h>

#include <array>

#include "arevi/error.hpp"

namespace arevi {

inline void check_mpi(int status) {
  if (status != MPI_SUCCESS) throw Error("an MPI call failed", PETSC_ERR_MPI);
}

inline int rank_in(MPI_Comm comm) {
  int rank = 0;
  check_mpi(MPI_Comm_rank(comm, &rank));
  return rank;
}

inline int size_of(MPI_Comm comm) {
  int size = 0;
  check_mpi(MPI_Comm_size(comm, &size));
  return size;
}

template <class... Scalars>
std::array<double, sizeof...(Scalars)> reduce(MPI_Comm comm, MPI_Op op, Scalars... local) {
  std::array<double, sizeof...(Scalars)> values{static_cast<double>(local)...};
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE,
                          op, comm));
  return values;
}

/// `auto [a, b] = sums(comm, local_a, local_b);`
template <class... Scalars>
auto sums(MPI_Comm comm, Scalars... local) {
  return reduce(comm, MPI_SUM, local...);
}

inline double sum(MPI_Comm comm, double local) { return reduce(comm, MPI_SUM, local)[0]; }
inline double maximum(MPI_Comm comm, double local) { return reduce(comm, MPI_MAX, local)[0]; }
inline double minimum(MPI_Comm comm, double local) { return reduce(comm, MPI_MIN, local)[0]; }
inline bool on_any_rank(MPI_Comm comm, bool local) { return maximum(comm, local ? 1 : 0) > 0; }

}  // namespace arevi
