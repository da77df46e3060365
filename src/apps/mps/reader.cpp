#include "apps/mps/reader.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <set>
#include <unordered_map>
#include <utility>

#include "apps/mps/cards.hpp"
#include "apps/mps/quadratic.hpp"
#include "formats/fields.hpp"

namespace arevi::mps {
namespace {

using formats::in_quotes;
using formats::Infinity;
using formats::lower_case;

constexpr const char* continuous_only = ", but arevi solves only continuous programs";
constexpr const char* relaxation_hint = "; -relax_integers solves the relaxation";

/// A line of ROWS, with what later sections say of it.
struct Row {
  char type = 'n';
  PetscInt index = -1;  ///< Among the constraints. An N row is none.
  PetscInt last_column = -1;
  std::optional<double> right_side{}, range{};

  std::pair<double, double> limits() const {
    const double side = right_side.value_or(0);
    const double width = range ? std::abs(*range) : type == 'e' ? 0 : HUGE_VAL;
    const bool extends_down = type == 'l' || (type == 'e' && range.value_or(0) < 0);
    if (extends_down) return {width < no_limit ? side - width : -HUGE_VAL, side};
    return {side, width < no_limit ? side + width : HUGE_VAL};
  }
};

/// What the file says of a column, besides its numbers.
struct Column {
  PetscInt index;
  bool is_marked_integer = false;
  bool has_bound = false;
  bool is_only_in_bounds = false;
};

class Parser {
 public:
  Parser(formats::LineReader reader, Format format, Integers integers, int rank, int ranks)
      : reader_(std::move(reader)),
        cards_(reader_, format),
        integers_(integers),
        rank_(rank),
        ranks_(ranks) {}

  std::int64_t lines_read() const { return reader_.lines_read(); }

  void read() {
    while (cards_.next()) take(cards_.fields());
  }

  Program finish() && {
    if (program_.columns.names.empty()) formats::fail_at(reader_.name(), 0, "there are no COLUMNS");
    if (!objective_ && !objective_name_.empty())
      formats::fail_at(reader_.name(), 0, "OBJNAME names no N row: " + in_quotes(objective_name_));
    program_.maximises = maximises_.value_or(cards_.is_marked_maximal());
    if (objective_) program_.constant = 0 - objective_->right_side.value_or(0);
    Axis& rows = program_.rows;
    for (const std::string& name : rows.names) {
      const auto [lower, upper] = rows_.at(name).limits();
      rows.lower.push_back(lower);
      rows.upper.push_back(upper);
    }
    settle_columns();
    program_.quadratic = sum_terms(std::move(terms_), program_.columns, reader_.name());
    return std::move(program_);
  }

 private:
  void take(const Words& card) {
    switch (cards_.section()) {
      case Section::objective_sense:
        return take_sense(card);
      case Section::objective_name:
        objective_name_ = card[0];
        return;
      case Section::rows:
        return take_row(card);
      case Section::columns:
        return take_column(card);
      case Section::right_sides:
        return take_limits(card, &Row::right_side, "a right-hand side");
      case Section::ranges:
        return take_limits(card, &Row::range, "a range");
      case Section::bounds:
        return take_bound(card);
      case Section::triangle_of_q:
      case Section::all_of_q:
        return take_terms(card);
      default:
        reader_.fail("expected NAME or ROWS, but found ", in_quotes(card[0]));
    }
  }

  void take_sense(const Words& card) {
    const std::string sense = lower_case(card[0].substr(0, 3));
    if (sense != "min" && sense != "max")
      reader_.fail("OBJSENSE must be MIN or MAX, not ", in_quotes(card[0]));
    maximises_ = sense == "max";
  }

  void take_row(const Words& card) {
    if (!columns_.empty()) reader_.fail("ROWS must come before COLUMNS");
    const std::string type = lower_case(card[0]);
    if (type != "n" && type != "e" && type != "l" && type != "g")
      reader_.fail("a row's type must be N, E, L or G, not ", in_quotes(card[0]));
    if (length_of(card, 2) != 2) reader_.fail("expected a type and the name of a row");
    const auto [place, is_new] = rows_.emplace(card[1], Row{type[0]});
    if (!is_new) reader_.fail("there is a row ", in_quotes(card[1]), " already");
    if (type != "n") {
      place->second.index = program_.rows.size();
      program_.rows.names.emplace_back(card[1]);
    } else if (!objective_ && (objective_name_.empty() || objective_name_ == card[1])) {
      objective_ = &place->second;
    }
  }

  void take_marker(const std::string& kind) {
    if (kind != "'intorg'" && kind != "'intend'")
      reader_.fail("this MARKER makes the columns after it a special ordered set", continuous_only);
    if (integers_ == Integers::refused) {
      reader_.fail("this MARKER makes the columns after it integers", continuous_only,
                   relaxation_hint);
    }
    is_within_markers_ = kind == "'intorg'";
  }

