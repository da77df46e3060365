// The calls of arevi.h that solve a problem and report on it.
#include <array>

#include "bindings/c/objects.hpp"

using arevi::guarded;
using arevi::Solver;
using arevi::c::for_c;
namespace c = arevi::c;

namespace {

Solver& solver_of(AreviSolver solver) { return c::given(solver, "solver").object; }

AreviIterate iterate_for_c(const arevi::Iterate& iterate) {
  return {
      for_c(iterate), iterate.x,    iterate.f,       iterate.residual,  iterate.initial_residual,
      iterate.shift,  iterate.step, iterate.seconds, iterate.row_error, iterate.current_residual};
}

}  // namespace

void AreviSolverData::record(arevi::Result finished) {
  kept = std::move(finished);
  worst.clear();
  for (const arevi::Component& entry : kept.worst)
    worst.push_back({entry.index, entry.x, entry.f, entry.residual});
  findings.clear();
  for (const arevi::Finding& found : kept.findings) {
    findings.push_back({to_string(found.cause), found.statement.c_str(), found.role.c_str(),
                        static_cast<AreviSubject>(found.subject),
                        static_cast<PetscInt>(found.culprits.size()), found.culprits.data()});
  }
  result = {for_c(kept),
            static_cast<AreviReason>(kept.reason),
            kept.residual,
            kept.initial_residual,
            kept.seconds,
            kept.message.c_str(),
            static_cast<PetscInt>(kept.culprits.size()),
            static_cast<PetscInt>(worst.size()),
            kept.culprits.data(),
            worst.data(),
            kept.row_error,
            kept.is_exact ? PETSC_TRUE : PETSC_FALSE,
            static_cast<PetscInt>(findings.size()),
            findings.data()};
}

PetscErrorCode AreviGetVersion(const char** version) {
  return guarded([&] { c::given(version, "version") = arevi::version(); });
}

PetscErrorCode AreviReasonGetName(AreviReason reason, const char** name) {
  return guarded([&] { c::given(name, "name") = to_string(static_cast<arevi::Reason>(reason)); });
}

PetscErrorCode AreviGetErrorVariable(PetscInt* variable, char lead[], size_t length) {
  return guarded([&] {
    const std::optional<arevi::Error>& error = arevi::last_raised();
    c::given(variable, "variable") = error ? error->variable() : -1;
    if (error && lead) arevi::check(PetscStrncpy(lead, error->lead().c_str(), length));
  });
}

PetscErrorCode AreviAssess(AreviOperator function, AreviSet set, Vec x, PetscReal tolerance,
                           AreviAssessment* assessment) {
  return guarded([&] {
    const arevi::Problem problem(c::given(function, "function").object, c::set_of(set));
    c::given(assessment, "assessment") = for_c(assess(problem, x, tolerance));
  });
}

PetscErrorCode AreviSolverCreate(AreviOperator function, AreviSet set, AreviSolver* created) {
  return c::create(created, [&] {
    return Solver(arevi::Problem(c::given(function, "function").object, c::set_of(set)));
  });
}

PetscErrorCode AreviSolverSetOptionsPrefix(AreviSolver solver, const char* prefix) {
  return guarded([&] { solver_of(solver).set_options_prefix(prefix ? prefix : ""); });
}

PetscErrorCode AreviSolverSetFromOptions(AreviSolver solver) {
  return guarded([&] { solver_of(solver).set_from_options(); });
}

PetscErrorCode AreviSolverSetOption(AreviSolver solver, const char* name, const char* value) {
  return guarded(
      [&] { solver_of(solver).set_option(&c::given(name, "name"), value ? value : ""); });
}

PetscErrorCode AreviSolverSetTolerances(AreviSolver solver, PetscReal rtol, PetscReal atol) {
  return guarded([&] { solver_of(solver).set_tolerances(rtol, atol); });
}

PetscErrorCode AreviSolverAddMonitor(AreviSolver solver, AreviMonitorFn* monitor, void* context) {
  return guarded([&] {
    c::given(monitor, "monitor");
    solver_of(solver).add_monitor([=](const arevi::Iterate& iterate) {
      const AreviIterate shown = iterate_for_c(iterate);
      arevi::check(monitor(&shown, context));
    });
  });
}

PetscErrorCode AreviSolverSetStopRequest(AreviSolver solver, AreviStopRequestFn* request,
                                         void* context) {
  return guarded([&] {
    solver_of(solver).stop_when([=](const arevi::Iterate& iterate) {
      const AreviIterate shown = iterate_for_c(iterate);
      PetscBool stop = PETSC_FALSE;
      if (request) arevi::check(request(&shown, &stop, context));
      return stop != PETSC_FALSE;
    });
  });
}

PetscErrorCode AreviSolverGetKSP(AreviSolver solver, KSP* ksp) {
  return guarded([&] { c::given(ksp, "ksp") = solver_of(solver).ksp(); });
}

PetscErrorCode AreviSolverSolve(AreviSolver solver, Vec x) {
  return guarded([&] {
    c::given(solver, "solver").result.reset();
    solver->record(solver->object.solve(x));
  });
}

PetscErrorCode AreviSaddleSolve(AreviSaddle saddle, AreviSolver solver, Vec x, Vec y) {
  return guarded([&] {
    c::given(solver, "solver").result.reset();
    solver->record(c::given(saddle, "saddle").object.solve(solver->object, x, y));
  });
}

PetscErrorCode AreviSolverGetResult(AreviSolver solver, const AreviResult** result) {
  return guarded([&] {
    if (!c::given(solver, "solver").result)
      throw arevi::Error("there is no result until a solve has ended", PETSC_ERR_ORDER);
    c::given(result, "result") = &*solver->result;
  });
}

PetscErrorCode AreviSolverDescribe(AreviSolver solver, AreviNameFn* name, void* context,
                                   const char** message) {
  return guarded([&] {
    const auto name_of = [&](arevi::Subject subject, PetscInt index) {
      std::array<char, 256> buffer{};
      if (name)
        arevi::check(name(static_cast<AreviSubject>(subject), index, buffer.data(),
                          buffer.size() - 1, context));
      return std::string(buffer.data());
    };
    c::given(solver, "solver").description = describe(solver->kept, name_of);
    c::given(message, "message") = solver->description.c_str();
  });
}

PetscErrorCode AreviSolverGetActiveSet(AreviSolver solver, Vec* marks) {
  return guarded([&] { c::given(marks, "marks") = solver_of(solver).active_set(); });
}

PetscErrorCode AreviSolverGetAverage(AreviSolver solver, Vec* average) {
  return guarded([&] { c::given(average, "average") = solver_of(solver).average(); });
}

PetscErrorCode AreviSolverView(AreviSolver solver, PetscViewer viewer) {
  return guarded([&] { solver_of(solver).view(viewer); });
}

PetscErrorCode AreviSolverDestroy(AreviSolver* solver) { return c::destroy(solver); }
