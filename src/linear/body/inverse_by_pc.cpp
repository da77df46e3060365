#include "linear/body/inverse.hpp"
#include "linear/shifted/block.hpp"
#include "petsc/options.hpp"
#include "petsc/reduction.hpp"
#include "petsc/sparse_rows.hpp"

namespace arevi::body {
namespace {

class InverseByPc final : public Inverse {
 public:
  explicit InverseByPc(PC pc) : pc_(Handle<PC>::share(pc)) {}

  void set_up(Mat source, Mat entries, Mat added, Vec slight) override {
    const std::array patterns{SparseRows(entries).pattern_digest(),
                              SparseRows(added).pattern_digest()};
    if (on_any_rank(comm_of(entries), std::exchange(patterns_, patterns) != patterns)) {
      check(MatDuplicate(entries, MAT_COPY_VALUES, sum_.out()));
      check(MatAXPY(sum_, 1, added, DIFFERENT_NONZERO_PATTERN));
    } else {
      check(MatZeroEntries(sum_));
      for (Mat part : {entries, added}) check(MatAXPY(sum_, 1, part, SUBSET_NONZERO_PATTERN));
    }
    check(MatDiagonalSet(sum_, slight, ADD_VALUES));
    shifted::carry_hints(source, sum_, false);
    // Rediscretised coarse levels would never see the constraints.
    if (has_type(pc_.get(), PCMG) && !option_of(pc_.get(), "-pc_mg_galerkin"))
      check(PCMGSetGalerkin(pc_, PC_MG_GALERKIN_BOTH));
    if (has_type(pc_.get(), PCGAMG) && !option_of(pc_.get(), "-pc_gamg_reuse_interpolation"))
      check(PCGAMGSetReuseInterpolation(pc_, PETSC_TRUE));
    check(PCSetOperators(pc_, sum_, sum_));
  }

  void apply(Vec rhs, Vec solution) override { check(PCApply(pc_, rhs, solution)); }
  PC pc() const override { return pc_; }

 private:
  Handle<PC> pc_;
  Handle<Mat> sum_;
  std::array<std::uint64_t, 2> patterns_{};
};

}  // namespace

std::unique_ptr<Inverse> inverse_by(PC pc) { return std::make_unique<InverseByPc>(pc); }

}  // namespace arevi::body
