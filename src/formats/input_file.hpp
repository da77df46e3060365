#pragma once

#include <cstdint>
#include <memory>
#include <string>

struct gzFile_s;

namespace arevi::formats {

/// The bytes of a file or a pipe, decompressed if they are gzip's. Failures name the path.
class InputFile {
 public:
  explicit InputFile(std::string path);

  /// Returns fewer than `count` bytes only at the end of the file.
  std::size_t read(char* bytes, std::size_t count);

  /// Moves to an offset in the decompressed bytes. Needs a regular file.
  void seek(std::int64_t offset);

  bool compressed() const;

 private:
  std::string path_;
  std::shared_ptr<gzFile_s> file_;
};

/// The size on disk of a regular file, or −1 for anything else.
std::int64_t regular_file_size(const std::string& path);

}  // namespace arevi::formats
