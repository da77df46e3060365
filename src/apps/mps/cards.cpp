#include "apps/mps/cards.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <string>

#include "formats/fields.hpp"

namespace arevi::mps {
namespace {

bool is_blank(char c) { return static_cast<unsigned char>(c) <= ' '; }

std::string_view trimmed(std::string_view word) {
  while (!word.empty() && is_blank(word.front())) word.remove_prefix(1);
  while (!word.empty() && is_blank(word.back())) word.remove_suffix(1);
  return word;
}

void split_at_blanks(std::string_view line, Words& words) {
  words.clear();
  while (!(line = trimmed(line)).empty()) {
    const auto length = std::find_if(line.begin(), line.end(), is_blank) - line.begin();
    words.push_back(line.substr(0, static_cast<std::size_t>(length)));
    line.remove_prefix(words.back().size());
  }
}

/// A field may run on into the gap before the next. From column 73, a card may have its number.
void split_at_columns(std::string_view line, Words& words) {
  constexpr std::array<std::size_t, 7> starts{0, 4, 14, 24, 39, 49, 72};
  words.clear();
  for (std::size_t k = 0; k + 1 < starts.size() && starts[k] < line.size(); ++k) {
    const std::string_view field = trimmed(line.substr(starts[k], starts[k + 1] - starts[k]));
    if (!field.empty()) words.push_back(field);
  }
}

const std::map<std::string, Section> headings{{"objsense", Section::objective_sense},
                                              {"objsens", Section::objective_sense},
                                              {"objname", Section::objective_name},
                                              {"rows", Section::rows},
                                              {"columns", Section::columns},
                                              {"rhs", Section::right_sides},
                                              {"ranges", Section::ranges},
                                              {"bounds", Section::bounds},
                                              {"quadobj", Section::triangle_of_q},
                                              {"qsection", Section::triangle_of_q},
                                              {"qmatrix", Section::all_of_q},
                                              {"endata", Section::end}};

const std::map<std::string, const char*> unsupported{
    {"qcmatrix", "quadratic constraints"},     {"csection", "conic constraints"},
    {"sos", "special ordered sets"},           {"sets", "special ordered sets"},
    {"indicators", "indicator constraints"},   {"gencons", "general constraints"},
    {"lazycons", "lazy constraints"},          {"usercuts", "cuts"},
    {"pwlobj", "a piecewise linear objective"}};

}  // namespace

bool Cards::next() {
  for (std::string_view line; reader_.next(line);) {
    split_at_blanks(line, fields_);
    if (fields_.empty()) continue;
    if (line.front() == '*' || fields_.front() == "*") {
      is_marked_maximal_ |= formats::lower_case(trimmed(line)) == "*sense:maximize";
    } else if (take_heading(line)) {
      if (!fields_.empty()) return true;
    } else if (section_ != Section::end) {
      if (format_ == Format::fixed) split_at_columns(line, fields_);
      if (!fields_.empty()) return true;
    }
  }
  if (reader_.lines_read() == 0) reader_.fail("the file is empty");
  if (section_ != Section::end) reader_.fail("the file ends before ENDATA; is it truncated?");
  return false;
}

bool Cards::take_heading(std::string_view line) {
  const bool is_at_margin = !is_blank(line.front());
  if (section_ >= Section::rows && fields_.size() > (is_at_margin ? 2U : 1U)) return false;
  const std::string word = formats::lower_case(fields_.front());
  if (word == "name" && section_ < Section::rows) {
    fields_.clear();
    return true;
  }
  if (const auto found = unsupported.find(word); found != unsupported.end()) {
    reader_.fail(fields_.front(), " gives ", found->second,
                 ", but only linear and convex quadratic programs are read");
  }
  const auto found = headings.find(word);
  if (found == headings.end()) {
    if (is_at_margin && fields_.size() == 1 && section_ >= Section::rows && section_ < Section::end)
      reader_.fail("unknown section ", formats::in_quotes(fields_.front()));
    return false;
  }
  // Some writers append Q as a second file.
  if (section_ == Section::end && found->second < Section::triangle_of_q)
    reader_.fail("a second program follows ENDATA; put each in a file of its own");
  section_ = found->second;
  const bool carries_data = section_ < Section::rows || word == "qsection";
  fields_.erase(fields_.begin(), carries_data ? fields_.begin() + 1 : fields_.end());
  return true;
}

}  // namespace arevi::mps
