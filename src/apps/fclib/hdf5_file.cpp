#include "apps/fclib/hdf5_file.hpp"

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <utility>

#include "arevi/error.hpp"
#include "petsc/text.hpp"

namespace arevi::fclib {

Hdf5File::Hdf5File(std::int64_t id, std::string shown) : id_(id), shown_(std::move(shown)) {}

void Hdf5File::fail(const std::string& cause) const { throw Error(shown_ + ": " + cause); }

}  // namespace arevi::fclib

#ifndef AREVI_HAVE_HDF5

namespace arevi::fclib {

Hdf5File Hdf5File::open(const std::string& path) {
  throw Error(path + ": this arevi was built without HDF5, in which FCLIB files are written; " +
              "install it (Debian's libhdf5-mpi-dev) and build again");
}

// No file can be open, so nothing reaches the rest.
Hdf5File Hdf5File::create(const std::string&, const std::string& shown) { return open(shown); }
Hdf5File::~Hdf5File() = default;
bool Hdf5File::has(const std::string&) const { fail("no HDF5"); }
std::int64_t Hdf5File::length(const std::string&) const { fail("no HDF5"); }
std::vector<double> Hdf5File::read(const std::string&, std::int64_t, std::int64_t, bool) const {
  fail("no HDF5");
}
void Hdf5File::copy(const Hdf5File&, const std::string&) const { fail("no HDF5"); }
void Hdf5File::add_list(const std::string&, std::int64_t) const { fail("no HDF5"); }
void Hdf5File::write(const std::string&, std::int64_t, const std::vector<double>&) const {
  fail("no HDF5");
}
void Hdf5File::flush() const { fail("no HDF5"); }

}  // namespace arevi::fclib

#else

#include <hdf5.h>

namespace arevi::fclib {
namespace {

/// Owns an identifier of any kind. A negative one is HDF5's sign of failure.
class Id {
 public:
  explicit Id(hid_t id) : id_(id) {}
  Id(const Id&) = delete;
  Id& operator=(const Id&) = delete;
  ~Id() {
    if (id_ >= 0) H5Idec_ref(id_);
  }

  operator hid_t() const { return id_; }  // NOLINT(google-explicit-constructor)

 private:
  hid_t id_;
};

/// A data set with at most one side that is longer than 1.
class List {
 public:
  List(const Hdf5File& file, hid_t id, const std::string& name)
      : data_(H5Dopen2(id, name.c_str(), H5P_DEFAULT)), space_(H5Dget_space(data_)) {
    if (data_ < 0) file.fail(name + (file.has(name) ? " is no readable data set" : " is missing"));
    const H5T_class_t kind = H5Tget_class(Id(H5Dget_type(data_)));
    if (kind != H5T_INTEGER && kind != H5T_FLOAT) file.fail(name + " does not hold real numbers");
    sides_.resize(std::max(H5Sget_simple_extent_ndims(space_), 0));
    H5Sget_simple_extent_dims(space_, sides_.data(), nullptr);
    if (std::count_if(sides_.begin(), sides_.end(), [](hsize_t side) { return side > 1; }) > 1)
      file.fail(name + " is a table, but must be a list");
  }

  hid_t data() const { return data_; }
  std::int64_t length() const { return H5Sget_simple_extent_npoints(space_); }

  /// Calls transfer(the space in memory, the space in the file) for a part of the list.
  template <class Transfer>
  bool transfer_part(hsize_t first, hsize_t count, const Transfer& transfer) const {
    if (count == 0) return true;
    if (!sides_.empty()) {
      const auto along = std::max_element(sides_.begin(), sides_.end()) - sides_.begin();
      std::vector<hsize_t> start(sides_.size(), 0), size(sides_.size(), 1);
      start[along] = first;
      size[along] = count;
      H5Sselect_hyperslab(space_, H5S_SELECT_SET, start.data(), nullptr, size.data(), nullptr);
    }
    return transfer(Id(H5Screate_simple(1, &count, nullptr)), space_) >= 0;
  }

 private:
  Id data_, space_;
  std::vector<hsize_t> sides_;
};

void silence_library() { H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr); }

}  // namespace

