#include "linear/body/pairs.hpp"

#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "linear/matrix_traits.hpp"
#include "petsc/matrix.hpp"
#include "petsc/placement.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/triplets.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi::body {
namespace {

/// This rank's unknowns, side by side. Those that meet no other, as on a boundary, are in no pair.
struct Pairs {
  std::array<std::vector<PetscInt>, 2> sides;
  std::array<Handle<Mat>, 2> couplings;  // H₁ and H₂.
};

/// A row's partner is the column of its largest entry whose mirror image has the other sign. The
/// symmetric entries, which are those of D, drop out of J − Jᵀ.
std::optional<Pairs> find_pairs(Mat entries) {
  Handle<Mat> skew;
  check(MatTranspose(entries, MAT_INITIAL_MATRIX, skew.out()));
  check(MatAYPX(skew, -1, entries, DIFFERENT_NONZERO_PATTERN));
  const SparseRows rows(skew);
  std::vector<PetscInt> partner(rows.size());
  std::vector<double> largest(rows.size());
  for (PetscInt i = 0; i < rows.size(); ++i) {
    partner[i] = i;
    rows.for_each(i, [&](PetscInt j, double entry) {
      if (std::abs(entry) <= std::abs(largest[i])) return;
      largest[i] = entry;
      partner[i] = j;
    });
  }
  const auto is_single = [&](PetscInt i) {
    return partner[i] >= rows.size() || partner[partner[i]] != i;
  };
  if (on_any_rank(rows.comm(), find_first(rows.size(), is_single).has_value())) return {};

  Pairs pairs;
  for (PetscInt i = 0; i < rows.size(); ++i) {
    if (largest[i] <= 0) continue;
    pairs.sides[0].push_back(i);
    pairs.sides[1].push_back(partner[i]);
  }
  return pairs;
}

/// Fills in H₁ and H₂, whose rows and columns are numbered by pair.
void take_couplings(Mat entries, Pairs& pairs) {
  const SparseRows rows(entries);
  const auto count = static_cast<PetscInt>(pairs.sides[0].size());
  const Handle<Vec> layout = vector_of_size(rows.comm(), count);
  const PetscInt first = first_index(layout);
  for (const int side : {0, 1}) {
    std::vector<double> number(rows.size_with_ghosts(), -1);
    for (PetscInt k = 0; k < count; ++k)
      number[pairs.sides.at(1 - side)[k]] = static_cast<double>(first + k);
    rows.update_ghosts(number);
    Triplets coupling;
    for (PetscInt k = 0; k < count; ++k) {
      rows.for_each(pairs.sides.at(side)[k], [&](PetscInt j, double entry) {
        if (number[j] >= 0 && entry != 0)
          coupling.add(first + k, static_cast<PetscInt>(number[j]), side == 0 ? entry : -entry);
      });
    }
    pairs.couplings.at(side) = matrix_of(coupling, layout, layout);
  }
}

class InverseOfPairs final : public Inverse {
 public:
  InverseOfPairs(MPI_Comm comm, const std::string& prefix)
      : cycles_{kept_hierarchy(comm, prefix), kept_hierarchy(comm, prefix)} {}

  /// The diagonal of the Schur complement, as far as a pair itself tells it.
  void stiffness(Mat entries, Vec result) override {
    follow(entries);
    check(MatGetDiagonal(entries, result));
    const Handle<Vec> first = diagonal_of(pairs_.couplings[0]),
                      second = diagonal_of(pairs_.couplings[1]);
    const ReadView h1(first), h2(second);
    const WriteView a(result);
    for (PetscInt k = 0; k < h1.size(); ++k) {
      double &a1 = a[pairs_.sides[0][k]], &a2 = a[pairs_.sides[1][k]];
      const double d1 = a1, d2 = a2;
      if (d2 > 0) a1 += h1[k] * h2[k] / d2;
      if (d1 > 0) a2 += h1[k] * h2[k] / d1;
    }
  }

