#include "cli/report.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <string>
#include <string_view>
#include <vector>

#include "arevi/solver.hpp"
#include "formats/encoding.hpp"
#include "formats/fields.hpp"
#include "petsc/text.hpp"

namespace arevi::cli {
namespace {

std::string json_string(std::string_view bytes) {
  std::string json = "\"";
  for (const char c : formats::as_valid_utf8(bytes)) {
    if (const int code = static_cast<unsigned char>(c); code < ' ') {
      json += text("\\u", std::hex, std::setw(4), std::setfill('0'), code);
    } else {
      if (c == '"' || c == '\\') json += '\\';
      json += c;
    }
  }
  return json + '"';
}

/// With every digit, or null if it is not finite.
std::string json_real(double value) {
  std::string digits;
  formats::append_real(digits, value);
  return std::isfinite(value) ? digits : "null";
}

template <class Item, class Format>
std::string json_array(const std::vector<Item>& items, const Format& format) {
  std::string members;
  for (const Item& item : items) members += (members.empty() ? "" : ", ") + format(item);
  return "[" + members + "]";
}

std::string json_component(const Component& component) {
  return text(R"({"index": )", component.index, R"(, "x": )", json_real(component.x), R"(, "f": )",
              json_real(component.f), R"(, "residual": )", json_real(component.residual), "}");
}

}  // namespace

std::string scientific(double value) { return text(std::scientific, std::setprecision(3), value); }

Report::Report(const Result& result) : converged_(result.converged()), message_(result.message) {
  add_json("converged", converged_ ? "true" : "false");
  add_text("reason", to_string(result.reason));
  add_text("message", result.message);
  add_json("culprits", json_array(result.culprits, [](PetscInt index) { return text(index); }));
  add_json("worst", json_array(result.worst, json_component));
  add_real("residual", result.residual);
  add_real("initial_residual", result.initial_residual);
  add_real("row_error", result.row_error);
  add_json("exact", result.is_exact ? "true" : "false");
  add_count("iterations", result.iterations);
  add_count("factorizations", result.factorizations);
  add_count("linear_iterations", result.linear_iterations);
  add_count("function_evaluations", result.function_evaluations);
  add_real("seconds", result.seconds);
  add_text("version", version());

  add_line("reason", text(to_string(result.reason), converged_ ? "" : " (not converged)"));
  add_line("residual", text(scientific(result.residual), " (", scientific(result.initial_residual),
                            " at the start)"));
  if (result.row_error > 0) add_line("row error", scientific(result.row_error));
  if (converged_ && !result.is_exact)
    add_line("finish", "failed, so weakly held variables may be just off their bounds");
  add_line("iterations", text(result.iterations));
  add_line("factorizations", text(result.factorizations));
  add_line("time", text(std::fixed, std::setprecision(3), result.seconds, " s"));
}

void Report::add_json(const std::string& key, std::string value) {
  const auto earlier = std::find_if(fields_.begin(), fields_.end(),
                                    [&](const auto& field) { return field.first == key; });
  if (earlier != fields_.end()) fields_.erase(earlier);
  fields_.emplace_back(key, std::move(value));
}

void Report::add_text(const std::string& key, const std::string& value) {
  add_json(key, json_string(value));
}

void Report::add_real(const std::string& key, double value) { add_json(key, json_real(value)); }

void Report::add_count(const std::string& key, std::int64_t value) {
  add_json(key, std::to_string(value));
}

void Report::add_line(const std::string& label, const std::string& value) {
  lines_ += text(std::left, std::setw(15), label, " ", value, "\n");
}

std::string Report::json() const {
  std::string members;
  for (const auto& [key, value] : fields_) {
    members += text(members.empty() ? "" : ",\n", "  ", json_string(key), ": ", value);
  }
  return "{\n" + members + "\n}\n";
}

std::string Report::summary() const {
  return message_.empty() ? lines_ : text(lines_, "\n", message_, "\n");
}

}  // namespace arevi::cli
