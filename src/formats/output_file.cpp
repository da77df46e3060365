#include "formats/output_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <cerrno>
#include <filesystem>
#include <utility>

namespace arevi::formats {
namespace {

namespace fs = std::filesystem;

/// Whether the path names the file that standard output or standard error already goes to.
int standard_stream(const std::string& path) {
  struct stat named {};
  if (stat(path.c_str(), &named) != 0) return -1;
  for (const int descriptor : {STDOUT_FILENO, STDERR_FILENO}) {
    struct stat opened {};
    if (fstat(descriptor, &opened) == 0 && opened.st_dev == named.st_dev &&
        opened.st_ino == named.st_ino) {
      return descriptor;
    }
  }
  return -1;
}

}  // namespace

OutputFile::OutputFile(std::string path) : path_(std::move(path)) {
  int descriptor = -1;
  if (const int stream = standard_stream(path_); stream >= 0) {
    descriptor = dup(stream);
  } else if (is_device_or_pipe(path_)) {
    descriptor = open(path_.c_str(), O_WRONLY);
  } else {
    descriptor = dup(draft_.emplace(path_).descriptor());
  }
  if (descriptor < 0) fail_to_write(path_, errno);
  // zlib takes over the descriptor. T means no compression.
  stream_ = gzdopen(descriptor, fs::path(path_).extension() == ".gz" ? "wb" : "wT");
  if (!stream_) {
    close(descriptor);
    fail_to_write(path_, ENOMEM);
  }
}

OutputFile::~OutputFile() {
  if (stream_) gzclose(stream_);
}

void OutputFile::probe(const std::string& path) {
  if (is_device_or_pipe(path)) {
    // Opening and closing a pipe would end its reader.
    if (access(path.c_str(), W_OK) != 0) fail_to_write(path, errno);
  } else {
    const OutputFile trial(path);
  }
}

void OutputFile::write(std::string_view bytes) {
  if (gzfwrite(bytes.data(), 1, bytes.size(), stream_) != bytes.size()) fail_to_write(path_, errno);
}

void OutputFile::commit() {
  if (gzclose(std::exchange(stream_, nullptr)) != Z_OK) fail_to_write(path_, errno);
  if (draft_) draft_->commit();
}

}  // namespace arevi::formats
