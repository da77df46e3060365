#include "contact/form.hpp"

#include "contact/matrix.hpp"
#include "linear/scaling/equilibration.hpp"
#include "operators/structure.hpp"
#include "petsc/block_matrix.hpp"
#include "petsc/bordered.hpp"
#include "petsc/layout.hpp"
#include "petsc/text.hpp"
#include "solver/access.hpp"

namespace arevi {
namespace {

enum class Side { rows, columns };

Handle<Vec> zeros_like(Side side, Mat matrix, const char* name) {
  if (!matrix) throw Error(text("Contact: ", name, " is null"), PETSC_ERR_ARG_NULL);
  Handle<Vec> zeros;
  check(side == Side::rows ? MatCreateVecs(matrix, nullptr, zeros.out())
                           : MatCreateVecs(matrix, zeros.out(), nullptr));
  check(VecSet(zeros, 0));
  return zeros;
}

void require_finite(Vec v, const char* name) {
  if (const auto i = v ? first_non_finite(v) : std::nullopt)
    throw Error(text("Contact: ", name, " is not finite at index ", *i));
}

/// Overwrites x and y, which fit the matrix.
void require_finite(Mat matrix, const char* name, Vec x, Vec y) {
  PetscBool assembled = PETSC_FALSE;
  check(MatAssembled(matrix, &assembled));
  if (!assembled)
    throw Error(text("Contact: ", name, " is not assembled"), PETSC_ERR_ARG_WRONGSTATE);
  // A NaN or an infinity, times zero, is a NaN.
  check(VecSet(x, 0));
  check(MatMult(matrix, x, y));
  if (const auto i = first_non_finite(y))
    throw Error(text("Contact: ", name, " is not finite in the row of index ", *i));
}

}  // namespace

ContactForm::ContactForm(Mat W, Vec q, Vec mu)
    : coupling_(Handle<Mat>::share(W)),
      offset_(Handle<Vec>::share(q)),
      r_(zeros_like(Side::columns, W, "W")),
      u_(zeros_like(Side::rows, W, "W")),
      contacts_(nullptr, u_, mu) {
  require_like(u_, "rows of W", r_, "a row of W");
  require_like(u_, "rows of W", q, "q");
}

ContactForm::ContactForm(const Operator& body, Mat H, Vec f, Vec w, Vec mu)
    : body_(body),
      coupling_(Handle<Mat>::share(H)),
      f_(Handle<Vec>::share(f)),
      offset_(Handle<Vec>::share(w)),
      v_(zeros_like(Side::rows, H, "H")),
      r_(zeros_like(Side::columns, H, "H")),
      imbalance_(vector_like(v_)),
      u_(vector_like(r_)),
      contacts_(v_, r_, mu) {
  if (f) require_like(v_, "rows of H", f, "f");
  if (w) require_like(r_, "columns of H", w, "w");
  if (Access::mapping(body).structure().is_set_valued())
    throw Error("Contact: the body's operator must have no set-valued part");
}

bool ContactForm::is_affine() const { return !body_ || Access::mapping(*body_).is_affine(); }

void ContactForm::require_parts(Vec r, Vec u, Vec v) const {
  const char* const reactions = body_ ? "columns of H" : "rows of W";
  require_like(r_, reactions, r, "r");
  if (u) require_like(r_, reactions, u, "u");
  if (body_) require_like(v_, "rows of H", v, "v");
  if (!body_ && v) throw Error("Contact: the local form has no v");
  if (r == u || r == v || (u && u == v))
    throw Error("Contact: r, u and v must be different vectors", PETSC_ERR_ARG_IDN);
}

void ContactForm::begin_solve(Vec z) {
  jacobian_.reset();
  units_.reset();
  contacts_.validate(z);
  if (body_) Access::mapping(*body_).validate(v_);
  require_finite(coupling_, body_ ? "H" : "W", r_, body_ ? imbalance_ : u_);
  require_finite(f_, "f");
  require_finite(offset_, body_ ? "w" : "q");
}

void ContactForm::evaluate(Vec z, Vec value) {
  contacts_.take(z, v_, r_);
  if (body_) Access::mapping(*body_).evaluate(v_, imbalance_);
  if (f_) check(VecAXPY(imbalance_, -1, f_));
  couple(offset_, z, value);
}

/// Completes a value, once v_, r_ and the body's own forces are in place.
void ContactForm::couple(Vec offset, Vec z, Vec value) {
  if (body_) {
    check(VecScale(r_, -1));
    check(MatMultAdd(coupling_, r_, imbalance_, imbalance_));
  }
  check(body_ ? MatMultTranspose(coupling_, v_, u_) : MatMult(coupling_, r_, u_));
  if (offset) check(VecAXPY(u_, 1, offset));
  check(VecCopy(z, value));
  contacts_.put(imbalance_, u_, value);
}

Mat ContactForm::linearise(Vec z) {
  if (jacobian_ && is_affine()) return jacobian_;
  Mat stiffness = nullptr;
  if (body_) {
    // The body's Jacobian may go on reading its point, and v_ changes with each value.
    if (!linearised_at_) linearised_at_ = vector_like(v_);
    contacts_.take(z, linearised_at_, nullptr);
    stiffness = Access::mapping(*body_).linearise(linearised_at_).jacobian;
  }
  if (shows_entries(coupling_) && (!stiffness || shows_entries(stiffness))) {
    Handle<Mat> rest = jacobian_ && has_rows(jacobian_)
                           ? Handle<Mat>::share(rest_of(jacobian_))
                           : contact_matrix(contacts_, coupling_, stiffness != nullptr);
    jacobian_.reset();
    if (stiffness)
      Bordered::compose(jacobian_, stiffness, rest);
    else
      jacobian_ = std::move(rest);
    compliances_ = compliances_of(contacts_, SparseRows(jacobian_));
    return jacobian_;
  }
  compliances_.reset();
  const auto multiply = [this, stiffness](Vec change, Vec result) {
    contacts_.take(change, v_, r_);
    if (stiffness) check(MatMult(stiffness, v_, imbalance_));
    couple(nullptr, change, result);
  };
  return jacobian_ = matrix_of(multiply, z);
}

const std::vector<double>& ContactForm::units(Vec z) {
  if (units_) return *units_;
  Mat jacobian = linearise(z);
  if (compliances_) return units_.emplace(*compliances_);
  const Handle<Vec> weights = contacts_.new_unknowns();
  if (has_rows(jacobian)) {
    // Without masses, only the loads relate forces to velocities.
    const Handle<Vec> loads = contacts_.new_unknowns();
    evaluate(is_affine() ? weights.get() : z, loads);
    check(VecAbs(loads));
    equilibrate(jacobian, weights, loads);
  } else {
    weigh_uniformly(jacobian, weights);
  }
  const ReadView w(weights);
  return units_.emplace(w.begin(), w.end());
}

Operator linear_body(Mat M, Mat H) {
  const Handle<Vec> v = zeros_like(Side::rows, H, "H");
  require_like(v, "rows of H", zeros_like(Side::rows, M, "M"), "a column of M");
  require_like(v, "rows of H", zeros_like(Side::columns, M, "M"), "a row of M");
  return Operator::affine(M, v);
}

}  // namespace arevi
