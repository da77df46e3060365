/* Vectors and matrices of one or two rows, on one rank. PetscFinalize destroys them. */
#pragma once

#include <petscmat.h>

/* NOLINTBEGIN(modernize-use-nullptr): C includes this too. */

#define OK(call) PetscCallAbort(PETSC_COMM_WORLD, call)
#define REQUIRE(condition) \
  OK((condition) ? (PetscErrorCode)0 : complain(__FILE__, __LINE__, #condition))

static inline PetscErrorCode complain(const char* file, int line, const char* condition) {
  fprintf(stderr, "%s:%d: false: %s\n", file, line, condition);
  return PETSC_ERR_USER;
}

static inline void put(Vec v, double first, double second) {
  PetscInt size = 0;
  PetscScalar* entries = NULL;
  OK(VecGetSize(v, &size));
  OK(VecGetArray(v, &entries));
  entries[0] = first;
  if (size > 1) entries[1] = second;
  OK(VecRestoreArray(v, &entries));
}

static inline double at(Vec v, int i) {
  const PetscScalar* entries = NULL;
  OK(VecGetArrayRead(v, &entries));
  const double value = entries[i];
  OK(VecRestoreArrayRead(v, &entries));
  return value;
}

static inline int is_near(Vec v, double first, double second) {
  return fabs(at(v, 0) - first) < 1e-5 && fabs(at(v, 1) - second) < 1e-5;
}

static inline Vec vector_of(PetscInt size, double first, double second) {
  Vec v = NULL;
  OK(VecCreateSeq(PETSC_COMM_WORLD, size, &v));
  OK(PetscObjectRegisterDestroy((PetscObject)v));
  put(v, first, second);
  return v;
}

static inline Vec single(double value) { return vector_of(1, value, 0); }
static inline Vec pair(double first, double second) { return vector_of(2, first, second); }

/* The diagonal of a square matrix, or the entries of a single row. */
static inline Mat fill(Mat matrix, double first, double second) {
  PetscInt rows = 0;
  OK(MatGetSize(matrix, &rows, NULL));
  OK(MatSetValue(matrix, 0, 0, first, INSERT_VALUES));
  OK(MatSetValue(matrix, rows - 1, 1, second, INSERT_VALUES));
  OK(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  OK(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return matrix;
}

static inline Mat matrix_of(PetscInt rows, double first, double second) {
  Mat matrix = NULL;
  OK(MatCreateSeqAIJ(PETSC_COMM_WORLD, rows, 2, 2, NULL, &matrix));
  OK(PetscObjectRegisterDestroy((PetscObject)matrix));
  return fill(matrix, first, second);
}

static inline Mat row(double first, double second) { return matrix_of(1, first, second); }
static inline Mat diagonal(double first, double second) { return matrix_of(2, first, second); }

static inline IS indices(PetscInt count, PetscInt first, PetscInt step) {
  IS list = NULL;
  OK(ISCreateStride(PETSC_COMM_WORLD, count, first, step, &list));
  OK(PetscObjectRegisterDestroy((PetscObject)list));
  return list;
}

/* F(x) = x + x^3 - (2, -10), whose zero is (1, -2), and its derivatives. */
static inline void cubic(Vec x, Vec f) {
  put(f, at(x, 0) + pow(at(x, 0), 3) - 2, at(x, 1) + pow(at(x, 1), 3) + 10);
}
static inline void cubic_slope(Vec x, Mat J) {
  fill(J, 1 + 3 * pow(at(x, 0), 2), 1 + 3 * pow(at(x, 1), 2));
}
static inline void cubic_bend(Vec x, Vec v, Mat D) {
  fill(D, 6 * at(x, 0) * at(v, 0), 6 * at(x, 1) * at(v, 1));
}

/* g(x) = |x|^2 - 1, and its derivatives. */
static inline void disc(Vec x, Vec g) { put(g, pow(at(x, 0), 2) + pow(at(x, 1), 2) - 1, 0); }
static inline void disc_slope(Vec x, Mat J) { fill(J, 2 * at(x, 0), 2 * at(x, 1)); }
static inline void disc_bend(Vec x, Vec mu, Mat H) {
  (void)x;
  fill(H, 2 * at(mu, 0), 2 * at(mu, 0));
}

/* The projection on x >= 0, and its derivative. */
static inline void orthant(Vec x) { put(x, fmax(at(x, 0), 0), fmax(at(x, 1), 0)); }
static inline void orthant_slope(Vec x, Mat D) { fill(D, at(x, 0) > 0, at(x, 1) > 0); }

/* The gradients of L = |x|^2/2 + x.y - |y|^2/2 - 3(x0 + x1) + y0 + y1, zero at x = 1, y = 2. */
static inline void saddle_gradients(Vec x, Vec y, Vec gx, Vec gy) {
  put(gx, at(x, 0) + at(y, 0) - 3, at(x, 1) + at(y, 1) - 3);
  put(gy, at(x, 0) - at(y, 0) + 1, at(x, 1) - at(y, 1) + 1);
}

/* Whether each option of the database has been read. Empties it. */
static inline int options_were_used(void) {
  PetscInt unused = 0;
  OK(PetscOptionsAllUsed(NULL, &unused));
  if (unused > 0) OK(PetscOptionsLeft(NULL));
  OK(PetscOptionsClear(NULL));
  return unused == 0;
}

/* NOLINTEND(modernize-use-nullptr) */
