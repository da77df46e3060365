// The library's checkpoints. All ranks write one, and then each resumes it alone.
#include <petscdmda.h>

#include <tuple>

#include "arevi/arevi.hpp"
#include "formats/read.hpp"
#include "formats/scratch.hpp"
#include "formats/write.hpp"
#include "operators/matrix_algebra.hpp"
#include "petsc/placement.hpp"
#include "petsc/triplets.hpp"
#include "petsc/vector_algebra.hpp"
#include "petsc/vector_file.hpp"
#include "support/distributed.hpp"
#include "support/hosted_snes.hpp"

namespace arevi::test {
namespace {

using Numbers = std::vector<double>;

/// On several ranks, the first has no entries.
Handle<Vec> vector_on(MPI_Comm comm, const Numbers& entries, int block = 1) {
  const auto blocks = static_cast<PetscInt>(entries.size()) / block;
  Handle<Vec> v = vector_of_size(
      comm,
      block * (comm == PETSC_COMM_SELF ? blocks : local_rows(blocks, Layout::first_rank_empty)));
  std::copy_n(entries.begin() + first_index(v), local_size(v), WriteView(v).begin());
  return v;
}

/// The point nearest to (1, 2, 3, 4) whose sum is at most 6 is (0, 1, 2, 3).
Problem budget_on(MPI_Comm comm) {
  const Handle<Vec> offset = vector_on(comm, {-1, -2, -3, -4}), cap = vector_on(comm, {6});
  Triplets ones;
  for (PetscInt j = 0; j < 4 * local_size(cap); ++j) ones.add(0, j, 1);
  return Problem(Operator::affine(identity_like(offset), offset),
                 Set::whole_space().subject_to(matrix_of(ones, cap, offset), nullptr, cap));
}

class Checkpoint : public Scratch, public testing::WithParamInterface<std::string> {
 protected:
  void SetUp() override {
    Scratch::SetUp();
    PetscBool has_hdf5 = PETSC_FALSE;
    check(PetscHasExternalPackage("hdf5", &has_hdf5));
    if (GetParam() == "h5" && !has_hdf5) GTEST_SKIP() << "PETSc was built without HDF5";
  }

  std::string file() const { return path("saved." + GetParam()); }

  Solver saving(const Problem& problem) const {
    Solver solver(problem);
    solver.set_option("checkpoint", file());
    return solver;
  }

