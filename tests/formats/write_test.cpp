#include "formats/write.hpp"

#include <cmath>
#include <random>
#include <vector>

#include "formats/output_file.hpp"
#include "formats/read.hpp"
#include "formats/scratch.hpp"
#include "support/distributed.hpp"

namespace arevi::test {
namespace {

namespace fs = std::filesystem;
using Write = Scratch;

TEST_F(Write, EveryDigitComesBack) {
  std::mt19937 random(2);
  std::uniform_real_distribution<double> uniform(-1, 1);
  std::vector<double> values{5e-324, 1.7976931348623157e308, 0.1, 1.0 / 3};
  for (int exponent = -1000; exponent < 1000; ++exponent) {
    values.push_back(std::ldexp(uniform(random), exponent));
  }
  const auto length = static_cast<PetscInt>(values.size());
  for (const Layout layout : all_layouts) {
    for (const char* name : {"x.mtx", "x.mtx.gz"}) {
      formats::write_vector(path(name), make_vector(values, layout));
      EXPECT_EQ(gather(formats::read_vector(PETSC_COMM_WORLD, path(name), length)), values);
    }
  }
  EXPECT_EQ(content_of(path("x.mtx.gz")).substr(0, 2), "\x1F\x8B");
}

TEST_F(Write, AnUnfinishedFileLeavesTheOlderOneAndNothingElse) {
  const std::string file = save("older");
  if (is_first_rank()) formats::OutputFile(file).write(std::string(100000, 'x'));
  formats::require_writable(PETSC_COMM_WORLD, path("new"));
  EXPECT_EQ(content_of(file), "older");
  EXPECT_EQ(std::distance(fs::directory_iterator(path("")), {}), 1);
}

TEST_F(Write, KeepsLinksAndPermissions) {
  const std::string file = save("older");
  const fs::perms permissions = fs::perms::owner_all | fs::perms::group_read;
  if (is_first_rank()) {
    fs::permissions(file, permissions);
    fs::create_symlink("input", path("link"));
  }
  formats::write_text(PETSC_COMM_WORLD, path("link"), is_first_rank() ? "newer" : "");
  EXPECT_EQ(content_of(file), "newer");
  EXPECT_EQ(fs::status(file).permissions(), permissions);
}

TEST_F(Write, RefusesWhatCannotBeWritten) {
  expect_refusal([&] { formats::require_writable(PETSC_COMM_WORLD, path("no/x")); },
                 "no/x: cannot write");
  expect_refusal([&] { formats::require_writable(PETSC_COMM_WORLD, path("")); }, "directory");
}

TEST_F(Write, AFullDiskIsReportedOnAllRanks) {
  if (!fs::is_character_file("/dev/full")) GTEST_SKIP() << "/dev/full is absent";
  const std::string piece(is_first_rank() ? 1 : 100000, 'x');
  expect_refusal([&] { formats::write_text(PETSC_COMM_WORLD, "/dev/full", piece); }, "is full");
}

}  // namespace
}  // namespace arevi::test
