#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace arevi::fclib {

/// An HDF5 file that this rank has open by itself. Names are paths within it. Each failure is an
/// Error that begins with the file's name, as is any use in a build without HDF5.
class Hdf5File {
 public:
  static Hdf5File open(const std::string& path);

  /// An empty file at `path`, which messages call `shown`.
  static Hdf5File create(const std::string& path, const std::string& shown);

  Hdf5File(const Hdf5File&) = delete;
  Hdf5File& operator=(const Hdf5File&) = delete;
  ~Hdf5File();

  bool has(const std::string& name) const;

  /// Of a data set that is a list of numbers. A scalar, a row or a column will do.
  std::int64_t length(const std::string& name) const;

  /// Part of such a list. Its numbers are finite, or +∞ if it `may_be_infinite`.
  std::vector<double> read(const std::string& name, std::int64_t first, std::int64_t count,
                           bool may_be_infinite) const;

  void copy(const Hdf5File& source, const std::string& name) const;

  /// Makes a list of doubles, and the groups above it.
  void add_list(const std::string& name, std::int64_t length) const;
  void write(const std::string& name, std::int64_t first, const std::vector<double>& values) const;
  void flush() const;

  [[noreturn]] void fail(const std::string& cause) const;

 private:
  Hdf5File(std::int64_t id, std::string shown);

  std::int64_t id_;
  std::string shown_;
};

}  // namespace arevi::fclib