  void take_column(const Words& card) {
    if (card.size() > 2 && lower_case(card[1]) == "'marker'")
      return take_marker(lower_case(card[2]));
    if (has_read_q_) reader_.fail("COLUMNS must come before Q");
    const std::size_t length = length_of(card, 3);
    if (length != 3 && length != 5)
      reader_.fail("expected a column, and then a row and a value once or twice");
    Axis& columns = program_.columns;
    if (columns.names.empty() || columns.names.back() != card[0])
      add_column(card[0]).is_marked_integer = is_within_markers_;
    const PetscInt column = columns.size() - 1;
    for (std::size_t k = 1; k < length; k += 2) {
      Row& row = row_named(card[k]);
      const double value = number(card[k + 1], "a coefficient", Infinity::refused);
      if (std::exchange(row.last_column, column) == column)
        reader_.fail("the column ", in_quotes(card[0]), " has two entries in ", in_quotes(card[k]));
      if (&row == objective_) program_.costs.back() = value;
      if (value != 0 && owns(row.index, program_.rows.size()))
        program_.matrix.push_back({row.index, column, value});
    }
  }

  Column& add_column(std::string_view name) {
    Axis& columns = program_.columns;
    const auto [place, is_new] = columns_.emplace(name, Column{columns.size()});
    if (!is_new)
      reader_.fail("the entries of the column ", in_quotes(name), " must follow each other");
    columns.names.emplace_back(name);
    columns.lower.push_back(NAN);  // Until BOUNDS has been read.
    columns.upper.push_back(HUGE_VAL);
    program_.costs.push_back(0);
    return place->second;
  }

  void take_limits(const Words& card, std::optional<double> Row::*limit, const char* what) {
    const std::size_t length = length_of(card, 2), first = length % 2;
    if (length < 2 || length > 5) reader_.fail("expected a row and ", what, ", once or twice");
    const bool counts = first == 0 || is_first_set(card[0]);
    for (std::size_t k = first; k < length; k += 2) {
      Row& row = row_named(card[k]);
      const double value =
          number(card[k + 1], what, &row == objective_ ? Infinity::refused : Infinity::allowed);
      if (counts && std::exchange(row.*limit, value))
        reader_.fail("the row ", in_quotes(card[k]), " has ", what, " already");
    }
  }

  /// In lower case. LI and UI, if they are relaxed, become LO and UP.
  std::string bound_type(std::string_view word) const {
    std::string type = lower_case(word);
    if (type == "sc" || type == "si")
      reader_.fail("the bound ", word, " makes a column semi-continuous", continuous_only);
    if (type == "bv" || type == "li" || type == "ui") {
      if (integers_ == Integers::relaxed) return type == "li" ? "lo" : type == "ui" ? "up" : type;
      reader_.fail("the bound ", word, " makes a column an integer", continuous_only,
                   relaxation_hint);
    }
    if (type != "lo" && type != "up" && type != "fx" && type != "fr" && type != "mi" &&
        type != "pl")
      reader_.fail("a bound's type must be LO, UP, FX, FR, MI or PL, not ", in_quotes(word));
    return type;
  }

  void take_bound(const Words& card) {
    const std::string type = bound_type(card[0]);
    const bool has_value = type == "lo" || type == "up" || type == "fx";

    // The set's name may be missing, and a type that needs no value may have one.
    const std::size_t length = length_of(card, 3);
    if (length < (has_value ? 3U : 2U) || length > 4)
      reader_.fail("expected a type, a set's name, a column", has_value ? " and a value" : "");
    const auto is_column = [&](std::size_t k) { return columns_.count(std::string(card[k])) > 0; };
    const bool has_set =
        length == 4 || (length == 3 && !has_value && (is_column(2) || !is_column(1)));
    if (has_value && !has_set && is_column(2) && !is_column(1))
      reader_.fail("the bound on ", in_quotes(card[2]), " has no value");
    const std::size_t name_field = has_set ? 2 : 1;
    const bool is_new = !is_column(name_field);
    // In free format, a new column that a word follows may be part of a name with a blank.
    const bool reads_value = has_value || (is_new && name_field + 1 < length);
    const double value = reads_value ? number(card[length - 1], "a bound", Infinity::allowed) : 0;
    if (has_set && !is_first_set(card[1])) return;

    // The rank that owns a row of Q depends on the number of columns.
    if (is_new && !has_read_q_) add_column(card[name_field]).is_only_in_bounds = true;
    Column& column = column_named(card[name_field]);
    column.has_bound = true;
    double &lower = program_.columns.lower[column.index],
           &upper = program_.columns.upper[column.index];
    if (type == "bv") {
      lower = 0;
      upper = 1;
      return;
    }
    if (type != "up" && type != "pl") lower = has_value ? value : -HUGE_VAL;
    if (type != "lo" && type != "mi") upper = has_value ? value : HUGE_VAL;
  }

