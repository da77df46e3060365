#include "formats/read.hpp"

#include <cmath>
#include <limits>
#include <random>
#include <utility>
#include <vector>

#include "formats/scratch.hpp"
#include "support/distributed.hpp"

namespace arevi::test {
namespace {

using formats::Infinity;
using Values = std::vector<double>;

std::string banner(const std::string& kind) { return "%%MatrixMarket matrix " + kind + "\n"; }
std::string sparse(const std::string& body) { return banner("coordinate real general") + body; }
std::string dense(const std::string& body) { return banner("array real general") + body; }

std::string replaced(const std::string& original, char from, const std::string& to) {
  std::string result;
  for (const char c : original) result += c == from ? to : std::string(1, c);
  return result;
}

/// With a byte-order mark.
std::string in_utf16(const std::u16string& units, bool is_big_endian = false) {
  std::string bytes;
  for (const char16_t unit : u'\uFEFF' + units) {
    const auto low = static_cast<char>(unit & 0xFFU), high = static_cast<char>(unit >> 8U);
    bytes += {is_big_endian ? high : low, is_big_endian ? low : high};
  }
  return bytes;
}

std::string in_utf16(const std::string& ascii) {
  return in_utf16(std::u16string(ascii.begin(), ascii.end()));
}

/// Row by row, on every rank.
Values entries_of(Mat matrix) {
  PetscInt rows = 0;
  PetscInt columns = 0;
  check(MatGetSize(matrix, &rows, &columns));
  Handle<Vec> column;
  check(MatCreateVecs(matrix, nullptr, column.out()));
  Values entries(static_cast<std::size_t>(rows) * columns);
  for (PetscInt j = 0; j < columns; ++j) {
    check(MatGetColumnVector(matrix, column, j));
    const Values values = gather(column);
    for (PetscInt i = 0; i < rows; ++i) entries[i * columns + j] = values[i];
  }
  return entries;
}

class Read : public Scratch {
 protected:
  Values matrix(const std::string& content, bool gzip = false) const {
    return entries_of(formats::read_square_matrix(PETSC_COMM_WORLD, save(content, gzip)));
  }

  Values vector(const std::string& content, PetscInt length,
                Infinity infinity = Infinity::refused) const {
    return gather(formats::read_vector(PETSC_COMM_WORLD, save(content), length, infinity));
  }

