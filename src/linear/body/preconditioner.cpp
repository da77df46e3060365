#include "linear/body/preconditioner.hpp"

#include <algorithm>
#include <cmath>

#include "petsc/attachment.hpp"
#include "petsc/errors.hpp"
#include "petsc/triplets.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi::body {
namespace {

/// A variable that is held, or nearly so, gets a spring this many times its own stiffness. A
/// stiffer one would lock the coarse functions around it.
constexpr double spring = 2;
/// A smaller share of the stiffness is not worth taking down the levels.
constexpr double slight_share = 1e-3;

/// With a the diagonal of A and Θ the one that the step adds, the inverse is that of A + min(Θ,
/// ca). The `freedom` T = √((a + min(Θ, ca))/(a + Θ)) on both sides makes up for the rest of Θ.
class Preconditioner {
 public:
  explicit Preconditioner(std::unique_ptr<Inverse> inverse) : inverse_(std::move(inverse)) {}
  Inverse& inverse() const { return *inverse_; }

  void prepare(const NewtonSystem& system) {
    const auto [source, entries] = system.body();
    const shifted::Shift& shift = system.shift();
    border_ = system.border();
    check(MatCreateVecs(entries, rhs_.out(), solution_.out()));
    const Handle<Vec> stiffness = vector_like(rhs_), freedom = vector_like(rhs_),
                      slight = vector_like(rhs_);
    factors_ = vector_like(rhs_);
    inverse_->stiffness(entries, stiffness);
    Triplets springs;
    {
      const ReadView scale(shift.left), diagonal(shift.diagonal), w(shift.weights);
      const WriteView a(stiffness), t(freedom), factor(factors_), small(slight);
      for (PetscInt i = 0, row = first_index(rhs_); i < a.size(); ++i, ++row) {
        const double added = scale[i] == 0 ? HUGE_VAL : std::abs(diagonal[i]) * w[i];
        const bool is_capped = a[i] > 0 || scale[i] == 0;  // A pressure has no stiffness.
        const double kept = is_capped ? std::min(added, spring * a[i]) : added;
        t[i] = added == kept ? 1 : std::sqrt((a[i] + kept) / (a[i] + added));
        factor[i] = t[i] * std::sqrt(w[i]);
        if (kept > slight_share * a[i])
          springs.add(row, row, kept);
        else
          small[i] = kept;
        a[i] += kept;
      }
    }
    Handle<Mat> added = matrix_of(springs, rhs_, rhs_);
    if (border_) {
      const Handle<Mat> diagonal =
          std::exchange(added, border_->eliminate(*Bordered::of(system.entries()), shift.left,
                                                  shift.diagonal, freedom, stiffness));
      check(MatAXPY(added, 1, diagonal, SUBSET_NONZERO_PATTERN));
    }
    inverse_->set_up(source, entries, added, slight);
  }

  void apply(Vec rhs, Vec solution) {
    const ReadView factor(factors_);
    {
      const ReadView whole(rhs);
      const WriteView part(rhs_);
      for (PetscInt i = 0; i < part.size(); ++i) part[i] = factor[i] * whole[i];
    }
    if (border_) border_->reduce(rhs, rhs_);
    inverse_->apply(rhs_, solution_);
    if (border_) border_->recover(solution_, rhs, solution);
    const ReadView part(solution_), given(rhs);
    const WriteView whole(solution);
    for (PetscInt i = 0; i < part.size(); ++i)
      whole[i] = factor[i] == 0 ? given[i] : factor[i] * part[i];
  }

 private:
  std::unique_ptr<Inverse> inverse_;
  std::shared_ptr<Border> border_;
  Handle<Vec> factors_, rhs_, solution_;  // The first is T√W.
};

constexpr const char* key = "arevi_body";
constexpr const char* reserved_key = "arevi_reserved_for_body";

Preconditioner& state_of(PC pc) { return *attachment<Preconditioner>(pc, key); }

}  // namespace

void install(PC pc, std::unique_ptr<Inverse> inverse) {
  check(PCSetType(pc, PCNONE));  // Any other shell must go first.
  check(PCSetType(pc, PCSHELL));
  attach(pc, key, std::make_unique<Preconditioner>(std::move(inverse)).release());
  check(PCShellSetDestroy(pc, [](PC shell) { return guarded([&] { delete &state_of(shell); }); }));
  check(PCShellSetApply(pc, [](PC shell, Vec rhs, Vec solution) {
    return guarded([&] { state_of(shell).apply(rhs, solution); });
  }));
  check(PCShellSetView(pc, [](PC shell, PetscViewer viewer) {
    PC inner = inverse_of(shell).pc();
    return inner ? PCView(inner, viewer) : compat::success;
  }));
  check(PCShellSetName(pc, "constraints and bounds are eliminated, and the body has this"));
  check(PetscObjectChangeTypeName(as_object(pc), pc_type));
}

void prepare(PC pc, const NewtonSystem& system) { state_of(pc).prepare(system); }

Inverse& inverse_of(PC pc) { return state_of(pc).inverse(); }

void reserve(PC pc) { hand_over(pc, reserved_key, std::make_unique<bool>(true)); }

bool is_reserved(PC pc) {
  const auto algebraic = {PCNONE, PCJACOBI, PCLU, PCCHOLESKY, PCQR, PCSVD, PCREDUNDANT};
  return pc && attachment<bool>(pc, reserved_key) &&
         std::none_of(algebraic.begin(), algebraic.end(),
                      [pc](PCType type) { return has_type(pc, type); });
}

void reset_around_body(KSP ksp) {
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  if (!is_reserved(pc)) return check(KSPReset(ksp));
  const Handle<PC> kept = Handle<PC>::share(pc);
  Handle<PC> stand_in;
  check(PCCreate(comm_of(ksp), stand_in.out()));
  check(KSPSetPC(ksp, stand_in));
  check(KSPReset(ksp));
  check(KSPSetPC(ksp, kept));
}

}  // namespace arevi::body
