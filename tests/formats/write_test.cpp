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
using Names = std::vector<std::string>;
using Values = std::vector<double>;

class Write : public Scratch {
 protected:
  /// The last rank has them all.
  void save_named(const char* file, const Names& names, const Values& values) const {
    const bool is_last = rank_in(PETSC_COMM_WORLD) + 1 == size_of(PETSC_COMM_WORLD);
    formats::write_named_values(PETSC_COMM_WORLD, path(file), is_last ? values : Values(),
                                [&](std::size_t k) { return names.at(k); });
  }
};

TEST_F(Write, EveryDigitComesBack) {
  std::mt19937 random(2);
  std::uniform_real_distribution<double> uniform(-1, 1);
  std::vector<double> values{5e-324, 1.7976931348623157e308, 0.1, 1.0 / 3};
  for (int exponent = -1000; exponent < 1000; ++exponent) {
    values.push_back(std::ldexp(uniform(random), exponent));
  }
  const auto length = static_cast<PetscInt>(values.size());
  for (const Layout layout : all_layouts) {
    for (const char* name : {"x.mtx", "x.mtx.gz", "x.csv", "x.TSV.gz"}) {
      formats::write_vector(path(name), make_vector(values, layout));
      EXPECT_EQ(gather(formats::read_vector(PETSC_COMM_WORLD, path(name), length)), values);
    }
  }
  EXPECT_EQ(content_of(path("x.mtx.gz")).substr(0, 2), "\x1F\x8B");
}

TEST_F(Write, ASheetHasAHeaderAndNoFormula) {
  formats::write_vector(path("x.csv"), make_vector({5, 0, 7}));
  EXPECT_EQ(content_of(path("x.csv")), "index,value\n0,5\n1,0\n2,7\n");
  EXPECT_EQ(gather(formats::read_vector(PETSC_COMM_WORLD, path("x.csv"), 3)), (Values{5, 0, 7}));

  save_named("x.csv", {"=1+1", "x[1,\"a\"]", "-x"}, {5, 0, -7});
  EXPECT_EQ(content_of(path("x.csv")), "name,value\n'=1+1,5\n\"x[1,\"\"a\"\"]\",0\n'-x,-7\n");
  save_named("x.tsv", {"@a", "x[1,2]"}, {5, 0});
  EXPECT_EQ(content_of(path("x.tsv")), "name\tvalue\n'@a\t5\nx[1,2]\t0\n");
  save_named("x.txt", {"=1+1"}, {5});
  EXPECT_EQ(content_of(path("x.txt")), "=1+1\t5\n");
}

TEST_F(Write, ASheetReadsBackWhateverItsNames) {
  for (const Names& names :
       {Names{"=1+1", "+a", "@b", "-1"}, Names{"#1", "%2", "a #b", "c;d"},
        Names{"100", "7", "nan", "1e3"}, Names{"x[1,2]", "\"", "big top", "东"}, Names{"9"}}) {
    Values values{0, 15, -2.5, 1e-300};
    values.resize(names.size());
    for (const char* file : {"x.csv", "x.tsv"}) {
      save_named(file, names, values);
      const auto length = static_cast<PetscInt>(values.size());
      EXPECT_EQ(gather(formats::read_vector(PETSC_COMM_WORLD, path(file), length)), values)
          << names[0];
    }
  }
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
