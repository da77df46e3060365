// A libFuzzer harness for the MPS reader. `run` builds it.
#include "apps/mps/reader.hpp"

#include <cmath>
#include <cstdlib>

#include "arevi/error.hpp"

namespace arevi::mps {
namespace {

void require(bool holds) {
  if (!holds) std::abort();
}

void require_inside(const std::vector<formats::Entry>& entries, const Axis& rows,
                    const Axis& columns) {
  for (const auto [i, j, value] : entries)
    require(0 <= i && i < rows.size() && 0 <= j && j < columns.size() && std::isfinite(value));
}

void parse(std::string_view content) {
  const auto open = [&] { return formats::LineReader::from_memory("input", content); };
  const Program whole = parse_program(open, Integers::relaxed, 0, 1);
  require_inside(whole.matrix, whole.rows, whole.columns);
  require_inside(whole.quadratic, whole.columns, whole.columns);
  require(std::isfinite(whole.constant) && whole.costs.size() == whole.columns.names.size());
  for (const Axis* axis : {&whole.rows, &whole.columns}) {
    for (PetscInt i = 0; i < axis->size(); ++i)
      require(!std::isnan(axis->lower.at(i)) && !std::isnan(axis->upper.at(i)));
  }
  const Program first = parse_program(open, Integers::relaxed, 0, 2),
                second = parse_program(open, Integers::relaxed, 1, 2);
  require(first.matrix.size() + second.matrix.size() == whole.matrix.size());
  require(first.quadratic.size() + second.quadratic.size() == whole.quadratic.size());
}

}  // namespace
}  // namespace arevi::mps

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    arevi::mps::parse({reinterpret_cast<const char*>(data), size});
  } catch (const arevi::Error& error) {
    if (*error.what() == '\0') std::abort();
  }
  return 0;
}
