// A libFuzzer harness for the Matrix Market, list and PETSc binary parsers. `run` builds it.
#include <sys/mman.h>
#include <unistd.h>

#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <string>
#include <vector>

#include "arevi/error.hpp"
#include "formats/matrix_market.hpp"
#include "formats/petsc_binary.hpp"

namespace arevi::formats {
namespace {

void require_valid(const std::vector<Entry>& entries, std::int64_t rows, std::int64_t columns) {
  for (const Entry& entry : entries) {
    const bool inside =
        entry.row >= 0 && entry.row < rows && entry.column >= 0 && entry.column < columns;
    if (!inside || !std::isfinite(entry.value)) std::abort();
  }
}

void parse_text(std::string_view content) {
  LineReader reader = LineReader::from_memory("input", content);
  Header header = parse_header(reader);
  if (header.layout == Header::Layout::list) header.table = find_table(reader, 3);
  std::vector<Entry> entries;
  parse_entries(reader, header, Infinity::refused, content.size() + 1, entries);
  const auto count = static_cast<std::int64_t>(entries.size());
  if (header.layout == Header::Layout::list) header.rows = header.entries = count;
  if (count > header.entries) return;
  place_entries(header, 0, entries);
  mirror_entries(header, entries);
  require_valid(entries, header.rows, header.columns);
}

void parse_binary(std::string_view content) {
  static const int descriptor = memfd_create("input", 0);
  if (ftruncate(descriptor, 0) != 0 || pwrite(descriptor, content.data(), content.size(), 0) < 0) {
    std::abort();
  }
  const std::string path = "/proc/self/fd/" + std::to_string(descriptor);
  if (!PetscBinary::recognises(path)) return;
  PetscBinary file(path);
  if (content.size() % 2 == 1) file.skip_to_vector();
  const auto rows = static_cast<PetscInt>(file.rows());
  require_valid(file.read_rows(rows / 2, rows - rows / 2, Infinity::refused), rows, file.columns());
}

}  // namespace
}  // namespace arevi::formats

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view content(reinterpret_cast<const char*>(data), size);
  const bool binary = size > 0 && content.front() == '\0';
  try {
    (binary ? arevi::formats::parse_binary : arevi::formats::parse_text)(content);
  } catch (const arevi::Error& error) {
    if (*error.what() == '\0') std::abort();
  }
  return 0;
}
