// PETSc's viewers leave the other ranks waiting if one meets a full disk or a file's end. So the
// room and the length are checked before they begin.
#include "petsc/vector_file.hpp"

#include <fcntl.h>
#include <petscdmda.h>

#include <cstdint>
#include <filesystem>
#include <fstream>
#include <optional>

#include "petsc/draft.hpp"
#include "petsc/errors.hpp"
#include "petsc/placement.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "petsc/vector.hpp"

namespace arevi {
namespace {

namespace fs = std::filesystem;

/// A plain vector in the file's order, which stands for one of the user's.
class Stored {
 public:
  explicit Stored(const NamedVector& given)
      : own_(given.values), stored_(vector_of_size(comm_of(own_), local_size(own_))) {
    check(PetscObjectSetName(as_object(stored_.get()), given.name.c_str()));
    check(VecGetDM(own_, &grid_));
    if (!grid_ || !has_type(grid_, DMDA)) grid_ = nullptr;
    Handle<Vec> natural;  // The DMDA has no scatter until it has made one of these.
    if (grid_) check(DMDACreateNaturalVector(grid_, natural.out()));
  }

  void write(PetscViewer file) const {
    check(grid_ ? DMDAGlobalToNaturalBegin(grid_, own_, INSERT_VALUES, stored_)
                : VecCopy(own_, stored_));
    if (grid_) check(DMDAGlobalToNaturalEnd(grid_, own_, INSERT_VALUES, stored_));
    check(VecView(stored_, file));
  }

  void read(PetscViewer file) const { check(VecLoad(stored_, file)); }

  void hand_to_user() const {
    check(grid_ ? DMDANaturalToGlobalBegin(grid_, stored_, INSERT_VALUES, own_)
                : VecCopy(stored_, own_));
    if (grid_) check(DMDANaturalToGlobalEnd(grid_, stored_, INSERT_VALUES, own_));
  }

 private:
  Vec own_;
  Handle<Vec> stored_;
  DM grid_ = nullptr;
};

std::uintmax_t binary_size(const NamedVectors& vectors) {
  std::uintmax_t bytes = 0;
  for (const NamedVector& vector : vectors)
    bytes += 2 * sizeof(PetscInt) + sizeof(PetscScalar) * global_size(vector.values);
  return bytes;
}

/// Opens the file for `use`, and closes it. PETSc's errors come back with the user's path.
template <class Use>
void with_viewer(MPI_Comm comm, const std::string& name, const std::string& path, bool is_hdf5,
                 PetscFileMode mode, const Use& use) {
  const QuietErrors quiet;
  collectively(comm, [&] {
    try {
      Handle<PetscViewer> file;
      check(PetscViewerCreate(comm, file.out()));
      check(PetscViewerSetOptionsPrefix(file, "arevi_file_"));
      check(PetscViewerSetType(file, is_hdf5 ? PETSCVIEWERHDF5 : PETSCVIEWERBINARY));
      if (!is_hdf5) check(PetscViewerBinarySetSkipInfo(file, PETSC_TRUE));
      if (!is_hdf5)
        check(PetscViewerBinarySetUseMPIIO(file, size_of(comm) > 1 ? PETSC_TRUE : PETSC_FALSE));
      check(PetscViewerFileSetMode(file, mode));
      check(PetscViewerFileSetName(file, name.c_str()));
      use(file.get());
      PetscViewer last = file;  // A handle would not say that closing has failed.
      check(PetscObjectReference(as_object(last)));
      file.reset();
      check(PetscViewerDestroy(&last));
    } catch (const Error& error) {
      throw Error(
          text(path, mode == FILE_MODE_READ ? ": cannot read: " : ": cannot write: ", error.what()),
          mode == FILE_MODE_READ ? PETSC_ERR_ARG_WRONG : PETSC_ERR_FILE_WRITE);
    }
  });
}

std::string from_first_rank(MPI_Comm comm, std::string words) {
  words.resize(static_cast<std::size_t>(maximum(comm, static_cast<double>(words.size()))));
  check_mpi(MPI_Bcast(words.data(), static_cast<int>(words.size()), MPI_CHAR, 0, comm));
  return words;
}

/// The size in bytes, which all ranks must be able to see.
std::uintmax_t visible_size(MPI_Comm comm, const std::string& name, const std::string& path) {
  std::error_code failure;
  const std::uintmax_t size = fs::file_size(name, failure);
  collectively(comm, [&] {
    if (failure)
      throw Error(text(path, ": rank ", rank_in(comm), " cannot open it: ", failure.message()));
  });
  return static_cast<std::uintmax_t>(minimum(comm, static_cast<double>(size)));
}

}  // namespace

bool has_hdf5_name(const std::string& path) {
  const fs::path ending = fs::path(path).extension();
  return ending == ".h5" || ending == ".hdf5";
}

bool is_hdf5_file(MPI_Comm comm, const std::string& path) {
  std::string start(4, ' ');
  if (rank_in(comm) == 0 && !is_device_or_pipe(path)) std::ifstream(path).read(start.data(), 4);
  return on_any_rank(comm, start == "\x89HDF");
}

void write_vectors(const std::string& path, const NamedVectors& vectors) {
  constexpr std::uintmax_t hdf5_overhead = 1U << 14U;
  MPI_Comm comm = comm_of(vectors.front().values);
  const bool is_hdf5 = has_hdf5_name(path);
  std::optional<Draft> draft;
  collectively(comm, [&] {
    if (rank_in(comm) != 0) return;
    const auto room = static_cast<off_t>(binary_size(vectors) + (is_hdf5 ? hdf5_overhead : 0));
    if (const int cause = posix_fallocate(draft.emplace(path).descriptor(), 0, room))
      fail_to_write(path, cause);
  });
  const std::string name = from_first_rank(comm, draft ? draft->name() : "");
  visible_size(comm, name, path);
  with_viewer(comm, name, path, is_hdf5, FILE_MODE_WRITE, [&](PetscViewer file) {
    for (const NamedVector& vector : vectors) Stored(vector).write(file);
  });
  collectively(comm, [&] {
    if (!draft) return;
    // MPI-IO may report no short write.
    if (fs::file_size(name) < binary_size(vectors)) fail_to_write(path, EIO);
    draft->commit();
  });
}

void read_vectors(const std::string& path, const NamedVectors& vectors) {
  MPI_Comm comm = comm_of(vectors.front().values);
  const std::uintmax_t size = visible_size(comm, path, path);
  const bool is_hdf5 = is_hdf5_file(comm, path);
  if (!is_hdf5 && size != binary_size(vectors)) {
    throw Error(text(path, ": it has ", size, " bytes, but this problem's vectors have ",
                     binary_size(vectors), " in PETSc's binary format"),
                PETSC_ERR_ARG_SIZ);
  }
  const std::vector<Stored> stored(vectors.begin(), vectors.end());
  with_viewer(comm, path, path, is_hdf5, FILE_MODE_READ, [&](PetscViewer file) {
    for (const Stored& vector : stored) vector.read(file);
  });
  for (const Stored& vector : stored) vector.hand_to_user();
}

}  // namespace arevi
