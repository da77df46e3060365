// Vectors in PETSc's binary format or in HDF5, written and read by all ranks at once. A DMDA's
// vectors are stored in their natural order, which no number of ranks changes. All calls are
// collective, and throw on all ranks or on none.
#pragma once

#include <petscvec.h>

#include <string>
#include <vector>

namespace arevi {

/// HDF5 knows a vector by its name, and a binary file by its place.
struct NamedVector {
  std::string name;
  Vec values;
};
using NamedVectors = std::vector<NamedVector>;

/// Whether the name ends in .h5 or .hdf5. Not collective.
bool has_hdf5_name(const std::string& path);

/// Whether the file's content is HDF5.
bool is_hdf5_file(MPI_Comm comm, const std::string& path);

/// The name chooses HDF5, and else the file is binary. It appears whole or not at all.
void write_vectors(const std::string& path, const NamedVectors& vectors);

/// Fills the vectors from a file with just these sizes. After an error they are unchanged.
void read_vectors(const std::string& path, const NamedVectors& vectors);

}  // namespace arevi
