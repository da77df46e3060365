#include "cli/checkpoint.hpp"

#include <cmath>
#include <filesystem>
#include <string_view>

#include "formats/fields.hpp"
#include "formats/input_file.hpp"
#include "formats/petsc_binary.hpp"
#include "formats/write.hpp"
#include "petsc/draft.hpp"
#include "petsc/errors.hpp"
#include "petsc/reduction.hpp"

namespace arevi::cli {
namespace {

constexpr std::string_view label = "% arevi checkpoint; the first and the present residual: ";

Advance parse_advance(const std::string& path) {
  // A pipe cannot be read a second time.
  if (formats::regular_file_size(path) < 0 || formats::PetscBinary::recognises(path)) return {};
  formats::LineReader reader = formats::LineReader::open(path);
  std::string_view line;
  if (!reader.next(line) || !reader.next(line) || line.substr(0, label.size()) != label) return {};
  formats::Fields fields(reader, line.substr(label.size()));
  return {fields.real("the first residual"), fields.real("the present residual")};
}

}  // namespace

bool takes_text(const std::string& path) {
  const std::string ending = std::filesystem::path(formats::lower_case(path)).extension();
  return ending == ".mtx" || ending == ".txt" || ending == ".gz" || is_device_or_pipe(path);
}

void write_text_checkpoint(const std::string& path, Vec x, const Advance& advance) {
  std::string comment;
  if (std::isfinite(advance.first_residual + advance.residual)) {
    comment = label;
    formats::append_real(comment, advance.first_residual);
    comment += ' ';
    formats::append_real(comment, advance.residual);
    comment += '\n';
  }
  formats::write_commented_vector(path, x, comment);
}

std::optional<Advance> read_advance(MPI_Comm comm, const std::string& path) {
  if (is_hdf5_file(comm, path)) return std::nullopt;
  Advance own;
  collectively(comm, [&] {
    if (rank_in(comm) == 0) own = parse_advance(path);
  });
  const auto [first_residual, residual] = sums(comm, own.first_residual, own.residual);
  if (first_residual <= 0) return std::nullopt;
  return Advance{first_residual, residual};
}

}  // namespace arevi::cli
