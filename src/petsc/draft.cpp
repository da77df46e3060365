#include "petsc/draft.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <utility>

#include "arevi/error.hpp"
#include "petsc/text.hpp"

namespace arevi {
namespace {

namespace fs = std::filesystem;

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

void fail_to_write(const std::string& path, int cause) {
  const char* hint = cause == ENOSPC || cause == EDQUOT ? " (the disk is full)" : "";
  throw Error(text(path, ": cannot write: ", std::strerror(cause), hint), PETSC_ERR_FILE_WRITE);
}

bool is_device_or_pipe(const std::string& path) {
  std::error_code ignored;
  return fs::is_other(path, ignored);
}

// The draft is in the target's directory, because only there is a rename atomic.
Draft::Draft(std::string path) : path_(std::move(path)), target_(follow_links(path_)) {
  struct stat older {};
  const bool replaces = stat(target_.c_str(), &older) == 0;
  if (!replaces && errno != ENOENT) fail_to_write(path_, errno);
  if (replaces && !S_ISREG(older.st_mode))
    fail_to_write(path_, S_ISDIR(older.st_mode) ? EISDIR : ESPIPE);
  if (replaces && access(target_.c_str(), W_OK) != 0) fail_to_write(path_, errno);

  name_ = fs::path(target_).parent_path() / ".arevi-XXXXXX";
  descriptor_ = mkstemp(name_.data());
  if (descriptor_ < 0) fail_to_write(path_, errno);
  const mode_t mask = umask(0);
  umask(mask);
  fchmod(descriptor_, replaces ? older.st_mode & 0777U : 0666U & ~mask);
}

Draft::~Draft() {
  close(descriptor_);
  if (!name_.empty()) unlink(name_.c_str());
}

void Draft::commit() {
  if (fsync(descriptor_) != 0 || std::rename(name_.c_str(), target_.c_str()) != 0)
    fail_to_write(path_, errno);
  name_.clear();
}

}  // namespace arevi
