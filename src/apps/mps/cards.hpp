// The lines of an MPS file: headings, comments, and cards of data in fixed or free format.
#pragma once

#include <string_view>
#include <vector>

#include "formats/line_reader.hpp"

namespace arevi::mps {

enum class Format { free, fixed };

enum class Section {
  name,
  objective_sense,
  objective_name,
  rows,
  columns,
  right_sides,
  ranges,
  bounds,
  triangle_of_q,
  all_of_q,
  end
};

using Words = std::vector<std::string_view>;

/// Gives the cards of a file, each with the section that it is in.
class Cards {
 public:
  Cards(formats::LineReader& reader, Format format) : reader_(reader), format_(format) {}

  /// Moves to the next card, or returns false. Throws if the file ends before ENDATA.
  bool next();

  Section section() const { return section_; }

  /// The fields that are not blank, valid until the next card.
  const Words& fields() const { return fields_; }

  /// Whether a comment has said, as PuLP's does, that the objective is to be maximised.
  bool is_marked_maximal() const { return is_marked_maximal_; }

 private:
  /// Returns false if the line is no heading. Leaves in `fields_` the data that it carries.
  bool take_heading(std::string_view line);

  formats::LineReader& reader_;
  Format format_;
  Section section_ = Section::name;
  Words fields_;
  bool is_marked_maximal_ = false;
};

}  // namespace arevi::mps