  template <class Object>
  std::string in_binary(const Handle<Object>& object) const {
    Handle<PetscViewer> viewer;
    check(PetscViewerBinaryOpen(PETSC_COMM_WORLD, path("bin").c_str(), FILE_MODE_WRITE,
                                viewer.out()));
    check(PetscObjectView(as_object(object.get()), viewer));
    viewer.reset();
    return content_of(path("bin"));
  }
};

TEST_F(Read, EveryWayOfSavingAMatrixGivesTheSameOne) {
  const std::string clean = sparse("2 2 3\n1 1 1.5\n2 1 -2\n2 2 300\n");
  for (const std::string& content : {
           clean,
           replaced(clean, '\n', "\r\n"),
           replaced(clean, '\n', "\r"),
           replaced(clean, '\n', "  \n\n% note\n"),
           replaced(clean, ' ', "\t"),
           replaced(clean, ' ', "\xC2\xA0"),
           "\xEF\xBB\xBF" + clean,
           "\n% title\n" + clean,
           in_utf16(replaced(clean, '\n', "\r\n")),
           clean.substr(0, clean.size() - 1),
           std::string("%%matrixmarket MATRIX Coordinate REAL General\n2 2 3\n") +
               "1 1 +0.15D+01\n2.0 1e0 -2.\n2 2 3d2 % last\n",
           sparse("2 2 5\n2 2 100\n2 1 -2\n1 1 1.5\n2 2 200\n1 2 1e-999\n"),
           dense("2 2\n1.5\n-2\n0\n300\n"),
       }) {
    for (const bool gzip : {false, true}) {
      EXPECT_EQ(matrix(content, gzip), (Values{1.5, 0, -2, 300})) << content;
    }
  }
}

TEST_F(Read, Utf16KeepsEveryCharacter) {
  // The bytes of U+A0C2 and U+C2A0 spell a no-break space in UTF-8. Some ends of blocks fall within
  // a surrogate pair, since a line has an odd number of units.
  constexpr int count = 40000;
  std::u16string units;
  for (int k = 0; k < count; ++k) units += u"é东\uA0C2\uC2A0\U0001F600\n";
  for (const bool is_big_endian : {false, true}) {
    auto reader = formats::LineReader::open(save(in_utf16(units, is_big_endian)));
    int alike = 0;
    for (std::string_view line; reader.next(line);) alike += line == "é东\uA0C2\uC2A0\U0001F600";
    EXPECT_EQ(alike, count);
    EXPECT_EQ(reader.lines_read(), count);
  }
}

TEST_F(Read, MalformedUtf16IsRefused) {
  const std::string whole = in_utf16("1\n2\n");
  expect_refusal([&] { vector(whole.substr(0, whole.size() - 1), 2); }, "ends within a character");
  expect_refusal([&] { vector(in_utf16(u"1\n2\n\xD83D"), 2); }, "ends within a character");
  expect_refusal([&] { vector(in_utf16(u"1\n\xDE00\n"), 2); }, "byte 7 starts half of a surrogate");
  expect_refusal([&] { vector(whole.substr(2), 2); }, "UTF-16 with no byte-order mark");
  expect_refusal([&] { vector(in_utf16(u"1\n2\u200B\n"), 2); }, "a character that is not ASCII");
}

TEST_F(Read, CompletesSymmetricAndPatternMatrices) {
  EXPECT_EQ(matrix(banner("coordinate integer symmetric") + "2 2 2\n1 1 4\n2 1 7\n"),
            (Values{4, 7, 7, 0}));
  EXPECT_EQ(matrix(banner("coordinate unsigned-integer general") + "1 1 1\n1 1 4\n"), Values{4});
  EXPECT_EQ(matrix(banner("coordinate pattern symmetric") + "2 2 1\n1 2\n"), (Values{0, 1, 1, 0}));
  EXPECT_EQ(matrix(banner("coordinate real skew-symmetric") + "2 2 1\n2 1 7\n"),
            (Values{0, -7, 7, 0}));
  EXPECT_EQ(matrix(banner("array real symmetric") + "3 3\n1\n2\n3\n4\n5\n6\n"),
            (Values{1, 2, 3, 2, 4, 5, 3, 5, 6}));
  EXPECT_EQ(matrix(banner("array real skew-symmetric") + "3 3\n1\n2\n3\n"),
            (Values{0, -1, -2, 1, 0, -3, 2, 3, 0}));
  EXPECT_EQ(matrix(sparse("2 2 0\n")), (Values{0, 0, 0, 0}));
}

TEST_F(Read, TakesARectangularMatrixWithTheRightColumns) {
  const std::string file = save(dense("1 3\n1\n2\n3\n"));
  EXPECT_EQ(entries_of(formats::read_matrix(PETSC_COMM_WORLD, file, 3)), (Values{1, 2, 3}));
  expect_refusal([&] { formats::read_matrix(PETSC_COMM_WORLD, file, 2); }, "has 3 columns");
}

TEST_F(Read, EveryWayOfSavingAVectorGivesTheSameOne) {
  for (const std::string& content :
       {dense("3 1\n1.5\n0\n-2\n"), dense("1 3\n1.5 0 -2\n"), sparse("3 1 2\n3 1 -2\n1 1 1.5\n"),
        sparse("1 3 3\n1 3 -1\n1 1 1.5\n1 3 -1\n"), std::string("1.5\n0\n-2"),
        std::string("# q\n1.5 0 -2\n"), std::string("1.5,0,-2\r\n"), std::string("[1.5, 0, -2]"),
        std::string("%%MatrixMarket vector array real general\n3\n1.5\n0\n-2\n"),
        std::string("%%MatrixMarket vector coordinate real general\n3 2\n1 1.5\n3 -2\n"),
        std::string("\xEF\xBB\xBF+1.5;0;-2")}) {
    EXPECT_EQ(vector(content, 3), (Values{1.5, 0, -2})) << content;
  }
}

TEST_F(Read, AHeadingAndAnIndexArePassedOver) {
  for (const char* content :
       {"q\n1.5\n0\n-2\n", "Costs in 2024\n\n\"unit cost\"\r\n1.5\r\n0\r\n-2\r\n",
        "0\n1.5\n0.0\n-2.0\n", ",0\n0,1.5\n1,0.0\n2,-2.0\n", ",q\n7,1.5\n3,0\n5,-2\n",
        "\"\",\"x\"\n\"1\",1.5\n\"2\",0\n\"3\",-2\n", "year;q\n2021;1.5\n2022;0\n2023;-2\n;\n",
        "\tq\n0\t1.5\n1\t0\n2\t-2\n", "0,1.5\n1,0\n2,-2\n", "1 1.5\r2 0\r3 -2\r",
        "plant,0\n\"coal, hard\",1.5\nlow gas,0\noil,-2\n", "coal,1.5\ngas,0\noil,-2\n",
        "index,value\n0,1.5\n,\n1,0\n2,-2\n,\n", "plant,q\ncoal; hard,1.5\nlow\tgas,0\noil,-2\n",
        "plant,q\ncoal,1.5\ngas,0\noil; light,-2\n", "a,b,c\n1.5,0,-2\n", ",0,1,2\nq,1.5,0,-2\n"}) {
    EXPECT_EQ(vector(content, 3), (Values{1.5, 0, -2})) << content;
  }
  EXPECT_EQ(vector(",0\n0,2\n1,9\n", 2), (Values{2, 9}));
  EXPECT_EQ(vector("coal,0\ngas,1\n", 2), (Values{0, 1}));
  // These are complete as lists.
  EXPECT_EQ(vector("0 1.5\n1 2.5\n", 4), (Values{0, 1.5, 1, 2.5}));
  EXPECT_EQ(vector("0\n1.5\n2.5\n", 3), (Values{0, 1.5, 2.5}));

  constexpr int length = 40000;  // More than the reader looks ahead.
  std::string column = "0\n", indexed;
  Values expected;
  for (int i = 0; i < length; ++i) {
    column += text(i, ".5\n");
    indexed += text(i, ",", i, ".5\n");
    expected.push_back(i + 0.5);
  }
  EXPECT_EQ(vector(column, length), expected);
  EXPECT_EQ(vector(indexed, length), expected);
  EXPECT_EQ(vector(column, length + 1).back(), expected.back());
}

TEST_F(Read, ATableThatIsNotOneVectorIsRefused) {
  // Where every line is at fault, each rank names the first of its own. The tool prints rank 0's.
  const auto in_line_2 = [](const std::string& start, const std::string& cause) {
    return rank_in(PETSC_COMM_WORLD) == 0 ? "line 2: " + start + cause : cause;
  };
  for (const int size : {4, 2})
    expect_refusal([&] { vector("low,high\n1.5,4\n7,9.5\n", size); },
                   in_line_2("", "this table has 2"));
  expect_refusal([&] { vector(",q\n0,1.5\n1,\n2,3.5\n", 2); }, "line 3: the value is missing");
  for (const char* content : {",0\n0,\n1,\n", "plant,q\n0,\n1,\n"})
    expect_refusal([&] { vector(content, 2); }, in_line_2("", "the value is missing"));
  expect_refusal([&] { vector("q\n1,5\n2,5\n", 2); }, in_line_2("'1,5' ", "has a decimal comma"));
  expect_refusal([&] { vector("0\n2\n9\n", 2); }, "if the first is a heading");
  expect_refusal([&] { vector("one\n2\n", 2); }, "taken for a heading");
  expect_refusal([&] { vector("plant,q\ncoal,n/a\ngas,2\n", 2); }, "down to line 2 was taken");
  for (const char* content : {"# costs\nq,plant\n1,coal\n2,gas\n", "\nid,q\n7,$1\n9,$2\n"})
    expect_refusal([&] { vector(content, 2); }, "line 4: no line ends in a number");
  expect_refusal([&] { vector("nan\n1\n2\n", 2); }, "line 1: the value is NaN");
}

TEST_F(Read, OnlyBoundsMayBeInfinite) {
  const double inf = std::numeric_limits<double>::infinity();
  EXPECT_EQ(vector("-Inf +infinity 1e999 1.0+100", 4, Infinity::allowed),
            (Values{-inf, inf, inf, 1e100}));
  expect_refusal([&] { vector("1\ninf\n", 2); }, "line 2: the value is infinite");
  expect_refusal([&] { vector("1\nnan\n", 2, Infinity::allowed); }, "line 2: the value is NaN");
}

TEST_F(Read, NamesTheFileLineAndCauseOfAFault) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"", "input: the file is empty"},
      {"1 1 1\n", "input: line 1: expected PETSc binary, or a header"},
      {banner("coordinate complex general"), "line 1: the field 'complex' is not supported"},
      {sparse("% only this\n"), "line 2: the file ends before the line with the sizes"},
      {sparse("2 3 0\n"), "line 2: the matrix must be square"},
      {sparse("-2 -2 0\n"), "line 2: the number of rows is negative"},
      {sparse("2 2 2\n1 1 1\n\n2 2 1,5\n"), "line 5: '1,5' has a decimal comma"},
      {sparse("2 2 2\n1 1 1\n0 1 1\n"), "line 4: the row index is 0"},
      {sparse("2 2 2\n1 1 1\n1 3 1\n"), "line 4: the column index, 3, is outside 1 to 2"},
      {sparse("2 2 2\n1 1 1\n1.5 1 1\n"), "line 4: expected a whole number"},
      {sparse("2 2 2\n1 1 1\n2 2 1 0\n"), "line 4: unexpected '0'"},
      {sparse("2 2 2\n1 1 1\n2 2"), "line 4: the line ends where the value should be"},
      {sparse("2 2 3\n1 1 1\n2 2 1\n"), "line 4: the file ends after 2 of the 3 entries"},
      {dense("1 1\n1\n2\n"), "line 2: the header declares 1 entries, but the file has 2"},
      {banner("coordinate real symmetric") + "2 2 2\n1 2 1\n2 1 1\n", "both sides"},
      {banner("coordinate real skew-symmetric") + "2 2 1\n1 1 1\n", "line 3: a skew-symmetric"},
      {sparse("99999999999999999999 2 1\n"), "is too large"},
      {sparse("2 2 4000000000000000\n1 1 1\n"), "is too large"},
      {dense("2000000000 2000000000\n1\n"), "is too large"},
  };
  for (const auto& fault : cases) {
    for (const bool gzip : {false, true}) {
      expect_refusal([&] { matrix(fault.first, gzip); }, fault.second);
    }
  }
  expect_refusal([&] { vector(dense("3 1\n1\n2\n3\n"), 2); }, "line 2: the sizes do not match");
  expect_refusal([&] { vector(dense("2 2\n1\n2\n3\n4\n"), 4); }, "expected a vector");
  expect_refusal([&] { vector("1\n2\n3\n", 2); }, "line 3: the sizes do not match");
  expect_refusal([&] { vector("1,5\n", 2); }, "line 1: '1,5' has a decimal comma");
  for (const std::string word : {"1.#INF", "5%", "#N/A"}) {
    expect_refusal([&] { vector("1\n" + word, 2); }, "line 2: expected a number");
  }
  expect_refusal([&] { vector("1.5,,2\n", 2); }, "line 1: a value is missing");
  expect_refusal([&] { formats::read_vector(PETSC_COMM_WORLD, path("none"), 1); }, "cannot open");
  expect_refusal([&] { formats::read_vector(PETSC_COMM_WORLD, path("."), 1); }, "directory");
}

