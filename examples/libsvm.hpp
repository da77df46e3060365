// Reads LIBSVM's format for two classes: one sample a line, as `label index:value ...`.
#pragma once

#include <algorithm>
#include <charconv>
#include <cmath>
#include <istream>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace libsvm {

struct Sample {
  double label = 0;                              ///< −1 for the lesser class, and else +1.
  std::vector<std::pair<int, double>> features;  ///< By rising index.
};

struct Data {
  std::vector<Sample> samples;
  int largest_index = 0;  ///< In the whole file. Indices may start from 0 or from 1.
};

/// Takes LF, CRLF or CR line ends, a byte-order mark, blank lines, # comments and qid: fields.
class Reader {
 public:
  Reader(std::istream& input, std::string name) : input_(input), name_(std::move(name)) {}

  /// Keeps every `parts`-th sample, from the one numbered `part`. Every line is checked, so that
  /// all parts fail alike, with a std::runtime_error that names the line.
  Data read(int part, int parts) {
    Data data;
    std::size_t count = 0;
    for (std::string line; next_line(line);) {
      std::optional<Sample> sample = parse(line);
      if (!sample) continue;
      if (!sample->features.empty())
        data.largest_index = std::max(data.largest_index, sample->features.back().first);
      if (static_cast<int>(count++ % parts) == part) data.samples.push_back(std::move(*sample));
    }
    if (classes_.size() < 2) fail(count == 0 ? "there are no samples" : "there is only one class");
    const double lesser = std::min(classes_[0], classes_[1]);
    for (Sample& sample : data.samples) sample.label = sample.label == lesser ? -1 : 1;
    return data;
  }

 private:
  static constexpr int greatest_index = 100'000'000;

  [[noreturn]] void fail(const std::string& cause) const {
    throw std::runtime_error(name_ + ": line " + std::to_string(lines_) + ": " + cause);
  }

  static std::string quoted(std::string_view word) {
    std::string shown(word.substr(0, 40));
    std::replace_if(
        shown.begin(), shown.end(), [](char c) { return c < ' ' || c > '~'; }, '?');
    return "'" + shown + "'";
  }

  bool next_line(std::string& line) {
    line.clear();
    if (input_.peek() == EOF) return false;
    ++lines_;
    for (int c = input_.get(); c != EOF && c != '\n'; c = input_.get()) {
      if (c == '\0') fail("this is not plain text; unpack it, or save it as UTF-8");
      if (c == '\r' && input_.peek() != '\n') break;
      line += c == '\t' || c == '\r' ? ' ' : static_cast<char>(c);
    }
    if (line.rfind("\xEF\xBB\xBF", 0) == 0) line.erase(0, 3);
    line.erase(std::min(line.find('#'), line.size()));
    return true;
  }

  static std::string_view next_word(std::string_view& rest) {
    rest.remove_prefix(std::min(rest.find_first_not_of(' '), rest.size()));
    const std::string_view word = rest.substr(0, rest.find(' '));
    rest.remove_prefix(word.size());
    return word;
  }

  double number(std::string_view word, const char* what) const {
    const char* const end = word.data() + word.size();
    const bool has_plus = word.size() > 1 && word[0] == '+' && word[1] != '-';
    double value = 0;
    const auto [stop, error] = std::from_chars(word.data() + (has_plus ? 1 : 0), end, value);
    if (error != std::errc() || stop != end || !std::isfinite(value))
      fail(std::string("expected a finite number as the ") + what + ", but found " + quoted(word));
    return value;
  }

  std::optional<Sample> parse(std::string_view rest) {
    const std::string_view label = next_word(rest);
    if (label.empty()) return std::nullopt;
    Sample sample{number(label, "label"), {}};
    if (std::find(classes_.begin(), classes_.end(), sample.label) == classes_.end())
      classes_.push_back(sample.label);
    if (classes_.size() > 2) fail("the label " + quoted(label) + " makes a third class");

    for (std::string_view word = next_word(rest); !word.empty(); word = next_word(rest)) {
      const std::size_t colon = word.find(':');
      if (colon == word.npos) fail("expected index:value, but found " + quoted(word));
      if (word.substr(0, colon) == "qid") continue;
      const double index = number(word.substr(0, colon), "index");
      if (index < 0 || index > greatest_index || index != std::floor(index))
        fail("the index in " + quoted(word) + " is not a whole number from 0 to 10^8");
      sample.features.emplace_back(static_cast<int>(index),
                                   number(word.substr(colon + 1), "value"));
    }
    std::sort(sample.features.begin(), sample.features.end());
    const auto twice = std::adjacent_find(sample.features.begin(), sample.features.end(),
                                          [](auto a, auto b) { return a.first == b.first; });
    if (twice != sample.features.end())
      fail("the index " + std::to_string(twice->first) + " comes twice");
    return sample;
  }

  std::istream& input_;
  std::string name_;
  std::size_t lines_ = 0;
  std::vector<double> classes_;
};

}  // namespace libsvm
