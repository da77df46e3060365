// Files that are written whole or not at all. All calls are collective, and throw on all ranks or
// on none. Only rank 0 touches the file.
#pragma once

#include <petscvec.h>

#include <string>
#include <string_view>

namespace arevi::formats {

/// Throws unless the path could be written now.
void require_writable(MPI_Comm comm, const std::string& path);

/// Writes each rank's text, in the order of the ranks.
void write_text(MPI_Comm comm, const std::string& path, std::string_view own_text);

/// Writes a Matrix Market column that reads back exactly.
void write_vector(const std::string& path, Vec vector);

/// The same, with these lines after the banner. Each starts with % and ends in LF.
void write_commented_vector(const std::string& path, Vec vector, const std::string& comments);

}  // namespace arevi::formats
