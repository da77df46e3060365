#include "apps/ampl/pairing.hpp"

#include <algorithm>
#include <cstdint>
#include <deque>
#include <queue>
#include <tuple>
#include <unordered_map>

namespace arevi::ampl {
namespace {

struct Entry {
  int row;
  double slope;
};
using Columns = std::vector<std::vector<Entry>>;

/// In a monotone matrix a row tends to mirror its column, up to signs: they share the diagonal
/// entry, and if that is zero, they are exact opposites. So the weight of a row and a variable is
/// the cosine between their magnitudes, over that entry and the pairs known so far, times the most
/// that the whole cosine can still become, to the power `strictness`. The heaviest edge is matched
/// first, and adds its evidence to the others.
class Matching {
 public:
  Matching(std::vector<Placement>& rows, const Columns& columns, const std::vector<int>& available,
           double strictness)
      : rows_(rows),
        columns_(columns),
        strictness_(strictness),
        row_sides_(rows.size()),
        column_sides_(columns.size()),
        is_free_(columns.size()) {
    for (const int j : available) is_free_[j] = true;
    for (std::size_t j = 0; j < columns.size(); ++j) {
      for (const auto& [i, slope] : columns[j]) {
        row_sides_[i].norm = std::hypot(row_sides_[i].norm, slope);
        column_sides_[j].norm = std::hypot(column_sides_[j].norm, slope);
      }
    }
  }

  void run() {
    for (int i = 0; i < static_cast<int>(rows_.size()); ++i) {
      if (rows_[i].variable >= 0) spread_from(rows_[i]);
      for (const auto& [j, slope] : rows_[i].slopes) {
        if (!is_open(i, j)) continue;
        edge(i, j).diagonal = slope;
        add_evidence(i, j, slope, slope);
      }
    }
    while (!queue_.empty()) {
      const auto [at_most, i, j] = queue_.top();
      queue_.pop();
      if (!is_open(i, j)) continue;
      if (const double now = weight(i, j); now < at_most) {
        queue_.emplace(now, i, j);
        continue;
      }
      rows_[i].variable = j;
      is_free_[j] = false;
      spread_from(rows_[i]);
    }
    pair_leftovers();
  }

 private:
  struct Edge {
    double cosine = 0, diagonal = 0;
  };

  /// A row or a column.
  struct Side {
    double norm = 0;
    double unseen = 1;  // The share of norm² that lies outside the known pairs.

    double share(double slope) const { return (slope / norm) * (slope / norm); }
    double rest(double diagonal) const { return std::max(0.0, unseen - share(diagonal)); }
  };

  bool is_open(int i, int j) const { return rows_[i].variable < 0 && is_free_[j]; }
  Edge& edge(int i, int j) { return edges_[static_cast<std::uint64_t>(i) * columns_.size() + j]; }

  double weight(int i, int j) {
    const auto [cosine, diagonal] = edge(i, j);
    const double to_come =
        std::sqrt(row_sides_[i].rest(diagonal) * column_sides_[j].rest(diagonal));
    return cosine * std::pow(cosine + to_come, strictness_);
  }

  void add_evidence(int i, int j, double in_row, double in_column) {
    double& cosine = edge(i, j).cosine;
    cosine += std::sqrt(row_sides_[i].share(in_row) * column_sides_[j].share(in_column));
    queue_.emplace(cosine, i, j);
  }

  void spread_from(const Placement& pair) {
    std::vector<Entry> open_rows;
    std::vector<Term> open_variables;
    for (const Entry& entry : columns_[pair.variable])
      if (rows_[entry.row].variable < 0) open_rows.push_back(entry);
    for (const Term& term : pair.slopes)
      if (is_free_[term.variable]) open_variables.push_back(term);
    // A hub tells little about any one of its neighbours, at great cost.
    if (open_rows.size() * open_variables.size() > 400) return;
    for (const auto& [i, slope] : open_rows) row_sides_[i].unseen -= row_sides_[i].share(slope);
    for (const auto& [j, slope] : open_variables)
      column_sides_[j].unseen -= column_sides_[j].share(slope);
    for (const auto& [i, in_row] : open_rows)
      for (const auto& [j, in_column] : open_variables) add_evidence(i, j, in_row, in_column);
  }

