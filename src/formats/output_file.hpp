#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "petsc/draft.hpp"

struct gzFile_s;

namespace arevi::formats {

/// A file that appears whole at `commit`, or not at all: until then an older one stays as it is.
/// A device or a pipe is written directly. A name that ends in .gz gets gzip.
class OutputFile {
 public:
  explicit OutputFile(std::string path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  /// Throws what the constructor would, and leaves no trace.
  static void probe(const std::string& path);

  void write(std::string_view bytes);
  void commit();

 private:
  std::string path_;
  std::optional<Draft> draft_;
  gzFile_s* stream_ = nullptr;
};

}  // namespace arevi::formats
