// Files that are written whole or not at all. All calls are collective, and throw on all ranks or
// on none. Only rank 0 touches a text file.
#pragma once

#include <petscvec.h>

#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace arevi::formats {

/// Whether the name asks for HDF5, or by .bin or .petsc for PETSc's binary format. Not collective.
bool has_binary_name(const std::string& path);

/// Throws unless the path could be written now.
void require_writable(MPI_Comm comm, const std::string& path);

/// Writes each rank's text, in the order of the ranks.
void write_text(MPI_Comm comm, const std::string& path, std::string_view own_text);

/// Writes a line for each of this rank's values, with the name that `name` gives for its place
/// among them. A .csv or .tsv file is fit for a spreadsheet. Other text has a tab, and no header.
/// A binary file has the values alone.
void write_named_values(MPI_Comm comm, const std::string& path,
                        const std::vector<double>& own_values,
                        const std::function<std::string(std::size_t)>& name);

/// Writes values that read back exactly: beside their indices in a .csv or .tsv file, in binary if
/// the name says so, and otherwise as a Matrix Market column.
void write_vector(const std::string& path, Vec vector);

/// Writes a Matrix Market column with these lines after the banner. Each starts with % and ends in
/// LF.
void write_commented_vector(const std::string& path, Vec vector, const std::string& comments);

}  // namespace arevi::formats
