#pragma once

#include <string>

namespace arevi {

/// Throws the Error for a path that cannot be written, with the cause that errno gave.
[[noreturn]] void fail_to_write(const std::string& path, int cause);

/// Whether the path names something that no other file can replace.
bool is_device_or_pipe(const std::string& path);

/// A new file that takes a path's place at `commit`, or else is removed. Until then, an older one
/// stays as it is. Nothing here communicates.
class Draft {
 public:
  explicit Draft(std::string path);
  Draft(const Draft&) = delete;
  Draft& operator=(const Draft&) = delete;
  ~Draft();

  const std::string& name() const { return name_; }
  int descriptor() const { return descriptor_; }

  void commit();

 private:
  std::string path_;
  std::string target_;  // `path_` with its links followed
  std::string name_;    // empty if there is no draft to remove
  int descriptor_ = -1;
};

}  // namespace arevi