  /// It takes no step, and so succeeds only if it gets all that a solution needs.
  Solver resuming(const Problem& problem) const {
    Solver solver(problem);
    solver.set_option("resume", file());
    solver.set_option("max_it", "0");
    return solver;
  }
};

TEST_P(Checkpoint, HoldsThePointAndTheMultipliersForTheNextSolveAlone) {
  EXPECT_TRUE(saving(budget_on(PETSC_COMM_WORLD))
                  .solve(vector_on(PETSC_COMM_WORLD, Numbers(4)))
                  .converged());
  for (MPI_Comm comm : {PETSC_COMM_WORLD, PETSC_COMM_SELF}) {
    Solver solver = resuming(budget_on(comm));
    const Handle<Vec> x = vector_on(comm, Numbers(4));
    EXPECT_TRUE(solver.solve(x).converged());
    EXPECT_LT(distance(x, vector_on(comm, {0, 1, 2, 3})), 1e-12);
    EXPECT_FALSE(solver.solve(vector_like(x)).converged());
  }
}

TEST_P(Checkpoint, HoldsBothPartsOfAContactAndOfASaddlePoint) {
  for (MPI_Comm comm : {PETSC_COMM_WORLD, PETSC_COMM_SELF}) {
    const Handle<Vec> f = vector_on(comm, {-8, 5, -8, 5}, 2), r = vector_like(f),
                      v = vector_like(f);
    const Contact contact =
        Contact::global(identity_like(f), identity_like(f), f, nullptr, vector_on(comm, {0.25, 1}));
    Solver solver =
        comm == PETSC_COMM_WORLD ? saving(contact.problem()) : resuming(contact.problem());
    EXPECT_TRUE(contact.solve(solver, r, nullptr, v).converged());
    EXPECT_LT(distance(r, vector_on(comm, {8, -2, 8, -5}, 2)), 1e-12);
  }
  MPI_Barrier(PETSC_COMM_WORLD);
  for (MPI_Comm comm : {PETSC_COMM_WORLD, PETSC_COMM_SELF}) {
    const Handle<Vec> x = vector_on(comm, {1, 0}), y = vector_like(x);
    const Saddle game = Saddle::bilinear(identity_like(x));
    const Problem problem = game.problem(Set::simplex(1), Set::simplex(4));
    Solver solver = comm == PETSC_COMM_WORLD ? saving(problem) : resuming(problem);
    EXPECT_TRUE(game.solve(solver, x, y).converged());
    EXPECT_LT(distance(y, vector_on(comm, {2, 2})), 1e-12);
  }
}

TEST_P(Checkpoint, KeepsTheNaturalOrderOfAGrid) {
  for (MPI_Comm comm : {PETSC_COMM_WORLD, PETSC_COMM_SELF}) {
    Handle<DM> grid;
    Handle<Vec> x;
    Vec coordinates = nullptr;
    check(DMDACreate2d(comm, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR, 7, 3,
                       size_of(comm), 1, 2, 1, nullptr, nullptr, grid.out()));
    check(DMSetUp(grid));
    check(DMDASetUniformCoordinates(grid, 0, 1, 2, 3, 0, 0));
    check(DMGetCoordinates(grid, &coordinates));
    check(DMCreateGlobalVector(grid, x.out()));
    if (comm == PETSC_COMM_WORLD) check(VecCopy(coordinates, x));
    (comm == PETSC_COMM_WORLD ? write_vectors : read_vectors)(file(), {{"x", x}});
    EXPECT_LT(distance(x, coordinates), 1e-15);
  }
}

TEST_P(Checkpoint, LetsASnesAimAtItsFirstTolerance) {
  const Handle<Vec> q = make_vector(20, [](PetscInt i) { return std::sin(i); });
  const auto entry = [](PetscInt i, PetscInt j) {
    return i == j ? 3 : std::abs(i - j) == 1 ? -1 : 0;
  };
  const auto run = [&](const std::string& options) {
    HostedSnes program(Operator::affine(make_matrix(20, entry), q), vector_like(q));
    const bool converged =
        program.solve("-snes_type are -snes_are_order 1 -snes_are_lipschitz 6 -snes_rtol 1e-3 " +
                      options) > 0;
    return std::pair(converged, program.iterations());
  };
  const PetscInt all = run("").second;
  EXPECT_EQ(run("-snes_max_it 20 -snes_are_checkpoint " + file()), std::pair(false, PetscInt{20}));
  EXPECT_EQ(run("-snes_are_resume " + file()), std::pair(true, all - 20));
}

TEST_P(Checkpoint, IsSavedOnTheWayAndNeverSpoilsTheSolve) {
  Solver solver = saving(budget_on(PETSC_COMM_WORLD));
  solver.set_option("checkpoint_interval", "0");
  solver.add_monitor([&](const Iterate& iterate) {
    if (iterate.iterations > 0 || !is_first_rank()) return;
    EXPECT_TRUE(std::filesystem::remove(file()));
    std::filesystem::create_directory(file());
  });
  const Handle<Vec> x = vector_on(PETSC_COMM_WORLD, Numbers(4));
  EXPECT_TRUE(solver.solve(x).converged());
  expect_refusal([&] { solver.solve(x); }, "cannot write");
}

TEST_P(Checkpoint, OfAnotherProblemOrInPartIsRefusedAndChangesNothing) {
  const Problem problem = budget_on(PETSC_COMM_WORLD);
  const Handle<Vec> x = vector_on(PETSC_COMM_WORLD, Numbers(4));
  const auto expect_no_resuming = [&](const std::string& words) {
    expect_refusal([&] { resuming(problem).solve(x); }, words);
    EXPECT_EQ(norm(x), 0);
    MPI_Barrier(PETSC_COMM_WORLD);
  };
  expect_no_resuming("no such checkpoint");
  saving(Problem(problem.function())).solve(copy_of(x));
  expect_no_resuming(GetParam() == "h5" ? "multipliers_0" : "bytes");
  if (is_first_rank()) std::filesystem::resize_file(file(), 50);
  expect_no_resuming("no such checkpoint");
}

TEST_P(Checkpoint, AndASolutionAreReadAsVectors) {
  const Handle<Vec> x = vector_on(PETSC_COMM_WORLD, {0.1, 1e-300, -3, 4});
  formats::write_vector(file(), x);
  EXPECT_EQ(content_of(file()).substr(1, 2), GetParam() == "h5"      ? "HD"
                                             : sizeof(PetscInt) == 4 ? "\x12\x7B"
                                                                     : std::string(2, 0));
  EXPECT_EQ(gather(formats::read_vector(PETSC_COMM_WORLD, file(), 4)), gather(x));
  expect_refusal([&] { formats::read_vector(PETSC_COMM_WORLD, file(), 5); }, file());
  saving(budget_on(PETSC_COMM_WORLD)).solve(x);
  EXPECT_EQ(gather(formats::read_vector(PETSC_COMM_WORLD, file(), 4)), gather(x));
}

INSTANTIATE_TEST_SUITE_P(, Checkpoint, testing::Values("bin", "h5"),
                         [](const auto& instance) { return instance.param; });

}  // namespace
}  // namespace arevi::test
