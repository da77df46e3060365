// Many solves of (c·L + diag(d))·x + q on the unit square by one SNES, each from the last solution.
// L is −h²Δ with no flux at the boundary. It runs on one rank.
//   -sequence phases    40 backward Euler steps of Allen and Cahn's equation, with −1 ≤ x ≤ 1
//             heat      40 such steps of the heat equation, above a hill that moves
//             fracture  the damage of a notched sheet in shear, by alternate minimisation
//   -side N             points along an axis (128)
#include <petscsnes.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace {

constexpr PetscErrorCode ok{};
using Field = std::vector<double>;

class Sequence {
 public:
  explicit Sequence(PetscInt points)
      : side(points),
        size(side * side),
        h(1.0 / side),
        x(size),
        d(size),
        q(size),
        lower(size),
        upper(size, PETSC_INFINITY) {}

  double across(PetscInt i) const { return (i % side + 0.5) * h; }
  double up(PetscInt i) const { return (i - i % side) * h * h + h / 2; }

  template <class Visit>
  void for_each_neighbour(PetscInt i, Visit visit) const {
    for (const PetscInt stride : {PetscInt{1}, side}) {
      if (i / stride % side > 0) visit(i - stride);
      if (i / stride % side + 1 < side) visit(i + stride);
    }
  }

  /// The Laplacian whose edges have these weights, plus a diagonal.
  template <class Weight, class Diagonal>
  PetscErrorCode fill(Mat matrix, Weight weight, Diagonal diagonal) const {
    for (PetscInt i = 0; i < size; ++i) {
      std::array<PetscInt, 5> columns{i};
      std::array<double, 5> values{diagonal(i)};
      PetscInt count = 1;
      for_each_neighbour(i, [&](PetscInt j) {
        columns[count] = j;
        values[0] -= values[count++] = -weight(i, j);
      });
      PetscCall(MatSetValues(matrix, 1, &i, count, columns.data(), values.data(), INSERT_VALUES));
    }
    PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
    return MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY);
  }

  PetscErrorCode begin(double c) {
    PetscCall(MatCreateSeqAIJ(PETSC_COMM_WORLD, size, size, 5, nullptr, &laplacian_));
    PetscCall(fill(
        laplacian_, [c](PetscInt, PetscInt) { return c; }, [](PetscInt) { return 0.0; }));
    PetscCall(MatDuplicate(laplacian_, MAT_COPY_VALUES, &jacobian_));
    for (auto [field, v] :
         {std::pair(&x, &x_), {&d, &d_}, {&q, &q_}, {&lower, &lower_}, {&upper, &upper_}})
      PetscCall(VecCreateSeqWithArray(PETSC_COMM_WORLD, 1, size, field->data(), v));
    PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes_));
    PetscCall(VecDuplicate(x_, &f_));
    PetscCall(SNESSetFunction(snes_, f_, form_function, this));
    PetscCall(SNESSetJacobian(snes_, jacobian_, jacobian_, form_jacobian, this));
    PetscCall(SNESVISetVariableBounds(snes_, lower_, upper_));
    return SNESSetFromOptions(snes_);
  }

  PetscErrorCode solve() {
    for (Vec v : {x_, d_, q_, lower_, upper_}) {  // Tells PETSc that the entries have changed.
      PetscScalar* entries = nullptr;
      PetscCall(VecGetArray(v, &entries));
      PetscCall(VecRestoreArray(v, &entries));
    }
    return SNESSolve(snes_, nullptr, x_);
  }

  PetscErrorCode end() {
    for (Vec* v : {&x_, &f_, &d_, &q_, &lower_, &upper_}) PetscCall(VecDestroy(v));
    for (Mat* A : {&laplacian_, &jacobian_}) PetscCall(MatDestroy(A));
    return SNESDestroy(&snes_);
  }

  const PetscInt side, size;
  const double h;
  Field x, d, q, lower, upper;

 private:
  static PetscErrorCode form_function(SNES /*snes*/, Vec at, Vec f, void* context) {
    const auto& self = *static_cast<Sequence*>(context);
    PetscCall(VecPointwiseMult(f, self.d_, at));
    PetscCall(VecAXPY(f, 1, self.q_));
    return MatMultAdd(self.laplacian_, at, f, f);
  }

  static PetscErrorCode form_jacobian(SNES /*snes*/, Vec /*at*/, Mat J, Mat /*P*/, void* context) {
    const auto& self = *static_cast<Sequence*>(context);
    PetscCall(MatCopy(self.laplacian_, J, SAME_NONZERO_PATTERN));
    return MatDiagonalSet(J, self.d_, ADD_VALUES);
  }

  SNES snes_ = nullptr;
  Mat laplacian_ = nullptr, jacobian_ = nullptr;
  Vec x_ = nullptr, f_ = nullptr, d_ = nullptr, q_ = nullptr, lower_ = nullptr, upper_ = nullptr;
};

