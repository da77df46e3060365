#include "operators/callback_mappings.hpp"

#include <utility>

#include "operators/matrix_algebra.hpp"
#include "petsc/errors.hpp"
#include "petsc/layout.hpp"
#include "petsc/matrix.hpp"
#include "petsc/reduction.hpp"
#include "petsc/triplets.hpp"
#include "petsc/vector.hpp"
#include "petsc/vector_types.hpp"

namespace arevi {

CallbackMapping::CallbackMapping(Operator::Function function, Mat matrix,
                                 Operator::Jacobian jacobian)
    : function_(std::move(function)),
      matrix_(Handle<Mat>::share(matrix)),
      jacobian_(std::move(jacobian)) {
  if (!matrix) throw Error("Operator: the Jacobian's matrix is null", PETSC_ERR_ARG_NULL);
  if (!jacobian_) differences_.emplace(matrix, Differences::Kind::forward, "the Jacobian");
  guard_ = std::make_unique<CallbackGuard>(comm_of(matrix));
}

void CallbackMapping::validate(Vec x) const {
  require_same_layout(x, matrix_.get(), "the Jacobian");
  function_.forget_layout();
}

void CallbackMapping::evaluate(Vec x, Vec f) { function_.evaluate(*guard_, x, f); }

Linearisation CallbackMapping::linearise(Vec x) {
  if (differences_) {
    Mat jacobian = differences_->at([this](Vec point, Vec f) { evaluate(point, f); }, x);
    return {jacobian, jacobian};
  }
  guard_->run([&] { jacobian_(x, matrix_); });
  finish_assembly(matrix_);
  return {matrix_, matrix_};
}

DifferencedMapping::DifferencedMapping(MPI_Comm comm, Operator::Function function)
    : comm_(comm), function_(std::move(function)) {
  if (comm == MPI_COMM_NULL) throw Error("Operator: the communicator is null", PETSC_ERR_ARG_NULL);
  guard_ = std::make_unique<CallbackGuard>(comm);
}

void DifferencedMapping::validate(Vec x) const {
  int relation = MPI_UNEQUAL;
  check_mpi(MPI_Comm_compare(comm_of(x), comm_, &relation));
  if (relation != MPI_IDENT && relation != MPI_CONGRUENT)
    throw Error("the operator and x live on different communicators", PETSC_ERR_ARG_NOTSAMECOMM);
  columns_.reset();  // The next solve may have another size.
  products_.reset();
  function_.forget_layout();
}

void DifferencedMapping::evaluate(Vec x, Vec f) { function_.evaluate(*guard_, x, f); }

Linearisation DifferencedMapping::linearise(Vec x) {
  constexpr PetscInt most_columns = 500;
  if (!columns_ && global_size(x) <= most_columns)
    columns_.emplace(matrix_of(Triplets(), x, x), Differences::Kind::forward, "the Jacobian");
  Mat jacobian =
      columns_ ? columns_->at([this](Vec point, Vec f) { evaluate(point, f); }, x) : products_at(x);
  return {jacobian, jacobian};
}

Mat DifferencedMapping::products_at(Vec x) {
  if (!products_) {
    base_ = vector_like(x);
    base_value_ = vector_like(x);
    check(MatCreateMFFD(comm_, local_size(x), local_size(x), PETSC_DETERMINE, PETSC_DETERMINE,
                        products_.out()));
    adopt_vector_type(products_, x);
    check(MatMFFDSetFunction(
        products_,
        [](void* self, Vec point, Vec f) {
          return guarded([&] { static_cast<DifferencedMapping*>(self)->evaluate(point, f); });
        },
        this));
  }
  check(VecCopy(x, base_));
  evaluate(base_, base_value_);
  check(MatMFFDSetBase(products_, base_, base_value_));
  assemble_matrix(products_);
  return products_;
}

}  // namespace arevi
