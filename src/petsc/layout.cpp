#include "petsc/layout.hpp"

#include <cfloat>
#include <cmath>

#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi {
namespace {

template <class T>
void require_same_ranks(Vec x, T object, const std::string& name) {
  int relation = MPI_UNEQUAL;
  check_mpi(MPI_Comm_compare(comm_of(x), comm_of(object), &relation));
  if (relation != MPI_IDENT && relation != MPI_CONGRUENT)
    throw Error(name + " and x live on different communicators", PETSC_ERR_ARG_NOTSAMECOMM);
}

void require_same_share(Vec x, bool same, const std::string& name) {
  if (on_any_rank(comm_of(x), !same))
    throw Error(name + " and x are spread over the ranks differently", PETSC_ERR_ARG_SIZ);
}

}  // namespace

void require_same_layout(Vec x, Vec v, const std::string& name) {
  require_same_ranks(x, v, name);
  if (global_size(v) != global_size(x)) {
    throw Error(text(name, " has ", global_size(v), " entries, but x has ", global_size(x)),
                PETSC_ERR_ARG_SIZ);
  }
  require_same_share(x, local_size(v) == local_size(x), name);
}

void require_same_layout(Vec x, Mat matrix, const std::string& name) {
  require_same_ranks(x, matrix, name);
  PetscInt rows = 0, columns = 0;
  check(MatGetSize(matrix, &rows, &columns));
  if (rows != global_size(x) || columns != global_size(x)) {
    throw Error(
        text(name, " is ", rows, " by ", columns, ", but x has ", global_size(x), " entries"),
        PETSC_ERR_ARG_SIZ);
  }
  check(MatGetLocalSize(matrix, &rows, &columns));
  require_same_share(x, rows == local_size(x) && columns == rows, name);
}

std::optional<PetscInt> lowest_index(Vec x, std::optional<PetscInt> local) {
  const PetscInt none = global_size(x);
  const auto lowest = static_cast<PetscInt>(
      minimum(comm_of(x), static_cast<double>(local ? first_index(x) + *local : none)));
  return lowest == none ? std::nullopt : std::optional(lowest);
}

std::optional<PetscInt> first_non_finite(Vec v) {
  const ReadView entries(v);
  const auto is_faulty = [&](PetscInt i) { return !(std::abs(entries[i]) <= DBL_MAX); };
  return lowest_index(v, find_first(entries.size(), is_faulty));
}

}  // namespace arevi
