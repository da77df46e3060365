#include "linear/direct/overlapped.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linear/direct/factorisation.hpp"
#include "linear/direct/ordering.hpp"
#include "linear/direct/subdomain.hpp"
#include "petsc/errors.hpp"
#include "petsc/placement.hpp"
#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"

namespace arevi::frontal {
namespace {

/// An interior step solves two or three times, each in five Krylov iterations if all goes well.
constexpr double fewest_solves = 15;

/// A restarted Krylov method that needs more has stalled.
constexpr double most_solves = 100;

/// This rank's copy of some rows, and of the same columns.
class Block {
 public:
  Block(Mat matrix, const Indices& indices) {
    check(ISCreateGeneral(PETSC_COMM_SELF, static_cast<PetscInt>(indices.size()), indices.data(),
                          PETSC_COPY_VALUES, indices_.out()));
    copy(matrix, MAT_INITIAL_MATRIX);
  }
  Block(const Block&) = delete;
  Block& operator=(const Block&) = delete;
  ~Block() {
    if (!PetscFinalizeCalled) static_cast<void>(MatDestroySubMatrices(1, &list_));
  }

  void follow(Mat matrix) { copy(matrix, MAT_REUSE_MATRIX); }
  Mat get() const { return list_[0]; }

 private:
  void copy(Mat matrix, MatReuse reuse) {
    IS both = indices_;
    check(MatCreateSubMatrices(matrix, 1, &both, &both, reuse, &list_));
  }

  Handle<IS> indices_;
  Mat* list_ = nullptr;
};

double size_of_row(const SparseRows& rows, PetscInt i) {
  double size = 0;
  rows.for_each(i, [&](PetscInt, double value) { size += std::abs(value); });
  return size;
}

class Overlapped final : public Factors {
 public:
  Overlapped(Vec like, const Subdomain& subdomain)
      : comm_(comm_of(like)),
        all_(like, subdomain.all),
        is_core_(subdomain.all.size()),
        sizes_(vector_like(like)),
        part_(all_.new_part()),
        own_(vector_of_size(PETSC_COMM_SELF, local_size(part_))) {
    for (std::size_t k = 0; k < is_core_.size(); ++k)
      is_core_[k] =
          std::binary_search(subdomain.core.begin(), subdomain.core.end(), subdomain.all[k]);
  }

  /// Returns whether the savings pay for enough solves.
  bool analyse(Mat matrix, std::optional<double> rival) {
    const Block block(matrix, all_.places());
    Fronts fronts;
    collectively(comm_, [&] {
      const Graph graph{SparseRows(block.get())};
      if (graph.size() > 0) fronts = Fronts(graph, plan_elimination(block.get(), graph));
    });
    const auto [work, entries, rows] =
        reduce(comm_, MPI_MAX, fronts.work, fronts.factor_size, local_size(part_));
    // On a cube the whole takes P² times a part's flops, of which MUMPS saves a factor of P^0.7.
    const double saved = rival.value_or(std::pow(size_of(comm_), 1.3) * work / 1.3) - work;
    solves_saved_ = (saved - 5e3 * rows) / (25 * entries + 1e3 * rows);  // Times, in flops.
    spare_ = solves_saved_;
    entries_ = sum(comm_, static_cast<double>(fronts.factor_size));
    if (solves_saved_ < fewest_solves) return false;
    collectively(comm_, [&] {
      if (!fronts.list.empty()) factors_.emplace(std::move(fronts));
    });
    return true;
  }

  PCFailedReason factor(Mat matrix) override {
    if (block_)
      block_->follow(matrix);
    else
      block_.emplace(matrix, all_.places());
    support_border(matrix, block_->get());
    collectively(comm_, [&] {
      if (factors_) factors_->factor(block_->get());
    });
    kind_ = static_cast<Kind>(maximum(comm_, factors_ ? static_cast<int>(factors_->kind()) : 0));
    spare_ = std::min(spare_, 3 * solves_saved_) + solves_saved_;
    return PC_NOERROR;
  }

  void solve(Vec rhs, Vec solution) override {
    all_.take(rhs, part_);
    if (factors_) factors_->solve(part_, own_);
    {
      const ReadView solved(own_);
      const WriteView kept(part_);
      for (PetscInt k = 0; k < kept.size(); ++k) kept[k] = is_core_[k] ? solved[k] : 0;
    }
    check(VecSet(solution, 0));
    all_.add(part_, solution);
    --spare_;
  }

  std::optional<PetscInt> spare_solves() const override {
    return static_cast<PetscInt>(std::clamp(spare_, 1.0, most_solves));
  }

  Kind kind() const override { return kind_; }
  double entries() const override { return entries_; }
  std::string place() const override { return " on overlapping subdomains"; }

 private:
  /// A constraint that has lost some of its variables may repeat others. A diagonal in proportion
  /// to what is cut off stands in for them, like a Robin condition.
  void support_border(Mat matrix, Mat block) {
    constexpr double share_of_cut = 0.1;
    {
      const SparseRows rows(matrix);
      const WriteView size(sizes_);
      for (PetscInt i = 0; i < rows.size(); ++i) size[i] = size_of_row(rows, i);
    }
    all_.take(sizes_, part_);
    {
      const SparseRows rows(block);
      const ReadView whole(part_);
      const WriteView diagonal(own_);
      for (PetscInt k = 0; k < rows.size(); ++k) {
        const double least = share_of_cut * (whole[k] - size_of_row(rows, k));
        diagonal[k] = std::abs(rows.diagonal(k)) < least ? least : rows.diagonal(k);
      }
    }
    check(MatDiagonalSet(block, own_, INSERT_VALUES));
  }

  MPI_Comm comm_;
  Placement all_;
  std::vector<bool> is_core_;
  Handle<Vec> sizes_, part_, own_;
  std::optional<Block> block_;
  std::optional<Factorisation> factors_;  // None on an empty subdomain.
  Kind kind_ = Kind::lu;
  double entries_ = 0;
  double solves_saved_ = 0;  // By each factorisation.
  double spare_ = 0;
};

}  // namespace

std::unique_ptr<Factors> overlapped_factors(Mat matrix, const std::vector<PetscInt>& order,
                                            std::optional<double> rival) {
  const std::optional<Subdomain> subdomain = subdomain_of(matrix, order);
  if (!subdomain) return nullptr;
  Handle<Vec> like;
  check(MatCreateVecs(matrix, like.out(), nullptr));
  auto factors = std::make_unique<Overlapped>(like, *subdomain);
  return factors->analyse(matrix, rival) ? std::move(factors) : nullptr;
}

}  // namespace arevi::frontal