Hdf5File Hdf5File::open(const std::string& path) {
  std::error_code ignored;
  if (std::filesystem::exists(path, ignored) && !std::filesystem::is_regular_file(path, ignored))
    throw Error(path + ": HDF5 reads only regular files", PETSC_ERR_FILE_OPEN);
  std::ifstream stream(path, std::ios::binary);
  if (!stream) throw Error(path + ": cannot open: " + std::strerror(errno), PETSC_ERR_FILE_OPEN);
  silence_library();
  const hid_t id = H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT);
  if (id >= 0) return {id, path};
  const bool is_gzipped = stream.get() == 0x1F && stream.get() == 0x8B;
  throw Error(path + (H5Fis_hdf5(path.c_str()) > 0
                          ? ": the HDF5 file is cut short, damaged, or still open for writing"
                      : is_gzipped ? ": HDF5 cannot read a gzipped file; unpack it first"
                                   : ": this is no HDF5 file"),
              PETSC_ERR_FILE_UNEXPECTED);
}

Hdf5File Hdf5File::create(const std::string& path, const std::string& shown) {
  silence_library();
  const hid_t id = H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
  if (id < 0) throw Error(shown + ": cannot write its draft " + path, PETSC_ERR_FILE_WRITE);
  return {id, shown};
}

Hdf5File::~Hdf5File() { H5Fclose(id_); }

bool Hdf5File::has(const std::string& name) const {
  return H5Lexists(id_, name.c_str(), H5P_DEFAULT) > 0;
}

std::int64_t Hdf5File::length(const std::string& name) const {
  // HDF5 makes up the numbers that were never written, so a tiny file can claim any number of them.
  // No compression packs a thousand into a byte.
  const std::int64_t claimed = List(*this, id_, name).length();
  hsize_t bytes = 0;
  H5Fget_filesize(id_, &bytes);
  if (claimed < 0 || static_cast<hsize_t>(claimed / 1000) > bytes)
    fail(
        text(name, " claims ", claimed, " numbers, which a file of ", bytes, " bytes cannot hold"));
  return claimed;
}

std::vector<double> Hdf5File::read(const std::string& name, std::int64_t first, std::int64_t count,
                                   bool may_be_infinite) const {
  const List list(*this, id_, name);
  std::vector<double> values(count);
  const auto transfer = [&](hid_t memory, hid_t space) {
    return H5Dread(list.data(), H5T_NATIVE_DOUBLE, memory, space, H5P_DEFAULT, values.data());
  };
  if (!list.transfer_part(first, count, transfer))
    fail(name + " cannot be read: it is damaged, or compressed by a filter that HDF5 lacks");
  for (std::int64_t k = 0; k < count; ++k)
    if (!std::isfinite(values[k]) && !(may_be_infinite && values[k] > 0))
      fail(text(name, " is not finite at index ", first + k));
  return values;
}

void Hdf5File::copy(const Hdf5File& source, const std::string& name) const {
  if (H5Ocopy(source.id_, name.c_str(), id_, name.c_str(), H5P_DEFAULT, H5P_DEFAULT) < 0)
    fail("cannot write " + name);
}

void Hdf5File::add_list(const std::string& name, std::int64_t length) const {
  const auto size = static_cast<hsize_t>(length);
  const Id space(H5Screate_simple(1, &size, nullptr)), links(H5Pcreate(H5P_LINK_CREATE));
  H5Pset_create_intermediate_group(links, 1);
  if (Id(H5Dcreate2(id_, name.c_str(), H5T_IEEE_F64LE, space, links, H5P_DEFAULT, H5P_DEFAULT)) < 0)
    fail("cannot write " + name);
}

void Hdf5File::write(const std::string& name, std::int64_t first,
                     const std::vector<double>& values) const {
  const List list(*this, id_, name);
  const auto transfer = [&](hid_t memory, hid_t space) {
    return H5Dwrite(list.data(), H5T_NATIVE_DOUBLE, memory, space, H5P_DEFAULT, values.data());
  };
  if (!list.transfer_part(first, values.size(), transfer)) fail("cannot write " + name);
}

void Hdf5File::flush() const {
  if (H5Fflush(id_, H5F_SCOPE_GLOBAL) < 0) fail("cannot write");
}

}  // namespace arevi::fclib

#endif
