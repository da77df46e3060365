#include "linear/direct/preconditioner.hpp"

#include <array>
#include <cstdint>
#include <memory>
#include <utility>

#include "linear/direct/distributed.hpp"
#include "linear/direct/factorisation.hpp"
#include "linear/direct/gathered.hpp"
#include "linear/direct/mumps_instance.hpp"
#include "linear/direct/overlapped.hpp"
#include "petsc/attachment.hpp"
#include "petsc/errors.hpp"
#include "petsc/reduction.hpp"
#include "petsc/scaled_copy.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/vector.hpp"

namespace arevi::frontal {
namespace {

struct State {
  PetscObjectId analysed = 0;
  std::unique_ptr<Factors> factors;
  std::uint64_t digest = 0;  // Of the values that were factored.
  int factorisations = 0;
  std::size_t floors_tried = 1;  // On these values.
  int floor_changes = 0;
  bool has_failed = false, is_due = false;
  bool may_overlap = true, has_given_up_overlap = false;  // The last is for this pattern.
  Handle<Mat> source;                                     // See note_source.
  std::vector<signed char> curvature_signs;
};

/// Not the shell's context, which is out of reach while the type is marked as automatic.
constexpr const char* state_key = "arevi_factors";

State& state_of(PC pc) { return *attachment<State>(pc, state_key); }

std::string name_of(const Factors& factors) {
  const char* const kind = factors.kind() == Factors::Kind::cholesky ? "Cholesky"
                           : factors.kind() == Factors::Kind::ldlt   ? "LDL^T with negated rows"
                                                                     : "LU";
  return std::string("multifrontal ") + kind + factors.place();
}

/// The matrix's own values may be those of a few variables that are not held.
Handle<Mat> typical_of(Mat matrix, const State& state) {
  if (!state.source || !(has_type(matrix, MATSEQAIJ) || has_type(matrix, MATMPIAIJ)))
    return Handle<Mat>::share(matrix);
  Handle<Mat> typical;
  Handle<Vec> diagonal;
  check(MatDuplicate(matrix, MAT_SHARE_NONZERO_PATTERN, typical.out()));
  check(MatCreateVecs(matrix, diagonal.out(), nullptr));
  check(VecSet(diagonal, 0));
  std::copy(state.curvature_signs.begin(), state.curvature_signs.end(),
            WriteView(diagonal).begin());
  copy_scaled(state.source, nullptr, diagonal, typical);
  return typical;
}

/// Null if the factors need more than one rank, and PETSc has no MUMPS.
std::unique_ptr<Factors> factors_for(PC pc, Mat matrix, bool may_overlap) {
  if (size_of(comm_of(matrix)) == 1) return std::make_unique<Factorisation>(matrix);
  Gathering whole = gather_factors(matrix, mumps::Instance::is_available());
  if (may_overlap && !whole.is_cheap)
    if (auto parts = overlapped_factors(matrix, whole.bisected, whole.time)) return parts;
  return whole.factors ? std::move(whole.factors) : distributed_factors(pc, std::move(whole.steps));
}

void give_up_overlap(State& state) {
  state.has_given_up_overlap = true;
  state.factors.reset();
}

/// A scenario that keeps the Jacobian and the active set forms the last matrix again.
PetscErrorCode set_up(PC pc) {
  return guarded([&] {
    State& state = state_of(pc);
    Mat matrix = nullptr;
    PetscObjectId id = 0;
    check(PCGetOperators(pc, nullptr, &matrix));
    check(PetscObjectGetId(as_object(matrix), &id));
    if (spare_iterations(pc) == 1) give_up_overlap(state);
    if (id != state.analysed) {
      state.factors.reset();
      state.has_given_up_overlap = false;
    }
    const std::uint64_t digest = SparseRows(matrix).value_digest();
    const bool is_new = on_any_rank(comm_of(matrix), std::exchange(state.digest, digest) != digest);
    if (!std::exchange(state.is_due, false) && !is_new && state.factors && !state.has_failed)
      return;
    if (is_new) state.floors_tried = 1;
    state.has_failed = true;  // Also if an exception follows.
    ++state.factorisations;
    if (!state.factors)
      state.factors = factors_for(pc, typical_of(matrix, state),
                                  state.may_overlap && !state.has_given_up_overlap);
    state.analysed = id;
    state.source.reset();
    const PCFailedReason failure = state.factors ? state.factors->factor(matrix) : PC_FACTOR_OTHER;
    state.has_failed = failure != PC_NOERROR;
    check(PCSetFailedReason(pc, failure));
    if (state.factors) check(PCShellSetName(pc, name_of(*state.factors).c_str()));
  });
}

PetscErrorCode apply(PC pc, Vec rhs, Vec solution) {
  return guarded([&] {
    const State& state = state_of(pc);
    if (state.has_failed || !state.factors)
      check(VecSet(solution, HUGE_VAL));
    else
      state.factors->solve(rhs, solution);
  });
}

PetscErrorCode view(PC pc, PetscViewer viewer) {
  return guarded([&] {
    const State& state = state_of(pc);
    const auto& factors = state.factors;
    if (!factors || !has_type(viewer, PETSCVIEWERASCII)) return;
    check(PetscViewerASCIIPrintf(viewer, "%s, no pivoting, %.0f entries in the lower factor\n",
                                 name_of(*factors).c_str(), factors->entries()));
    check(PetscViewerASCIIPrintf(viewer, "factorisations so far: %d\n", state.factorisations));
  });
}

PetscErrorCode destroy(PC pc) {
  return guarded([&] { delete &state_of(pc); });
}

}  // namespace

void note_source(PC pc, Mat source, const std::vector<signed char>& curvature_signs) {
  state_of(pc).source = Handle<Mat>::share(source);
  state_of(pc).curvature_signs = curvature_signs;
}

std::optional<PetscInt> spare_iterations(PC pc) {
  const State& state = state_of(pc);
  return state.factors ? state.factors->spare_solves() : std::nullopt;
}

bool is_stable(PC pc) {
  const State& state = state_of(pc);
  return state.factors && !state.has_failed && state.factors->is_stable();
}

void allow_subdomains(PC pc, bool allow) {
  state_of(pc).may_overlap = allow;
  if (!allow && spare_iterations(pc)) state_of(pc).factors.reset();
}

bool try_other_factors(PC pc) {
  constexpr std::array factors{1.0, 1e-3, 1e2};
  constexpr int most_changes = 8;
  State& state = state_of(pc);
  if (spare_iterations(pc)) {
    give_up_overlap(state);
    return true;
  }
  if (!state.factors || state.has_failed || state.factors->kind() == Factors::Kind::cholesky)
    return false;
  if (state.floors_tried == factors.size() || state.floor_changes == most_changes) return false;
  state.factors->set_floor(Factors::usual_floor *
                           factors.at(++state.floor_changes % factors.size()));
  ++state.floors_tried;
  state.is_due = true;
  return true;
}

void install(PC pc) {
  check(PCSetType(pc, PCSHELL));
  attach(pc, state_key, std::make_unique<State>().release());
  check(PCShellSetDestroy(pc, destroy));
  check(PCShellSetSetUp(pc, set_up));
  check(PCShellSetApply(pc, apply));
  check(PCShellSetView(pc, view));
}

}  // namespace arevi::frontal
