#include "formats/write.hpp"

#include <functional>
#include <optional>

#include "formats/fields.hpp"
#include "formats/output_file.hpp"
#include "petsc/errors.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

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

}  // namespace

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

void write_vector(const std::string& path, Vec vector) { write_commented_vector(path, vector, ""); }

void write_commented_vector(const std::string& path, Vec vector, const std::string& comments) {
  MPI_Comm comm = comm_of(vector);
  std::string lines;
  collectively(comm, [&] {
    if (rank_in(comm) == 0) {
      lines =
          text("%%MatrixMarket matrix array real general\n", comments, global_size(vector), " 1\n");
    }
    for (const PetscScalar value : ReadView(vector)) {
      append_real(lines, value);
      lines += '\n';
    }
  });
  write_text(comm, path, lines);
}

}  // namespace arevi::formats
