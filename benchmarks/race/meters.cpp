#include "meters.hpp"

#define PETSC_HAVE_BROKEN_RECURSIVE_MACRO  // Keeps PETSc from defining MPI's names as macros.
#include <petsctao.h>
#include <sys/time.h>

#include <algorithm>
#include <array>
#include <unordered_set>

namespace race {
namespace {

std::array<Spending, 4> accounts;
Account current = Account::nobody;
double last_change = 0, time_limit = 0;
std::unordered_set<MPI_Request> persistent_sends;

void set_alarm(bool is_running) {
  double left = time_limit;
  for (const Account account : {Account::solver, Account::linear, Account::callbacks})
    left -= spent(account).seconds;
  const auto microseconds = static_cast<long>(is_running ? std::max(1.0, 1e6 * left) : 0);
  const itimerval timer{{0, 0}, {microseconds / 1'000'000, microseconds % 1'000'000}};
  setitimer(ITIMER_REAL, &timer, nullptr);
}

void change_to(Account account) {
  if (account == current) return;
  const double now = MPI_Wtime();
  spent(current).seconds += now - last_change;
  last_change = now;
  if (time_limit > 0 && (current == Account::nobody || account == Account::nobody))
    set_alarm(account != Account::nobody);
  current = account;
}

/// Only calls that the solver itself makes change the account.
Account from_solver(Account account) { return current == Account::solver ? account : current; }

void count_reduction(MPI_Comm comm) {
  int ranks = 0;
  MPI_Comm_size(comm, &ranks);
  if (ranks > 1) ++spent(current).reductions;
}

void count_start(MPI_Request request) {
  if (persistent_sends.count(request) > 0) ++spent(current).messages;
}

}  // namespace

Spending& spent(Account account) { return accounts.at(static_cast<std::size_t>(account)); }
Charge::Charge(Account account) : previous_(current) { change_to(account); }
Charge::~Charge() { change_to(previous_); }
void limit_seconds(double seconds) { time_limit = seconds; }

}  // namespace race

// NOLINTBEGIN(readability-*,bugprone-macro-parentheses): the names are PETSc's and MPI's.
#define CHARGE(account, name, parameters, arguments)                      \
  PetscErrorCode name parameters {                                        \
    static const auto original = ORIGINAL(name);                          \
    const race::Charge charge(race::from_solver(race::Account::account)); \
    return original arguments;                                            \
  }

CHARGE(linear, KSPSetUp, (KSP ksp), (ksp))
CHARGE(linear, KSPSolve, (KSP ksp, Vec b, Vec x), (ksp, b, x))
CHARGE(linear, PCSetUp, (PC pc), (pc))
CHARGE(callbacks, SNESComputeFunction, (SNES snes, Vec x, Vec f), (snes, x, f))
CHARGE(callbacks, SNESComputeJacobian, (SNES snes, Vec x, Mat J, Mat P), (snes, x, J, P))
CHARGE(callbacks, DMCreateMatrix, (DM dm, Mat* J), (dm, J))

int MPI_Allreduce(const void* in, void* out, int n, MPI_Datatype type, MPI_Op op, MPI_Comm comm) {
  race::count_reduction(comm);
  return PMPI_Allreduce(in, out, n, type, op, comm);
}

int MPI_Iallreduce(const void* in, void* out, int n, MPI_Datatype type, MPI_Op op, MPI_Comm comm,
                   MPI_Request* request) {
  race::count_reduction(comm);
  return PMPI_Iallreduce(in, out, n, type, op, comm, request);
}

int MPI_Send(const void* data, int n, MPI_Datatype type, int to, int tag, MPI_Comm comm) {
  ++race::spent(race::current).messages;
  return PMPI_Send(data, n, type, to, tag, comm);
}

int MPI_Isend(const void* data, int n, MPI_Datatype type, int to, int tag, MPI_Comm comm,
              MPI_Request* request) {
  ++race::spent(race::current).messages;
  return PMPI_Isend(data, n, type, to, tag, comm, request);
}

int MPI_Issend(const void* data, int n, MPI_Datatype type, int to, int tag, MPI_Comm comm,
               MPI_Request* request) {
  ++race::spent(race::current).messages;
  return PMPI_Issend(data, n, type, to, tag, comm, request);
}

int MPI_Send_init(const void* data, int n, MPI_Datatype type, int to, int tag, MPI_Comm comm,
                  MPI_Request* request) {
  const int status = PMPI_Send_init(data, n, type, to, tag, comm, request);
  race::persistent_sends.insert(*request);
  return status;
}

int MPI_Request_free(MPI_Request* request) {
  race::persistent_sends.erase(*request);
  return PMPI_Request_free(request);
}

int MPI_Start(MPI_Request* request) {
  race::count_start(*request);
  return PMPI_Start(request);
}

int MPI_Startall(int n, MPI_Request* requests) {
  std::for_each(requests, requests + n, race::count_start);
  return PMPI_Startall(n, requests);
}
// NOLINTEND(readability-*,bugprone-macro-parentheses)
