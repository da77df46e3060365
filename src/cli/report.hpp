#pragma once

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "arevi/result.hpp"

namespace arevi::cli {

/// The facts of a run: as a JSON object for programs, and as a summary for people.
class Report {
 public:
  /// Starts with what every solve has to tell.
  explicit Report(const Result& result);

  bool converged() const { return converged_; }

  /// Each sets a field of the JSON object. A real that is not finite becomes null.
  void add_text(const std::string& key, const std::string& value);
  void add_real(const std::string& key, double value);
  void add_count(const std::string& key, std::int64_t value);

  /// Adds a line to the summary.
  void add_line(const std::string& label, const std::string& value);

  std::string json() const;
  std::string summary() const;

 private:
  void add_json(const std::string& key, std::string value);

  bool converged_;
  std::string message_;
  std::vector<std::pair<std::string, std::string>> fields_;
  std::string lines_;
};

/// Like 1.234e-05.
std::string scientific(double value);

}  // namespace arevi::cli