  void pair_leftovers() {
    std::size_t j = 0;
    for (Placement& row : rows_) {
      while (j < is_free_.size() && !is_free_[j]) ++j;
      if (row.variable < 0 && j < is_free_.size()) row.variable = static_cast<int>(j++);
    }
  }

  std::vector<Placement>& rows_;
  const Columns& columns_;
  double strictness_;
  std::vector<Side> row_sides_, column_sides_;
  std::vector<bool> is_free_;
  std::unordered_map<std::uint64_t, Edge> edges_;
  std::priority_queue<std::tuple<double, int, int>> queue_;  // By a bound on the weight.
};

/// A diagonal entry must be positive. Where there is none, Jᵢⱼ must be −Jⱼᵢ, which carries a sign
/// from each row to its neighbours.
void choose_signs(std::vector<Placement>& rows, const Columns& columns) {
  std::deque<int> signed_rows;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (const auto& [j, slope] : rows[i].slopes)
      if (rows[i].sign == 0 && j == rows[i].variable) rows[i].sign = std::copysign(1.0, slope);
    if (rows[i].sign != 0) signed_rows.push_back(static_cast<int>(i));
  }
  std::vector<double> mirror(columns.size());
  for (std::size_t seed = 0; seed < rows.size(); ++seed) {
    for (; !signed_rows.empty(); signed_rows.pop_front()) {
      const Placement& known = rows[signed_rows.front()];
      for (const auto& [j, slope] : known.slopes) mirror[j] = known.sign * slope;
      for (const auto& [i, slope] : columns[known.variable]) {
        if (rows[i].sign != 0 || rows[i].variable < 0 || mirror[rows[i].variable] == 0) continue;
        rows[i].sign = std::copysign(1.0, -slope * mirror[rows[i].variable]);
        signed_rows.push_back(i);
      }
      for (const Term& term : known.slopes) mirror[term.variable] = 0;
    }
    if (rows[seed].sign != 0 || rows[seed].variable < 0) continue;
    rows[seed].sign = 1;
    signed_rows.push_back(static_cast<int>(seed));
  }
}

/// How far Gershgorin's discs of J + Jᵀ reach below zero, in all. If they do not, J is monotone.
double defect(const std::vector<Placement>& rows, const Columns& columns) {
  std::vector<double> symmetric(columns.size());
  double total = 0;
  for (const Placement& row : rows) {
    if (row.variable < 0) continue;
    const auto for_both_ways = [&](const auto& visit) {
      for (const auto& [j, slope] : row.slopes) visit(j, row.sign * slope);
      for (const auto& [i, slope] : columns[row.variable])
        if (rows[i].variable >= 0) visit(rows[i].variable, rows[i].sign * slope);
    };
    for_both_ways([&](int j, double slope) { symmetric[j] += slope; });
    double reach = -std::exchange(symmetric[row.variable], 0);
    for_both_ways([&](int j, double) { reach += std::abs(std::exchange(symmetric[j], 0)); });
    total += std::max(0.0, reach);
  }
  return total;
}

}  // namespace

void pair_equations(std::vector<Placement>& rows, const std::vector<int>& available,
                    std::size_t variables) {
  Columns columns(variables);
  for (std::size_t i = 0; i < rows.size(); ++i)
    for (const auto& [j, slope] : rows[i].slopes)
      columns[j].push_back({static_cast<int>(i), slope});
  // Lenience suits a dominant diagonal, and strictness a skew matrix or a saddle point.
  const std::vector<Placement> given = rows;
  std::optional<double> least;
  for (const double strictness : {0, 256, 8}) {
    std::vector<Placement> placed = given;
    Matching(placed, columns, available, strictness).run();
    choose_signs(placed, columns);
    const double found = defect(placed, columns);
    if (least && !(found < *least)) continue;
    least = found;
    rows = std::move(placed);
    if (found == 0) break;
  }
}

}  // namespace arevi::ampl