/// A disc of one phase shrinks in the other.
PetscErrorCode phases(Sequence& s) {
  constexpr double width = 0.04, step = 5e-4;
  for (PetscInt i = 0; i < s.size; ++i) {
    const double depth = (0.35 - std::hypot(s.across(i) - 0.5, s.up(i) - 0.5)) / width;
    s.x[i] = std::sin(std::clamp(depth, -PETSC_PI / 2, PETSC_PI / 2));
    s.d[i] = 1 / step - 1 / (width * width);
    s.lower[i] = -1;
    s.upper[i] = 1;
  }
  PetscCall(s.begin(1 / (s.h * s.h)));
  for (int k = 0; k < 40; ++k) {
    for (PetscInt i = 0; i < s.size; ++i) s.q[i] = -s.x[i] / step - 2;
    PetscCall(s.solve());
  }
  return ok;
}

PetscErrorCode heat(Sequence& s) {
  constexpr double step = 1e-3;
  PetscCall(s.begin(1 / (s.h * s.h)));
  for (int k = 0; k < 40; ++k) {
    for (PetscInt i = 0; i < s.size; ++i) {
      const double distance = std::hypot(s.across(i) - 0.35 - 3 * k * step, s.up(i) - 0.5);
      s.lower[i] = 0.3 - 4 * distance * distance;
      s.d[i] = 1 / step;
      s.q[i] = -s.x[i] / step;
      s.x[i] = std::max(s.x[i], s.lower[i]);
    }
    PetscCall(s.solve());
  }
  return ok;
}

/// The energy is Σ (1 − x)²·|∇u|²/2 + (3/8)(x/ℓ + ℓ|∇x|²), where x is the damage and cannot heal.
class Fracture {
 public:
  explicit Fracture(Sequence& sequence) : s_(sequence), length_(3 * s_.h), u_(s_.size) {}

  PetscErrorCode run() {
    for (PetscInt i = 0; i < s_.size; ++i) {
      s_.x[i] = s_.across(i) < 0.3 && std::abs(s_.up(i) - 0.5) < s_.h ? 1 : 0;
      s_.upper[i] = grip(i) == 0 ? 1 : 0;
    }
    PetscCall(s_.begin(0.75 * length_));
    PetscCall(MatCreateSeqAIJ(PETSC_COMM_WORLD, s_.size, s_.size, 5, nullptr, &stiffness_));
    PetscCall(PCCreate(PETSC_COMM_WORLD, &factors_));
    PetscCall(PCSetType(factors_, PCCHOLESKY));
    PetscCall(PCFactorSetMatOrderingType(factors_, MATORDERINGND));
    for (int load = 1; load <= 10; ++load) {
      std::copy(s_.x.begin(), s_.x.end(), s_.lower.begin());
      for (double change = 1; change > 1e-3;) {
        const Field before = s_.x;
        PetscCall(displace(0.08 * load));
        PetscCall(s_.solve());
        change = 0;
        for (PetscInt i = 0; i < s_.size; ++i)
          change = std::max(change, std::abs(s_.x[i] - before[i]));
      }
    }
    PetscCall(PCDestroy(&factors_));
    return MatDestroy(&stiffness_);
  }

 private:
  /// Stiff springs pull the top and the bottom in opposite directions.
  double grip(PetscInt i) const { return i < s_.side ? -1 : i >= s_.size - s_.side ? 1 : 0; }

  /// Finds u for the present damage, and from it the damage's problem.
  PetscErrorCode displace(double pull) {
    constexpr double spring = 1e3;
    const auto soundness = [&](PetscInt i, PetscInt j) {
      return 1e-6 + (std::pow(1 - s_.x[i], 2) + std::pow(1 - s_.x[j], 2)) / 2;
    };
    PetscCall(
        s_.fill(stiffness_, soundness, [&](PetscInt i) { return spring * std::abs(grip(i)); }));
    Field forces(s_.size);
    for (PetscInt i = 0; i < s_.size; ++i) forces[i] = spring * pull * grip(i);
    Vec f = nullptr, u = nullptr;
    PetscCall(VecCreateSeqWithArray(PETSC_COMM_WORLD, 1, s_.size, forces.data(), &f));
    PetscCall(VecCreateSeqWithArray(PETSC_COMM_WORLD, 1, s_.size, u_.data(), &u));
    PetscCall(PCSetOperators(factors_, stiffness_, stiffness_));
    PetscCall(PCApply(factors_, f, u));
    for (PetscInt i = 0; i < s_.size; ++i) {
      s_.d[i] = 0;
      s_.for_each_neighbour(i, [&](PetscInt j) { s_.d[i] += std::pow(u_[i] - u_[j], 2) / 2; });
      s_.q[i] = 0.375 * s_.h * s_.h / length_ - s_.d[i];
    }
    PetscCall(VecDestroy(&f));
    return VecDestroy(&u);
  }

  Sequence& s_;
  double length_;
  Field u_;
  Mat stiffness_ = nullptr;
  PC factors_ = nullptr;
};

}  // namespace

int main(int argc, char** argv) {
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  const std::array names{"phases", "heat", "fracture"};
  PetscInt chosen = 0, side = 128;
  PetscCall(PetscOptionsGetEList(nullptr, nullptr, "-sequence", names.data(), names.size(), &chosen,
                                 nullptr));
  PetscCall(PetscOptionsGetInt(nullptr, nullptr, "-side", &side, nullptr));
  Sequence sequence(side);
  PetscCall(chosen == 0   ? phases(sequence)
            : chosen == 1 ? heat(sequence)
                          : Fracture(sequence).run());
  PetscCall(sequence.end());
  PetscCall(PetscFinalize());
  return 0;
}
