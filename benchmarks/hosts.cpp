// One problem through the library, a SNES and a Tao, which all get the same callbacks. It is a
// field with three components on n × n nodes, with a set or a contact at each node. Times are the
// least CPU seconds of rank 0, and memory is its peak in the library's first solve. Run it with:
// build/benchmarks/hosts [-n 128] [-repeats 5] [-set balls] The sets are box, rows, simplices,
// cones, balls, product (of single balls) and contacts.
#include <sys/resource.h>

#include <arevi/arevi.h>
#include <algorithm>
#include <arevi/arevi.hpp>
#include <array>
#include <cmath>
#include <ctime>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "operators/matrix_algebra.hpp"
#include "petsc/placement.hpp"
#include "petsc/reduction.hpp"
#include "petsc/triplets.hpp"
#include "petsc/vector.hpp"

using namespace arevi;

namespace {

constexpr PetscInt components = 3;

/// F(x) = Kx + q, the gradient of ½xᵀKx + qᵀx.
struct Field {
  explicit Field(PetscInt n) {
    PetscInt own = PETSC_DECIDE, all = n * n;
    check(PetscSplitOwnership(PETSC_COMM_WORLD, &own, &all));
    of_nodes = vector_of_size(PETSC_COMM_WORLD, own);
    q = vector_of_size(PETSC_COMM_WORLD, components * own);
    Triplets entries;
    const WriteView load(q);
    for (PetscInt k = 0; k < load.size(); ++k) {
      const PetscInt row = first_index(q) + k, c = row % components;
      const PetscInt i = row / components / n, j = row / components % n;
      for (const auto& [a, b] : {std::pair{i - 1, j}, {i + 1, j}, {i, j - 1}, {i, j + 1}})
        if (a >= 0 && a < n && b >= 0 && b < n) entries.add(row, components * (a * n + b) + c, -1);
      entries.add(row, row, 4.1);
      load[k] = 0.15 * std::sin(double((c + 1) * 7 * i + (3 - c) * 5 * j) / double(n));
    }
    K = matrix_of(entries, q, q);
  }

  PetscErrorCode evaluate(Vec x, Vec f) const { return MatMultAdd(K, x, q, f); }

  Handle<Vec> of_nodes, q;
  Handle<Mat> K;
};

Handle<IS> index_set(const std::vector<PetscInt>& entries) {
  Handle<IS> made;
  check(ISCreateGeneral(PETSC_COMM_WORLD, static_cast<PetscInt>(entries.size()), entries.data(),
                        PETSC_COPY_VALUES, made.out()));
  return made;
}

Set product_of_balls(const Field& field) {
  std::vector<Handle<IS>> nodes;
  std::vector<std::pair<IS, Set>> factors;
  for (PetscInt node = 0; node < global_size(field.of_nodes); ++node) {
    const PetscInt listed = rank_in(PETSC_COMM_WORLD) == 0 ? components : 0;
    nodes.push_back(index_set(consecutive(components * node, listed)));
    factors.emplace_back(nodes.back(), Set::ball(1));
  }
  return Set::product(factors);
}

Set set_named(const std::string& name, const Field& field) {
  std::vector<PetscInt> nodes = consecutive(first_index(field.q), local_size(field.q));
  Triplets normals;
  for (PetscInt& entry : nodes) {
    normals.add(entry / components, entry, double(1 + entry % components));
    entry /= components;
  }
  if (name == "box") return Set::uniform_box(0);
  if (name == "simplices") return Set::simplices(index_set(nodes));
  if (name == "cones") return Set::second_order_cones(index_set(nodes));
  if (name == "balls") return Set::balls(index_set(nodes), vector_like(field.of_nodes, 1));
  if (name == "product") return product_of_balls(field);
  if (name != "rows") throw Error("there is no -set " + name);
  return Set::whole_space().subject_to(matrix_of(normals, field.of_nodes, field.q),
                                       vector_like(field.of_nodes), nullptr);
}

/// The three ways to solve from x, each of which says whether it has converged.
class Ways {
 public:
  Ways(Field& field, const std::string& name)
      : field_(field),
        has_contacts_(name == "contacts"),
        set_(has_contacts_ ? Set::whole_space() : set_named(name, field)),
        H_(identity_like(field.q)),
        mu_(vector_like(field.of_nodes, 0.3)) {}

  bool has_contacts() const { return has_contacts_; }

