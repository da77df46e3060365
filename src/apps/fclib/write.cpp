#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <memory>

#include "apps/fclib/file.hpp"
#include "apps/fclib/hdf5_file.hpp"
#include "formats/output_file.hpp"
#include "petsc/errors.hpp"
#include "petsc/placement.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

namespace arevi::fclib {
namespace {

constexpr PetscInt piece_size = 1 << 20;

/// HDF5 needs a file in which it can seek. Only a finished one goes to the user's path.
class Hdf5Draft {
 public:
  explicit Hdf5Draft(const std::string& path)
      : path_(path), file_(Hdf5File::create(name_.path, path)) {}

  const Hdf5File& file() const { return file_; }

  void deliver() const {
    file_.flush();
    formats::OutputFile output(path_);
    std::ifstream bytes(name_.path, std::ios::binary);
    for (std::string piece(piece_size, 0); bytes.read(piece.data(), piece_size).gcount() > 0;)
      output.write({piece.data(), static_cast<std::size_t>(bytes.gcount())});
    if (!bytes.eof()) file_.fail("cannot read its draft " + name_.path);
    output.commit();
  }

 private:
  struct TemporaryName {
    TemporaryName() : path(std::filesystem::temp_directory_path() / "arevi-XXXXXX") {
      const int descriptor = mkstemp(path.data());
      if (descriptor < 0) throw Error(path + ": cannot write: " + std::strerror(errno));
      close(descriptor);
    }
    TemporaryName(const TemporaryName&) = delete;
    TemporaryName& operator=(const TemporaryName&) = delete;
    ~TemporaryName() { unlink(path.c_str()); }

    std::string path;
  };

  std::string path_;
  TemporaryName name_;
  Hdf5File file_;
};

/// The rank that has the draft fetches the vector piece by piece.
void add_vector(const Hdf5Draft* draft, const std::string& name, Vec vector) {
  MPI_Comm comm = comm_of(vector);
  const PetscInt size = global_size(vector);
  collectively(comm, [&] {
    if (draft) draft->file().add_list(name, size);
  });
  for (PetscInt first = 0; first < size; first += piece_size) {
    const Placement places(vector,
                           consecutive(first, draft ? std::min(piece_size, size - first) : 0));
    const Handle<Vec> piece = places.new_part();
    places.take(vector, piece);
    collectively(comm, [&] {
      const ReadView values(piece);
      if (draft) draft->file().write(name, first, {values.begin(), values.end()});
    });
  }
}

}  // namespace

void write_solution(const std::string& path, const std::string& source, Vec r, Vec u, Vec v,
                    Vec multipliers) {
  MPI_Comm comm = comm_of(r);
  std::unique_ptr<Hdf5Draft> draft;
  collectively(comm, [&] {
    if (rank_in(comm) != 0) return;
    draft = std::make_unique<Hdf5Draft>(path);
    draft->file().copy(Hdf5File::open(source), v ? "fclib_global" : "fclib_local");
  });
  add_vector(draft.get(), "solution/r", r);
  add_vector(draft.get(), "solution/u", u);
  if (v) add_vector(draft.get(), "solution/v", v);
  if (multipliers) add_vector(draft.get(), "solution/l", multipliers);
  collectively(comm, [&] {
    if (draft) draft->deliver();
  });
}

}  // namespace arevi::fclib
