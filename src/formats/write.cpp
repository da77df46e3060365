#include "formats/write.hpp"

#include <algorithm>
#include <filesystem>
#include <functional>
#include <optional>

#include "formats/fields.hpp"
#include "formats/output_file.hpp"
#include "formats/sheet.hpp"
#include "petsc/errors.hpp"
#include "petsc/placement.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"
#include "petsc/vector_file.hpp"

namespace arevi::formats {
namespace {

constexpr std::size_t piece_size = std::size_t{1} << 22U;
constexpr int piece_tag = 1;

/// Sends pieces, and then an empty one. Each waits to be asked for, so rank 0 holds only one.
void send_to_first_rank(MPI_Comm comm, std::string_view rest) {
  std::string_view piece;
  do {
    piece = rest.substr(0, piece_size);
    rest.remove_prefix(piece.size());
    check_mpi(
        MPI_Ssend(piece.data(), static_cast<int>(piece.size()), MPI_CHAR, 0, piece_tag, comm));
  } while (!piece.empty());
}

void receive_in_order(MPI_Comm comm, const std::function<void(std::string_view)>& take) {
  std::string piece;
  for (int rank = 1; rank < size_of(comm);) {
    MPI_Status status;
    int size = 0;
    check_mpi(MPI_Probe(rank, piece_tag, comm, &status));
    check_mpi(MPI_Get_count(&status, MPI_CHAR, &size));
    piece.resize(static_cast<std::size_t>(size));
    check_mpi(MPI_Recv(piece.data(), size, MPI_CHAR, rank, piece_tag, comm, MPI_STATUS_IGNORE));
    take(piece);
    if (size == 0) ++rank;
  }
}

/// Rank 0 starts with the header. `prefix` gives what stands before this rank's value number k.
template <class Values, class Prefix>
void write_values(MPI_Comm comm, const std::string& path, const std::string& header,
                  const Values& own_values, const Prefix& prefix) {
  std::string lines;
  collectively(comm, [&] {
    if (rank_in(comm) == 0) lines = header;
    std::size_t k = 0;
    for (const double value : own_values) {
      lines += prefix(k++);
      append_real(lines, value);
      lines += '\n';
    }
  });
  write_text(comm, path, lines);
}

}  // namespace

bool has_binary_name(const std::string& path) {
  const std::string ending = std::filesystem::path(path).extension();
  return ending == ".bin" || ending == ".petsc" || has_hdf5_name(path);
}

void require_writable(MPI_Comm comm, const std::string& path) {
  collectively(comm, [&] {
    if (rank_in(comm) == 0) OutputFile::probe(path);
  });
}

void write_text(MPI_Comm comm, const std::string& path, std::string_view own_text) {
  std::optional<OutputFile> file;
  collectively(comm, [&] {
    if (rank_in(comm) != 0) return;
    file.emplace(path).write(own_text);
  });
  collectively(comm, [&] {
    if (!file) return send_to_first_rank(comm, own_text);
    // After a failure the other ranks are still heard out, or they would wait for ever.
    std::exception_ptr failure;
    receive_in_order(comm, [&](std::string_view piece) {
      try {
        if (!failure) file->write(piece);
      } catch (const Error&) {
        failure = std::current_exception();
      }
    });
    if (failure) std::rethrow_exception(failure);
    file->commit();
  });
}

void write_named_values(MPI_Comm comm, const std::string& path,
                        const std::vector<double>& own_values,
                        const std::function<std::string(std::size_t)>& name) {
  if (has_binary_name(path)) {
    const Handle<Vec> vector = vector_of_size(comm, static_cast<PetscInt>(own_values.size()));
    std::copy(own_values.begin(), own_values.end(), WriteView(vector).begin());
    return write_vector(path, vector);
  }
  const std::optional<char> separator = cell_separator(path);
  const std::string header = separator ? text("name", *separator, "value\n") : "";
  write_values(comm, path, header, own_values, [&](std::size_t k) {
    return separator ? text_cell(name(k), *separator) + *separator : name(k) + '\t';
  });
}

void write_vector(const std::string& path, Vec vector) {
  if (has_binary_name(path)) return write_vectors(path, {{"x", vector}});
  const std::optional<char> separator = cell_separator(path);
  if (!separator) return write_commented_vector(path, vector, "");
  const auto first = static_cast<std::size_t>(first_index(vector));
  write_values(comm_of(vector), path, text("index", *separator, "value\n"), ReadView(vector),
               [&](std::size_t k) { return std::to_string(first + k) + *separator; });
}

void write_commented_vector(const std::string& path, Vec vector, const std::string& comments) {
  const std::string header =
      text("%%MatrixMarket matrix array real general\n", comments, global_size(vector), " 1\n");
  write_values(comm_of(vector), path, header, ReadView(vector), [](std::size_t) { return ""; });
}

}  // namespace arevi::formats