  void set_up(Mat /*source*/, Mat entries, Mat added, Vec slight) override {
    const Handle<Vec> own = diagonal_of(entries);
    diagonal_ = diagonal_of(added);
    check(VecAXPBYPCZ(diagonal_, 1, 1, 1, own, slight));
    check(MatCreateVecs(pairs_.couplings[0], rhs_.out(), solution_.out()));
    const ReadView d(diagonal_), plain(own);
    Triplets means;
    double imbalance = 0;
    for (PetscInt k = 0, row = first_index(rhs_); k < local_size(rhs_); ++k, ++row) {
      const PetscInt i = pairs_.sides[0][k], j = pairs_.sides[1][k];
      means.add(row, row, std::sqrt(d[i] * d[j]));
      imbalance += plain[j] / d[j] - plain[i] / d[i];
    }
    // The match is best if the side that is eliminated has no barriers.
    kept_ = sum(comm_of(entries), imbalance) >= 0 ? 0 : 1;
    const Handle<Mat> mean = matrix_of(means, rhs_, rhs_);
    check(VecSet(rhs_, 0));
    for (int side = 0; side < (is_symmetric_ ? 1 : 2); ++side)
      cycles_.at(side)->set_up(pairs_.couplings.at(side), pairs_.couplings.at(side), mean, rhs_);
  }

  // With t = √(D₁/D₂), Axelsson's form of the block elimination multiplies by no H:
  //     h = cycle₁(r₁ + t·r₂)      x₁ = cycle₂(D₂h − r₂)      x₂ = h − t·x₁
  // If the sides change places, x₂ and r₂ change sign.
  void apply(Vec rhs, Vec solution) override {
    check(VecPointwiseDivide(solution, rhs, diagonal_));
    const std::vector<PetscInt>&one = pairs_.sides.at(kept_), &two = pairs_.sides.at(1 - kept_);
    const double sign = kept_ == 0 ? 1 : -1;
    const ReadView r(rhs), d(diagonal_);
    const WriteView x(solution);
    const auto ratio = [&](PetscInt k) { return std::sqrt(d[one[k]] / d[two[k]]); };
    const auto cycle = [&](int side, const auto& entry) {
      {
        const WriteView b(rhs_);
        for (PetscInt k = 0; k < b.size(); ++k) b[k] = entry(k);
      }
      cycles_.at(is_symmetric_ ? 0 : side)->apply(rhs_, solution_);
    };
    cycle(kept_, [&](PetscInt k) { return r[one[k]] + ratio(k) * sign * r[two[k]]; });
    {
      const ReadView h(solution_);
      for (PetscInt k = 0; k < h.size(); ++k) x[two[k]] = sign * h[k];
    }
    cycle(1 - kept_, [&](PetscInt k) { return sign * (d[two[k]] * x[two[k]] - r[two[k]]); });
    const ReadView first(solution_);
    for (PetscInt k = 0; k < first.size(); ++k) {
      x[one[k]] = first[k];
      x[two[k]] -= sign * ratio(k) * first[k];
    }
  }

  bool renew() override {
    const bool is_first_renewed = cycles_[0]->renew();
    return cycles_[1]->renew() || is_first_renewed;
  }

  PC pc() const override { return cycles_[0]->pc(); }

 private:
  /// If new values hide the pairs, the old ones stay.
  void follow(Mat entries) {
    const std::uint64_t digest = SparseRows(entries).value_digest();
    if (!on_any_rank(comm_of(entries), std::exchange(digest_, digest) != digest)) return;
    if (std::optional<Pairs> found = find_pairs(entries)) pairs_ = std::move(*found);
    take_couplings(entries, pairs_);
    is_symmetric_ = is_symmetric(pairs_.couplings[0]);
  }

  std::array<std::unique_ptr<Inverse>, 2> cycles_;
  Pairs pairs_;
  std::uint64_t digest_ = 0;
  bool is_symmetric_ = false;
  int kept_ = 0;  // The side that is not eliminated.
  Handle<Vec> diagonal_, rhs_, solution_;
};

}  // namespace

bool has_elliptic_pairs(Mat entries) {
  std::optional<Pairs> pairs = find_pairs(entries);
  if (!pairs) return false;
  take_couplings(entries, *pairs);
  Mat coupling = pairs->couplings[0];
  const MatrixTraits traits = traits_of(coupling, diagonal_of(coupling));
  return traits.is_elliptic &&
         4 * traits.rows > static_cast<double>(global_size(diagonal_of(entries)));
}

std::unique_ptr<Inverse> inverse_of_pairs(MPI_Comm comm, const std::string& options_prefix) {
  return std::make_unique<InverseOfPairs>(comm, options_prefix);
}

}  // namespace arevi::body