  bool library(Vec x) const {
    const Operator function([&](Vec at, Vec f) { check(field_.evaluate(at, f)); }, field_.K,
                            [](Vec, Mat) {});
    if (!has_contacts_) return Solver(Problem(function, set_)).solve(x).converged();
    const Contact contact = Contact::global(function, H_, nullptr, mu_);
    Solver solver(contact.problem());
    return contact.solve(solver, vector_like(x), nullptr, x).converged();
  }

  bool snes(Vec x) const {
    const auto function = [](SNES, Vec at, Vec f, void* field) {
      return static_cast<Field*>(field)->evaluate(at, f);
    };
    const auto jacobian = [](SNES, Vec, Mat, Mat, void*) { return PetscErrorCode{}; };
    Handle<SNES> snes;
    SNESConvergedReason reason{};
    check(SNESCreate(PETSC_COMM_WORLD, snes.out()));
    check(SNESSetFunction(snes, nullptr, function, &field_));
    check(SNESSetJacobian(snes, field_.K, field_.K, jacobian, nullptr));
    if (has_contacts_)
      check(
          AreviSNESSetContacts(snes, H_, nullptr, mu_, AREVI_LAW_COULOMB, vector_like(x), nullptr));
    else
      impose(snes, set_);
    check(SNESSolve(snes, nullptr, x));
    check(SNESGetConvergedReason(snes, &reason));
    return reason > 0;
  }

  bool tao(Vec x) const {
    const auto objective = [](Tao, Vec at, PetscReal* value, Vec gradient, void* context) {
      const auto& field = *static_cast<Field*>(context);
      const std::array<Vec, 2> terms{gradient, field.q};
      std::array<double, 2> products{};
      PetscCall(field.evaluate(at, gradient));
      PetscCall(VecMDot(at, 2, terms.data(), products.data()));
      *value = (products[0] + products[1]) / 2;
      return PetscErrorCode{};
    };
    const auto hessian = [](Tao, Vec, Mat, Mat, void*) { return PetscErrorCode{}; };
    Handle<Tao> tao;
    TaoConvergedReason reason{};
    check(TaoCreate(PETSC_COMM_WORLD, tao.out()));
    check(TaoSetSolution(tao, x));
    check(TaoSetObjectiveAndGradient(tao, nullptr, objective, &field_));
    check(TaoSetHessian(tao, field_.K, field_.K, hessian, nullptr));
    impose(tao, set_);
    check(TaoSolve(tao));
    check(TaoGetConvergedReason(tao, &reason));
    return reason > 0;
  }

 private:
  Field& field_;
  bool has_contacts_;
  Set set_;
  Handle<Mat> H_;
  Handle<Vec> mu_;
};

double peak_megabytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) / 1024;
}

void measure(PetscInt n, PetscInt repeats, const std::string& name) {
  Field field(n);
  const Ways ways(field, name);
  const auto time = [&](bool (Ways::*solve)(Vec) const, double& least) {
    const std::clock_t began = std::clock();
    if (!(ways.*solve)(vector_like(field.q))) throw Error("a solve has failed");
    least = std::min(least, static_cast<double>(std::clock() - began) / CLOCKS_PER_SEC);
  };
  double library = HUGE_VAL, snes = HUGE_VAL, tao = HUGE_VAL, megabytes = 0;
  for (PetscInt k = 0; k < repeats; ++k) {
    time(&Ways::library, library);
    if (k == 0) megabytes = peak_megabytes();
    time(&Ways::snes, snes);
    if (!ways.has_contacts()) time(&Ways::tao, tao);
  }
  check(PetscPrintf(PETSC_COMM_WORLD, "%s: library %.3f s and %.0f MB; SNES %.2f of that time",
                    name.c_str(), library, megabytes, snes / library));
  check(PetscPrintf(PETSC_COMM_WORLD, ways.has_contacts() ? "\n" : ", Tao %.2f\n", tao / library));
}

}  // namespace

int main(int argc, char** argv) {
  check(PetscInitialize(&argc, &argv, nullptr, nullptr));
  PetscInt n = 128, repeats = 5;
  std::array<char, 32> name{"balls"};
  check(PetscOptionsGetInt(nullptr, nullptr, "-n", &n, nullptr));
  check(PetscOptionsGetInt(nullptr, nullptr, "-repeats", &repeats, nullptr));
  check(PetscOptionsGetString(nullptr, nullptr, "-set", name.data(), name.size(), nullptr));
  measure(n, repeats, name.data());
  check(PetscFinalize());
}