TEST_F(Read, AFileThatIsFarTooLongIsNotReadToItsEnd) {
  for (const char* gap : {"\n", " ", ".0,"}) {
    std::string numbers;
    for (int k = 0; k < 100000; ++k) numbers += text("1", gap);
    for (const std::string& content : {numbers, dense("2 1\n") + replaced(numbers, ',', " ")}) {
      for (const bool gzip : {false, true}) {
        const std::string file = save(content + "NaN\n", gzip);
        expect_refusal([&] { formats::read_vector(PETSC_COMM_WORLD, file, 2); },
                       "2 entries, but the file has over 1000 more");
      }
    }
  }
}

TEST_F(Read, LineNumbersAreRightWhereverTheRanksDivideTheFile) {
  constexpr int length = 30;
  for (int bad = 0; bad < length; ++bad) {
    std::string content = dense("30 1\n");
    for (int i = 0; i < length; ++i) content += i == bad ? "x\n" : "1\n";
    expect_refusal([&] { vector(content, length); }, text("line ", bad + 3, ": expected a number"));
  }
}

TEST_F(Read, ShuffledEntriesInManyBatchesReachTheirRows) {
  constexpr int size = 7;
  constexpr int count = 300000;
  std::mt19937 random(1);
  Values expected(std::size_t{size} * size);
  std::string content = sparse(text(size, " ", size, " ", count, "\n"));
  for (int k = 0; k < count; ++k) {
    const auto place = random() % expected.size();
    const int value = k % 9;
    expected[place] += value;
    content +=
        {static_cast<char>('1' + place / size), ' ', static_cast<char>('1' + place % size), ' ',
         static_cast<char>('0' + value),        '\n'};
  }
  EXPECT_EQ(matrix(content), expected);
  EXPECT_EQ(matrix(content, true), expected);

  expect_refusal([&] { matrix(content + "1 8 1\n"); }, text("line ", count + 3, ": the column"));
  save(content, true);
  const std::string compressed = content_of(path("input"));
  expect_refusal([&] { matrix(compressed.substr(0, compressed.size() - 4)); }, "truncated");
}

TEST_F(Read, TakesWhatPetscWritesAndRefusesEveryTruncationOfIt) {
  const auto original = make_matrix(4, [](PetscInt i, PetscInt j) { return (i + 2 * j) % 3; });
  const std::string bytes = in_binary(original);
  EXPECT_EQ(matrix(bytes), entries_of(original));
  EXPECT_EQ(matrix(bytes, true), entries_of(original));
  for (std::size_t kept = 8; kept < bytes.size(); kept += 7) {
    expect_refusal([&] { matrix(bytes.substr(0, kept)); }, "truncated");
  }
  const std::string column = in_binary(make_vector({0.1, -2}));
  EXPECT_EQ(vector(column, 2), (Values{0.1, -2}));
  expect_refusal([&] { vector(column, 3); }, "the sizes do not match");
  expect_refusal([&] { vector(column + column.substr(column.size() - 16), 2); }, "complex");
  EXPECT_EQ(vector(column + "notes", 2), (Values{0.1, -2}));
  EXPECT_EQ(matrix(bytes + column), entries_of(original));
  EXPECT_EQ(vector(bytes + column, 2), (Values{0.1, -2}));
}

}  // namespace
}  // namespace arevi::test
