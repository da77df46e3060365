#include "linear/direct/mumps_instance.hpp"

#include "arevi/error.hpp"

#if defined(PETSC_HAVE_MUMPS) && __has_include(<dmumps_c.h>)
#include <dlfcn.h>
#include <dmumps_c.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <optional>
#include <string>

#include "linear/direct/dense.hpp"
#include "linear/direct/mumps.hpp"
#include "petsc/errors.hpp"
#include "petsc/placement.hpp"
#include "petsc/reduction.hpp"
#include "petsc/sparse_rows.hpp"
#include "petsc/text.hpp"
#include "petsc/vector.hpp"

namespace arevi::mumps {
namespace {

using Kind = frontal::Factors::Kind;

enum Job { begin = -1, end = -2, analysis = 1, factorisation = 2, solution = 3 };

/// The one that PETSc uses. To link another could bring in a second MPI.
auto entry_point() {
  static const auto found =
      reinterpret_cast<void (*)(DMUMPS_STRUC_C*)>(dlsym(RTLD_DEFAULT, "dmumps_c"));
  return found;
}

/// The numbers of controls and results are those in MUMPS's manual.
class Session {
 public:
  Session(MPI_Comm comm, bool is_symmetric) {
    id.comm_fortran = MPI_Comm_c2f(comm);
    id.par = 1;
    id.sym = is_symmetric ? 2 : 0;
    run(begin);
    // As in PETSc. Some of its errors are written even to a stream that is negative.
    control(3) = control(4) = 0;
  }
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session() {
    if (!PetscFinalizeCalled) run(end);
  }

  /// Returns the error, which is the same on all ranks, or zero.
  MUMPS_INT run(Job job) {
    id.job = job;
    entry_point()(&id);
    return std::min<MUMPS_INT>(id.infog[0], 0);
  }

  MUMPS_INT& control(int number) { return id.icntl[number - 1]; }
  double& threshold(int number) { return id.cntl[number - 1]; }

  DMUMPS_STRUC_C id{};

 private:
  [[maybe_unused]] std::array<char, 8192> spare_{};  // Another release may have a longer structure.
};

void read_options(PC owner, Session& session) {
  const char* prefix = nullptr;
  PetscOptions database = nullptr;
  check(PCGetOptionsPrefix(owner, &prefix));
  check(PetscObjectGetOptions(as_object(owner), &database));
  for (int number = 1; number <= 38; ++number) {
    PetscInt value = session.control(number);
    check(PetscOptionsGetInt(database, prefix, text("-mat_mumps_icntl_", number).c_str(), &value,
                             nullptr));
    session.control(number) = static_cast<MUMPS_INT>(value);
  }
  for (int number = 1; number <= 7; ++number) {
    check(PetscOptionsGetReal(database, prefix, text("-mat_mumps_cntl_", number).c_str(),
                              &session.threshold(number), nullptr));
  }
}

bool is_short_of_workspace(MUMPS_INT error) {
  constexpr std::array errors{-8, -9, -11, -14, -17, -20};
  return std::find(errors.begin(), errors.end(), error) != errors.end();
}

bool is_out_of_memory(MUMPS_INT error) {
  return error == -5 || error == -7 || error == -13 || error == -19;
}

}  // namespace

struct Instance::State : Session {
  using Session::Session;

  /// Calls visit(row, column, value), counting from 1, for one triangle if that is enough.
  template <class Visit>
  void for_each_entry(Mat matrix, Visit visit) const {
    const SparseRows own(matrix);
    for (PetscInt i = 0; i < own.size(); ++i) {
      own.for_each_global(i, [&](PetscInt j, double value) {
        if (id.sym == 0 || j <= own.global_column(i)) visit(own.global_column(i) + 1, j + 1, value);
      });
    }
  }

