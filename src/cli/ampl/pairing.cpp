#include "cli/ampl/pairing.hpp"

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
/// the cosine between their magnitudes, over that entry and the pairs known so far. The heaviest
/// edge is matched first, and adds its evidence to the others.
class Matching {
 public:
  Matching(std::vector<Placement>& rows, const Columns& columns, const std::vector<int>& available)
      : rows_(rows),
        columns_(columns),
        row_norms_(rows.size()),
        column_norms_(columns.size()),
        is_free_(columns.size()) {
    for (const int j : available) is_free_[j] = true;
    for (std::size_t j = 0; j < columns.size(); ++j) {
      for (const auto& [i, slope] : columns[j]) {
        row_norms_[i] = std::hypot(row_norms_[i], slope);
        column_norms_[j] = std::hypot(column_norms_[j], slope);
      }
    }
  }

  void run() {
    for (int i = 0; i < static_cast<int>(rows_.size()); ++i) {
      if (rows_[i].variable >= 0) spread_from(rows_[i]);
      for (const auto& [j, slope] : rows_[i].slopes) add_evidence(i, j, slope, slope);
    }
    while (!edges_.empty()) {
      const auto [weight, i, j] = edges_.top();
      edges_.pop();
      if (rows_[i].variable >= 0 || !is_free_[j]) continue;
      rows_[i].variable = j;
      is_free_[j] = false;
      spread_from(rows_[i]);
    }
    std::size_t j = 0;
    for (Placement& row : rows_) {
      while (j < is_free_.size() && !is_free_[j]) ++j;
      if (row.variable < 0 && j < is_free_.size()) row.variable = static_cast<int>(j++);
    }
  }

 private:
  void spread_from(const Placement& pair) {
    std::vector<Entry> open_rows;
    std::vector<Term> open_variables;
    for (const Entry& entry : columns_[pair.variable])
      if (rows_[entry.row].variable < 0) open_rows.push_back(entry);
    for (const Term& term : pair.slopes)
      if (is_free_[term.variable]) open_variables.push_back(term);
    // A hub tells little about any one of its neighbours, at great cost.
    if (open_rows.size() * open_variables.size() > 400) return;
    for (const auto& [i, in_row] : open_rows)
      for (const auto& [j, in_column] : open_variables) add_evidence(i, j, in_row, in_column);
  }

  void add_evidence(int i, int j, double in_row, double in_column) {
    if (rows_[i].variable >= 0 || !is_free_[j]) return;
    double& weight = weights_[static_cast<std::uint64_t>(i) * columns_.size() + j];
    weight += std::abs(in_row / row_norms_[i] * (in_column / column_norms_[j]));
    edges_.emplace(weight, i, j);
  }

  std::vector<Placement>& rows_;
  const Columns& columns_;
  std::vector<double> row_norms_, column_norms_;
  std::vector<bool> is_free_;
  std::unordered_map<std::uint64_t, double> weights_;
  std::priority_queue<std::tuple<double, int, int>> edges_;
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

}  // namespace

void pair_equations(std::vector<Placement>& rows, const std::vector<int>& available,
                    std::size_t variables) {
  Columns columns(variables);
  for (std::size_t i = 0; i < rows.size(); ++i)
    for (const auto& [j, slope] : rows[i].slopes)
      columns[j].push_back({static_cast<int>(i), slope});
  Matching(rows, columns, available).run();
  choose_signs(rows, columns);
}

}  // namespace arevi::ampl
