#include "formats/input_file.hpp"

#include <zlib.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <utility>

#include "arevi/error.hpp"
#include "petsc/text.hpp"

namespace arevi::formats {

InputFile::InputFile(std::string path) : path_(std::move(path)) {
  gzFile file = gzopen(path_.c_str(), "rb");
  if (!file) throw Error(text(path_, ": cannot open: ", std::strerror(errno)), PETSC_ERR_FILE_OPEN);
  file_.reset(file, gzclose);
  gzbuffer(file, 1U << 16U);
}

std::size_t InputFile::read(char* bytes, std::size_t count) {
  const std::size_t received = gzfread(bytes, 1, count, file_.get());
  int status = Z_OK;
  gzerror(file_.get(), &status);
  if (status == Z_OK) return received;
  const char* cause = "the gzip data are damaged";
  if (status == Z_ERRNO) cause = std::strerror(errno);
  if (status == Z_BUF_ERROR) cause = "the gzip data are truncated";
  throw Error(text(path_, ": cannot read: ", cause), PETSC_ERR_FILE_READ);
}

void InputFile::seek(std::int64_t offset) {
  // Once zlib has seen that a file is not compressed, it seeks without reading.
  gzdirect(file_.get());
  if (gzseek(file_.get(), offset, SEEK_SET) < 0) {
    throw Error(text(path_, ": cannot move to byte ", offset), PETSC_ERR_FILE_READ);
  }
}

bool InputFile::compressed() const { return gzdirect(file_.get()) == 0; }

std::int64_t regular_file_size(const std::string& path) {
  std::error_code failure;
  const auto size = std::filesystem::file_size(path, failure);
  return failure ? -1 : static_cast<std::int64_t>(size);
}

}  // namespace arevi::formats