  std::vector<MUMPS_INT> rows, columns, order, own_rows, solved_rows, placed_rows;
  std::vector<double> values;
  std::vector<double> solved;
  std::optional<Placement> placement;  // Of the entries of the solution that this rank gets.
  MUMPS_INT error_of_analysis = 0;
};

bool Instance::is_available() {
  static const bool matches = [] {
    if (!entry_point()) return false;
    const Session session(PETSC_COMM_SELF, false);
    return std::strncmp(session.id.version_number, MUMPS_VERSION, std::strlen(MUMPS_VERSION)) == 0;
  }();
  return matches;
}

Instance::Instance(PC owner, Mat matrix, Kind kind, const std::vector<PetscInt>& steps)
    : state_(std::make_unique<State>(comm_of(matrix), kind != Kind::lu)) {
  State& s = *state_;
  PetscInt size = 0, first = 0, last = 0;
  check(MatGetSize(matrix, &size, nullptr));
  check(MatGetOwnershipRange(matrix, &first, &last));
  collectively(comm_of(matrix), [&] {
    if (size != static_cast<MUMPS_INT>(size))
      throw Error("MUMPS cannot count so many rows", PETSC_ERR_LIB);
    s.for_each_entry(matrix, [&](PetscInt i, PetscInt j, double) {
      s.rows.push_back(static_cast<MUMPS_INT>(i));
      s.columns.push_back(static_cast<MUMPS_INT>(j));
    });
    s.values.resize(s.rows.size());
    for (const PetscInt step : steps) s.order.push_back(static_cast<MUMPS_INT>(step + 1));
    for (PetscInt i = first; i < last; ++i) s.own_rows.push_back(static_cast<MUMPS_INT>(i + 1));
  });
  s.control(6) = s.control(8) = 0;  // No matching, and no scaling.
  s.control(12) = 1;                // No pairs of pivots.
  s.control(58) = 2;                // The quicker symbolic factorisation.
  s.threshold(1) = 0;
  s.threshold(4) = frontal::least_pivot;
  const bool has_order = on_any_rank(comm_of(matrix), !steps.empty());
  s.control(7) = has_order ? 1 : ordering_for(pattern_of(matrix), kind == Kind::cholesky);
  read_options(owner, s);
  s.control(18) = 3;  // The matrix, the right side and the solution are spread over the ranks.
  s.control(20) = 10;
  s.control(21) = 1;

  s.id.n = static_cast<MUMPS_INT>(size);
  s.id.nnz_loc = static_cast<MUMPS_INT8>(s.rows.size());
  s.id.irn_loc = s.rows.data();
  s.id.jcn_loc = s.columns.data();
  s.id.a_loc = s.values.data();
  s.id.perm_in = s.order.data();
  s.error_of_analysis = s.run(analysis);
}

Instance::~Instance() = default;

PCFailedReason Instance::factor(Mat matrix) {
  State& s = *state_;
  double* next = s.values.data();
  s.for_each_entry(matrix, [&](PetscInt, PetscInt, double value) { *next++ = value; });
  MUMPS_INT error = s.error_of_analysis;
  if (error == 0) error = s.run(factorisation);
  while (s.error_of_analysis == 0 && is_short_of_workspace(error) && s.control(14) < 1000) {
    s.control(14) = std::max<MUMPS_INT>(4 * s.control(14), 20);
    error = s.run(factorisation);
  }
  if (error == 0) return PC_NOERROR;
  return is_out_of_memory(error) || is_short_of_workspace(error) ? PC_FACTOR_OUTMEMORY
                                                                 : PC_FACTOR_OTHER;
}

void Instance::solve(Vec rhs, Vec x) {
  State& s = *state_;
  const MUMPS_INT own_pivots = s.id.info[22];
  // MUMPS takes a null array for a mistake, even on a rank with no entries.
  s.solved_rows.resize(own_pivots + 1);
  s.solved.resize(own_pivots + 1);
  s.own_rows.resize(local_size(rhs) + 1);
  std::vector<double> given(s.own_rows.size());
  std::copy_n(ReadView(rhs).begin(), local_size(rhs), given.begin());
  s.id.nrhs = 1;
  s.id.lrhs_loc = s.id.nloc_rhs = static_cast<MUMPS_INT>(local_size(rhs));
  s.id.irhs_loc = s.own_rows.data();
  s.id.rhs_loc = given.data();
  s.id.lsol_loc = own_pivots;
  s.id.isol_loc = s.solved_rows.data();
  s.id.sol_loc = s.solved.data();
  if (const MUMPS_INT error = s.run(solution))
    throw Error(text("MUMPS's solve ended with error ", error),
                is_out_of_memory(error) ? PETSC_ERR_MEM : PETSC_ERR_LIB);

  if (on_any_rank(comm_of(x), s.solved_rows != s.placed_rows)) {
    s.placed_rows = s.solved_rows;
    std::vector<PetscInt> places(s.solved_rows.begin(), s.solved_rows.end() - 1);
    for (PetscInt& place : places) --place;
    s.placement.emplace(x, std::move(places));
  }
  const Handle<Vec> part = s.placement->new_part();
  std::copy_n(s.solved.begin(), own_pivots, WriteView(part).begin());
  s.placement->put(part, x);
}

double Instance::entries() const {
  const auto count = static_cast<double>(state_->id.infog[28]);  // If negative, it is in millions.
  return count * (count < 0 ? -1e6 : 1) / (state_->id.sym == 0 ? 2 : 1);
}

}  // namespace arevi::mumps

#else

namespace arevi::mumps {

struct Instance::State {};
bool Instance::is_available() { return false; }
Instance::Instance(PC, Mat, frontal::Factors::Kind, const std::vector<PetscInt>&) {
  throw Error("arevi was built without MUMPS", PETSC_ERR_SUP);
}
Instance::~Instance() = default;
PCFailedReason Instance::factor(Mat) { return PC_FACTOR_OTHER; }
void Instance::solve(Vec, Vec) {}
double Instance::entries() const { return 0; }

}  // namespace arevi::mumps

#endif