  void take_terms(const Words& card) {
    has_read_q_ = true;
    if (card.size() == 1 && rows_.count(std::string(card[0])) > 0) {  // That of QSECTION.
      if (&row_named(card[0]) == objective_) return;
      reader_.fail("the row ", in_quotes(card[0]), " is quadratic, but only the objective may be");
    }
    if (card.size() != 3 && card.size() != 5) reader_.fail("expected two columns and a value");
    const auto index_of = [&](std::string_view name) {
      Column& column = column_named(name);
      column.is_only_in_bounds = false;
      return column.index;
    };
    const PetscInt i = index_of(card[0]), size = program_.columns.size();
    for (std::size_t k = 1; k < card.size(); k += 2) {
      const PetscInt j = index_of(card[k]);
      const double value = number(card[k + 1], "an entry of Q", Infinity::refused);
      const bool needs_partner = i != j && cards_.section() == Section::all_of_q;
      if (value == 0) continue;
      if (owns(i, size)) terms_.push_back({{i, j, value}, lines_read(), false, needs_partner});
      if (i != j && owns(j, size))
        terms_.push_back({{j, i, value}, lines_read(), true, needs_partner});
    }
  }

  /// Gives the bounds that BOUNDS has left out, and warns of the first column in each kind of
  /// doubt.
  void settle_columns() {
    std::set<std::string_view> doubts;
    Axis& columns = program_.columns;
    for (const std::string& name : columns.names) {
      const auto warn = [&](const char* doubt) {
        if (doubts.insert(doubt).second)
          program_.warnings.push_back(text(reader_.name(), ": ", in_quotes(name), doubt));
      };
      const Column& column = columns_.at(name);
      double &lower = columns.lower[column.index], &upper = columns.upper[column.index];
      if (column.is_only_in_bounds)
        warn(" is only in BOUNDS, so its bounds affect no other column; is it misspelt?");
      if (column.is_marked_integer && !column.has_bound) {
        upper = 1;
        warn(" is an integer with no bounds; such a column lies between 0 and 1");
      }
      if (!std::isnan(lower)) continue;
      lower = upper < 0 ? -HUGE_VAL : 0;
      if (upper < 0)
        warn(" has a negative upper bound and no lower one; such a column is unbounded below");
    }
  }

  /// The number of fields before a comment, which starts with $ at field `from` or later.
  std::size_t length_of(const Words& card, std::size_t from) const {
    for (std::size_t k = from; k < card.size(); ++k) {
      if (card[k].front() != '$') continue;
      const std::string name(card[k]);
      if (rows_.count(name) == 0 && columns_.count(name) == 0) return k;
    }
    return card.size();
  }

  /// A section may hold several sets of values, of which the first counts.
  bool is_first_set(std::string_view name) {
    auto& [first, has_warned] = sets_.try_emplace(cards_.section(), name, false).first->second;
    if (first != name && !std::exchange(has_warned, true)) {
      program_.warnings.push_back(text(reader_.name(), ": line ", lines_read(), ": the set ",
                                       in_quotes(name), " is ignored; only the section's first, ",
                                       in_quotes(first), ", is used"));
    }
    return first == name;
  }

  Row& row_named(std::string_view name) {
    const auto found = rows_.find(std::string(name));
    if (found == rows_.end()) reader_.fail("there is no row ", in_quotes(name), " in ROWS");
    return found->second;
  }

  Column& column_named(std::string_view name) {
    const auto found = columns_.find(std::string(name));
    if (found == columns_.end()) reader_.fail("there is no column ", in_quotes(name));
    return found->second;
  }

  double number(std::string_view word, const char* what, Infinity infinity) const {
    if (word.find_first_of("%#; ") != std::string_view::npos)  // Fields would stop at these.
      reader_.fail("expected a number for ", what, ", but found ", in_quotes(word));
    formats::Fields fields(reader_, word);
    const double value = fields.real(what, infinity);
    fields.finish(what);
    return value;
  }

  bool owns(PetscInt index, PetscInt size) const {
    const auto start = [&](PetscInt rank) {
      return rank * (size / ranks_) + std::min(rank, size % ranks_);
    };
    return start(rank_) <= index && index < start(rank_ + 1);
  }

  formats::LineReader reader_;
  Cards cards_;
  Integers integers_;
  PetscInt rank_, ranks_;
  Program program_;
  std::unordered_map<std::string, Row> rows_;
  std::unordered_map<std::string, Column> columns_;
  std::map<Section, std::pair<std::string, bool>> sets_;
  std::vector<Term> terms_;
  std::string objective_name_;
  const Row* objective_ = nullptr;
  std::optional<bool> maximises_;
  bool has_read_q_ = false;
  bool is_within_markers_ = false;
};

}  // namespace

Program parse_program(const std::function<formats::LineReader()>& open, Integers integers, int rank,
                      int ranks) {
  std::exception_ptr failure;
  std::int64_t furthest = -1;  // The format that reads further knows better what is wrong.
  for (const Format format : {Format::free, Format::fixed}) {
    Parser parser(open(), format, integers, rank, ranks);
    try {
      parser.read();
    } catch (const Error&) {
      if (parser.lines_read() > furthest) failure = std::current_exception();
      furthest = parser.lines_read();
      continue;
    }
    return std::move(parser).finish();
  }
  std::rethrow_exception(failure);
}

}  // namespace arevi::mps
