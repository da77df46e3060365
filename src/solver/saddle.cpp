#include "arevi/saddle.hpp"

#include <utility>

#include "operators/callback_guard.hpp"
#include "operators/matrix_algebra.hpp"
#include "petsc/block_matrix.hpp"
#include "petsc/layout.hpp"
#include "petsc/reduction.hpp"
#include "petsc/text.hpp"
#include "petsc/vector.hpp"
#include "solver/access.hpp"
#include "solver/checkpoints.hpp"

namespace arevi {
namespace {

Handle<Vec> rows_of(Mat matrix) {
  if (!matrix) throw Error("Saddle: the matrix xy is null", PETSC_ERR_ARG_NULL);
  Handle<Vec> rows;
  check(MatCreateVecs(matrix, nullptr, rows.out()));
  return rows;
}

Handle<Vec> columns_of(Mat matrix) {
  Handle<Vec> columns;
  check(MatCreateVecs(matrix, columns.out(), nullptr));
  return columns;
}

void require_like(Vec model, Vec v, const std::string& name, const char* side) {
  if (!v) throw Error("Saddle: " + name + " is null", PETSC_ERR_ARG_NULL);
  if (global_size(v) != global_size(model)) {
    throw Error(text("Saddle: ", name, " has ", global_size(v), " entries, but the matrix xy has ",
                     global_size(model), " ", side),
                PETSC_ERR_ARG_SIZ);
  }
  if (on_any_rank(comm_of(model), local_size(v) != local_size(model))) {
    throw Error(text("Saddle: ", name, " and the ", side,
                     " of the matrix xy are spread over the ranks differently"),
                PETSC_ERR_ARG_SIZ);
  }
}

Handle<IS> index_set(MPI_Comm comm, const Placement& placement) {
  Handle<IS> indices;
  check(ISCreateGeneral(comm, static_cast<PetscInt>(placement.places().size()),
                        placement.places().data(), PETSC_COPY_VALUES, indices.out()));
  return indices;
}

}  // namespace

/// F = (∇ₓL, −∇ᵧL), whose Jacobian is [xx, xy; −xyᵀ, −yy].
class SaddleMapping final : public Mapping {
 public:
  SaddleMapping(Saddle::Gradients gradients, Mat xx, Mat xy, Mat yy, Saddle::Hessians hessians)
      : gradients_(std::move(gradients)),
        hessians_(std::move(hessians)),
        xx_(Handle<Mat>::share(xx)),
        xy_(Handle<Mat>::share(xy)),
        yy_(Handle<Mat>::share(yy)),
        x_(rows_of(xy)),
        y_(columns_of(xy)),
        gradient_x_(vector_like(x_)),
        gradient_y_(vector_like(y_)),
        model_(vector_of_size(x_, local_size(x_) + local_size(y_))),
        x_in_z_(model_, consecutive(first_index(model_), local_size(x_))),
        y_in_z_(model_, consecutive(first_index(model_) + local_size(x_), local_size(y_))),
        jacobian_(model_),
        guard_(comm_of(xy)) {
    if (!gradients_) throw Error("Saddle: the gradients' callback is empty", PETSC_ERR_ARG_NULL);
    for (const auto side : {rows_of, columns_of}) {
      if (xx) require_like(x_, side(xx), "a side of the matrix xx", "rows");
      if (yy) require_like(y_, side(yy), "a side of the matrix yy", "columns");
    }
  }

  const Placement& x_in_z() const { return x_in_z_; }
  const Placement& y_in_z() const { return y_in_z_; }

  Handle<Vec> join(Vec x, Vec y) const {
    require_parts(x, y);
    Handle<Vec> z = vector_like(model_);
    x_in_z_.put(x, z);
    y_in_z_.put(y, z);
    return z;
  }

  void split(Vec z, Vec x, Vec y) const {
    validate(z);
    require_parts(x, y);
    take_apart(z, x, y);
  }

  MPI_Comm comm() const override { return comm_of(xy_.get()); }
  bool is_affine() const override { return !hessians_; }

  void validate(Vec z) const override {
    if (!z) throw Error("Saddle: z is null", PETSC_ERR_ARG_NULL);
    require_same_layout(z, model_.get(), "the saddle point's (x, y)");
  }

  void evaluate(Vec z, Vec f) override {
    take_apart(z, x_, y_);
    for (Vec gradient : {gradient_x_.get(), gradient_y_.get()}) check(VecSet(gradient, 0));
    guard_.run([&] { gradients_(x_, y_, gradient_x_, gradient_y_); });
    for (double& entry : WriteView(gradient_y_)) entry = -entry;
    x_in_z_.put(gradient_x_, f);
    y_in_z_.put(gradient_y_, f);
  }

  Linearisation linearise(Vec z) override {
    take_apart(z, x_, y_);
    if (hessians_) guard_.run([&] { hessians_(x_, y_, xx_, xy_, yy_); });
    for (Mat block : {xx_.get(), xy_.get(), yy_.get()})
      if (block) finish_assembly(block);
    jacobian_.begin();
    if (xx_) jacobian_.add(xx_, x_in_z_, x_in_z_);
    jacobian_.add_skew(xy_, x_in_z_, y_in_z_, 1);
    if (yy_) jacobian_.add(yy_, y_in_z_, y_in_z_, -1);
    Mat matrix = jacobian_.finish();
    return {matrix, matrix};
  }

 private:
  void require_parts(Vec x, Vec y) const {
    require_like(x_, x, "x", "rows");
    require_like(y_, y, "y", "columns");
  }

  void take_apart(Vec z, Vec x, Vec y) const {
    x_in_z_.take(z, x);
    y_in_z_.take(z, y);
  }

  Saddle::Gradients gradients_;
  Saddle::Hessians hessians_;
  Handle<Mat> xx_, xy_, yy_;
  Handle<Vec> x_, y_, gradient_x_, gradient_y_, model_;
  Placement x_in_z_, y_in_z_;
  BlockMatrix jacobian_;
  CallbackGuard guard_;
};

Saddle::Saddle(Gradients gradients, Mat xx, Mat xy, Mat yy, Hessians hessians)
    : mapping_(
          std::make_shared<SaddleMapping>(std::move(gradients), xx, xy, yy, std::move(hessians))) {}

Saddle Saddle::bilinear(Mat matrix) {
  const auto gradients = [matrix](Vec x, Vec y, Vec gradient_x, Vec gradient_y) {
    check(MatMult(matrix, y, gradient_x));
    check(MatMultTranspose(matrix, x, gradient_y));
  };
  return {gradients, nullptr, matrix, nullptr};
}

Problem Saddle::problem(const Set& x_set, const Set& y_set) const {
  return Problem(Access::operator_of(mapping_),
                 Set::product({{index_set(mapping_->comm(), mapping_->x_in_z()), x_set},
                               {index_set(mapping_->comm(), mapping_->y_in_z()), y_set}}));
}

Result Saddle::solve(Solver& solver, Vec x, Vec y) const {
  const Handle<Vec> z = mapping_->join(x, y);
  const Parts parts{{{"x", x}, {"y", y}},
                    [&](Vec from) { split(from, x, y); },
                    [&](Vec to) { check(VecCopy(mapping_->join(x, y), to)); }};
  try {
    Result result = Access::solve(solver, z, &parts);
    split(z, x, y);
    return result;
  } catch (...) {
    split(z, x, y);
    throw;
  }
}

void Saddle::split(Vec z, Vec x, Vec y) const { mapping_->split(z, x, y); }

}  // namespace arevi
