#include "formats/output_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <utility>

#include "arevi/error.hpp"
#include "petsc/text.hpp"

namespace arevi::formats {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void fail(const std::string& path, int cause) {
  const char* hint = cause == ENOSPC || cause == EDQUOT ? " (the disk is full)" : "";
  throw Error(text(path, ": cannot write: ", std::strerror(cause), hint), PETSC_ERR_FILE_WRITE);
}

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

bool is_device_or_pipe(const std::string& path) {
  std::error_code ignored;
  return fs::is_other(path, ignored);
}

/// Where a chain of links ends, whether or not a file is there yet.
fs::path follow_links(fs::path path) {
  constexpr int longest_chain = 40;
  std::error_code ignored;
  for (int k = 0; k < longest_chain && fs::is_symlink(path, ignored); ++k) {
    path = path.parent_path() / fs::read_symlink(path, ignored);
  }
  return path;
}

}  // namespace

OutputFile::OutputFile(std::string path) : path_(std::move(path)) {
  if (const int stream = standard_stream(path_); stream >= 0) {
    descriptor_ = dup(stream);
  } else if (is_device_or_pipe(path_)) {
    descriptor_ = open(path_.c_str(), O_WRONLY);
  } else {
    open_draft();
  }
  if (descriptor_ < 0) fail(path_, errno);
  // zlib closes its own descriptor, and ours is still needed for fsync. T means no compression.
  stream_ = gzdopen(dup(descriptor_), fs::path(path_).extension() == ".gz" ? "wb" : "wT");
  if (!stream_) {
    const int cause = errno;
    discard();
    fail(path_, cause);
  }
}

// The draft is in the target's directory, because only there is a rename atomic.
void OutputFile::open_draft() {
  const fs::path target = follow_links(path_);
  target_ = target;
  struct stat older {};
  const bool replaces = stat(target_.c_str(), &older) == 0;
  if (!replaces && errno != ENOENT) fail(path_, errno);
  if (replaces && S_ISDIR(older.st_mode)) fail(path_, EISDIR);
  if (replaces && access(target_.c_str(), W_OK) != 0) fail(path_, errno);

  std::string draft = target.parent_path() / ".arevi-XXXXXX";
  descriptor_ = mkstemp(draft.data());
  if (descriptor_ < 0) return;
  draft_ = std::move(draft);
  const mode_t mask = umask(0);
  umask(mask);
  fchmod(descriptor_, replaces ? older.st_mode & 0777U : 0666U & ~mask);
}

OutputFile::~OutputFile() { discard(); }

void OutputFile::discard() noexcept {
  if (stream_) gzclose(stream_);
  close(descriptor_);
  if (!draft_.empty()) unlink(draft_.c_str());
}

void OutputFile::probe(const std::string& path) {
  if (is_device_or_pipe(path)) {
    // Opening and closing a pipe would end its reader.
    if (access(path.c_str(), W_OK) != 0) fail(path, errno);
  } else {
    const OutputFile trial(path);
  }
}

void OutputFile::write(std::string_view bytes) {
  if (gzfwrite(bytes.data(), 1, bytes.size(), stream_) != bytes.size()) fail(path_, errno);
}

void OutputFile::commit() {
  if (gzclose(std::exchange(stream_, nullptr)) != Z_OK) fail(path_, errno);
  if (draft_.empty()) return;
  if (fsync(descriptor_) != 0 || std::rename(draft_.c_str(), target_.c_str()) != 0) {
    fail(path_, errno);
  }
  draft_.clear();
}

}  // namespace arevi::formats
