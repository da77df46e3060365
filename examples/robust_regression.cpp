// Distributionally robust logistic regression. An adversary weighs the n samples by p:
//
//   min over w, max over p in the simplex of  Σ pᵢ ℓ(aᵢᵀw) + (ridge/2)‖w‖² − (penalty·n/2)‖p −
//   1/n‖²
//
// where ℓ(m) = log(1 + exp(−m)), and aᵢ is a sample's features times its label.
// Run it with: mpirun -n 2 build/examples/robust_regression [-data FILE] [-ridge 1e-3] [-penalty 1]
// The file is in LIBSVM's format. Without one, the samples are drawn at random.
#include <arevi/arevi.hpp>
#include <array>
#include <fstream>
#include <random>

#include "libsvm.hpp"

using arevi::check;

namespace {

libsvm::Data draw_samples(int rank, int ranks) {
  libsvm::Data data{{}, 10};
  for (int i = rank; i < 200; i += ranks) {
    std::mt19937 random(i);
    libsvm::Sample& sample = data.samples.emplace_back(libsvm::Sample{i % 2 == 0 ? -1.0 : 1.0, {}});
    for (int j = 1; j <= data.largest_index; ++j)
      sample.features.emplace_back(j,
                                   static_cast<double>(random()) / 0x1p31 - 1 + sample.label / 4);
  }
  return data;
}

/// The matrix with the rows aᵢ. Each rank keeps its own share of the samples.
Mat load_samples() {
  int rank = 0, ranks = 1;
  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  std::array<char, PETSC_MAX_PATH_LEN> path{};
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsGetString(nullptr, nullptr, "-data", path.data(), path.size(), &given));
  std::ifstream file(path.data(), std::ios::binary);
  if (given && !file) throw arevi::Error(std::string("cannot open -data ") + path.data());
  const libsvm::Data data =
      given ? libsvm::Reader(file, path.data()).read(rank, ranks) : draw_samples(rank, ranks);

  std::vector<PetscInt> starts{0}, columns;
  std::vector<PetscScalar> values;
  for (const libsvm::Sample& sample : data.samples) {
    for (const auto& [index, value] : sample.features) {
      columns.push_back(index);
      values.push_back(sample.label * value);
    }
    starts.push_back(static_cast<PetscInt>(columns.size()));
  }
  Mat A = nullptr;
  check(MatCreateMPIAIJWithArrays(PETSC_COMM_WORLD, static_cast<PetscInt>(data.samples.size()),
                                  PETSC_DECIDE, PETSC_DETERMINE, data.largest_index + 1,
                                  starts.data(), columns.data(), values.data(), &A));
  return A;
}

double loss(double m) { return std::max(-m, 0.0) + std::log1p(std::exp(-std::abs(m))); }
double slope(double m) { return -1 / (1 + std::exp(m)); }
double curvature(double m) { return slope(m) * slope(-m); }

/// resultᵢ = function(aᵢᵀw)
void at_margins(double (*function)(double), Mat A, Vec w, Vec result) {
  PetscInt size = 0;
  PetscScalar* entries = nullptr;
  check(MatMult(A, w, result));
  check(VecGetLocalSize(result, &size));
  check(VecGetArray(result, &entries));
  std::transform(entries, entries + size, entries, function);
  check(VecRestoreArray(result, &entries));
}

