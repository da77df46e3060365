#include "formats/read.hpp"

#include <optional>
#include <utility>

#include "formats/petsc_binary.hpp"
#include "formats/read_text.hpp"
#include "petsc/errors.hpp"
#include "petsc/reduction.hpp"

namespace arevi::formats {
namespace {

OwnedRows read_binary(MPI_Comm comm, const std::string& path, const Shape& shape,
                      Infinity infinity) {
  std::optional<OwnedRows> rows;
  std::vector<Entry> entries;
  collectively(comm, [&] {
    PetscBinary file(path);
    if (shape.kind == Shape::Kind::vector) file.skip_to_vector();
    const std::string cause =
        objection(shape, file.rows(), file.columns(), file.entries(), size_of(comm));
    if (!cause.empty()) fail_at(path, 0, cause);
    const auto height = static_cast<PetscInt>(file.rows());
    const auto width = static_cast<PetscInt>(file.columns());
    rows.emplace(comm, height, width);
    entries = file.read_rows(rows->first(), rows->count(), infinity);
    if (shape.kind == Shape::Kind::vector && width != 1) {
      for (Entry& entry : entries) std::swap(entry.row, entry.column);
      rows.emplace(comm, width, height);
    }
  });
  rows.value().deliver(std::move(entries));
  return std::move(rows).value();
}

OwnedRows read(MPI_Comm comm, const std::string& path, const Shape& shape, Infinity infinity) {
  bool binary = false;
  collectively(comm, [&] { binary = rank_in(comm) == 0 && PetscBinary::recognises(path); });
  return on_any_rank(comm, binary) ? read_binary(comm, path, shape, infinity)
                                   : read_text(comm, path, shape, infinity);
}

}  // namespace

Handle<Mat> read_square_matrix(MPI_Comm comm, const std::string& path) {
  return read(comm, path, {Shape::Kind::square_matrix, {}}, Infinity::refused).to_matrix();
}

Handle<Mat> read_matrix(MPI_Comm comm, const std::string& path, PetscInt columns) {
  return read(comm, path, {Shape::Kind::matrix, columns}, Infinity::refused).to_matrix();
}

Handle<Vec> read_vector(MPI_Comm comm, const std::string& path, PetscInt length,
                        Infinity infinity) {
  return read(comm, path, {Shape::Kind::vector, length}, infinity).to_vector();
}

}  // namespace arevi::formats