bool train() {
  PetscReal ridge = 1e-3, penalty = 1;
  check(PetscOptionsGetReal(nullptr, nullptr, "-ridge", &ridge, nullptr));
  check(PetscOptionsGetReal(nullptr, nullptr, "-penalty", &penalty, nullptr));
  Mat A = load_samples(), At = nullptr, ww = nullptr, wp = nullptr, pp = nullptr, product = nullptr;
  Vec w = nullptr, p = nullptr, work = nullptr;
  PetscInt n = 0, own = 0;
  check(MatCreateVecs(A, &w, &p));
  check(VecDuplicate(p, &work));
  check(VecGetSize(p, &n));
  check(VecGetLocalSize(p, &own));
  check(VecSet(w, 0));
  check(VecSet(p, 1.0 / n));

  const auto gradients = [&](Vec at_w, Vec at_p, Vec gradient_w, Vec gradient_p) {
    at_margins(slope, A, at_w, work);  // Aᵀ(p∘ℓ′) + ridge·w
    check(VecPointwiseMult(work, work, at_p));
    check(MatMult(At, work, gradient_w));
    check(VecAXPY(gradient_w, ridge, at_w));
    at_margins(loss, A, at_w, gradient_p);  // ℓ − penalty·(n·p − 1)
    check(VecAXPY(gradient_p, -penalty * n, at_p));
    check(VecShift(gradient_p, penalty));
  };
  const auto scale_samples = [&] {  // wp = Aᵀ·diag(work)
    check(MatCopy(At, wp, SAME_NONZERO_PATTERN));
    check(MatDiagonalScale(wp, nullptr, work));
  };
  const auto hessians = [&](Vec at_w, Vec at_p, Mat, Mat, Mat) {
    at_margins(curvature, A, at_w, work);  // ww = Aᵀ·diag(p∘ℓ″)·A + ridge
    check(VecPointwiseMult(work, work, at_p));
    scale_samples();
    check(MatMatMult(wp, A, MAT_REUSE_MATRIX, 1.0, &product));
    check(MatZeroEntries(ww));
    check(MatAXPY(ww, 1, product, SUBSET_NONZERO_PATTERN));
    check(MatShift(ww, ridge));
    at_margins(slope, A, at_w, work);  // wp = Aᵀ·diag(ℓ′)
    scale_samples();
  };
  check(MatTranspose(A, MAT_INITIAL_MATRIX, &At));
  check(MatDuplicate(At, MAT_COPY_VALUES, &wp));
  check(MatMatMult(wp, A, MAT_INITIAL_MATRIX, 1.0, &product));
  check(MatDuplicate(product, MAT_COPY_VALUES, &ww));
  check(MatSetOption(ww, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  check(MatCreateAIJ(PETSC_COMM_WORLD, own, own, n, n, 1, nullptr, 0, nullptr, &pp));
  check(VecSet(work, -penalty * n));
  check(MatDiagonalSet(pp, work, INSERT_VALUES));

  const arevi::Saddle saddle(gradients, ww, wp, pp, hessians);
  arevi::Solver solver(saddle.problem(arevi::Set::whole_space(), arevi::Set::simplex()));
  solver.set_from_options();
  const arevi::Result result = saddle.solve(solver, w, p);

  PetscReal worst_loss = 0, total_loss = 0, heaviest = 0;
  at_margins(loss, A, w, work);
  check(VecDot(work, p, &worst_loss));
  check(VecSum(work, &total_loss));
  check(VecMax(p, nullptr, &heaviest));
  check(PetscPrintf(PETSC_COMM_WORLD,
                    "%s in %d iterations: mean loss %.6f, the adversary's %.6f, heaviest of %d "
                    "samples %.3f times the mean\n",
                    to_string(result.reason), static_cast<int>(result.iterations), total_loss / n,
                    worst_loss, static_cast<int>(n), heaviest * n));
  for (Vec v : {w, p, work}) check(VecDestroy(&v));
  for (Mat matrix : {A, At, ww, wp, pp, product}) check(MatDestroy(&matrix));
  return result.converged() && worst_loss >= total_loss / n - 1e-9;
}

}  // namespace

int main(int argc, char** argv) {
  check(PetscInitialize(&argc, &argv, nullptr, nullptr));
  int status = 2;
  try {
    status = train() ? 0 : 1;
  } catch (const std::exception& error) {
    check(PetscFPrintf(PETSC_COMM_WORLD, stderr, "%s\n", error.what()));
  }
  check(PetscFinalize());
  return status;
}
