#include "contact/form.hpp"

#include "contact/matrix.hpp"
#include "linear/scaling/equilibration.hpp"
#include "operators/structure.hpp"
#include "petsc/block_matrix.hpp"
#include "petsc/bordered.hpp"
#include "petsc/layout.hpp"
#include "solver/access.hpp"

namespace arevi {

ContactForm::ContactForm(Data data)
    : data_(std::move(data)),
      body_(data_.body),
      reactions_(zeros_like(Side::columns, data_.coupling, body_ ? "H" : "W")),
      v_(body_ ? zeros_like(Side::rows, data_.coupling, "H") : Handle<Vec>()),
      r_(data_.joints ? data_.joints->new_forces() : vector_like(reactions_)),
      imbalance_(body_ ? vector_like(v_) : Handle<Vec>()),
      u_(vector_like(r_)),
      contacts_(v_, reactions_, data_.mu, local_size(r_) - local_size(reactions_)) {
  if (!body_) {
    const Handle<Vec> rows = zeros_like(Side::rows, data_.coupling, "W");
    require_like(rows, "rows of W", reactions_, "a row of W");
    require_like(rows, "rows of W", data_.offset, "q");
    return;
  }
  if (data_.f) require_like(v_, "rows of H", data_.f, "f");
  if (data_.offset) require_like(reactions_, "columns of H", data_.offset, "w");
  if (Access::mapping(*body_).structure().is_set_valued())
    throw Error("Contact: the body's operator must have no set-valued part");
}

std::shared_ptr<ContactForm> ContactForm::with_joints(Mat G, Vec b, Vec multipliers, Mat R) const {
  if (data_.joints) throw Error("Contact: it has joints already, so give them all in one G");
  if (body_ && R) throw Error("Contact: the global form has no R");
  const auto share = [](auto& handle) { return std::decay_t<decltype(handle)>::share(handle); };
  return std::make_shared<ContactForm>(
      Data{body_, share(data_.coupling), share(data_.f), share(data_.offset), share(data_.mu),
           std::make_unique<Joints>(G, b, multipliers, R, body_ ? v_ : reactions_, reactions_)});
}

bool ContactForm::is_affine() const { return !body_ || Access::mapping(*body_).is_affine(); }

void ContactForm::require_parts(Vec r, Vec u, Vec v) const {
  const char* const reactions = body_ ? "columns of H" : "rows of W";
  require_like(reactions_, reactions, r, "r");
  if (u) require_like(reactions_, reactions, u, "u");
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
  require_finite(data_.f, "f");
  require_finite(data_.offset, body_ ? "w" : "q");
  require_finite(data_.coupling, body_ ? "H" : "W");
  coupling_ = data_.joints ? data_.joints->join(data_.coupling, !body_)
                           : Handle<Mat>::share(data_.coupling);
  offset_ = data_.joints ? data_.joints->join(data_.offset) : Handle<Vec>::share(data_.offset);
}

void ContactForm::evaluate(Vec z, Vec value) {
  if (!coupling_) begin_solve(z);
  contacts_.take(z, v_, r_);
  if (body_) Access::mapping(*body_).evaluate(v_, imbalance_);
  if (data_.f) check(VecAXPY(imbalance_, -1, data_.f));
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
  contacts_.put(imbalance_, u_, nullptr, value);
}

Mat ContactForm::linearise(Vec z) {
  if (jacobian_ && is_affine()) return jacobian_;
  Linearisation body{};
  if (body_) {
    // The body's Jacobian may go on reading its point, and v_ changes with each value.
    if (!linearised_at_) linearised_at_ = vector_like(v_);
    contacts_.take(z, linearised_at_, nullptr);
    body = Access::mapping(*body_).linearise(linearised_at_);
  }
  Mat stiffness = body.jacobian;
  Mat entries = body_ && shows_entries(body.preconditioning) ? body.preconditioning : stiffness;
  if (shows_entries(coupling_) && (!body_ || shows_entries(entries))) {
    const Handle<Mat> rest = jacobian_ && has_rows(approximation())
                                 ? Handle<Mat>::share(rest_of(jacobian_))
                                 : contact_matrix(contacts_, coupling_, body_.has_value());
    jacobian_ = body_ ? Handle<Mat>() : Handle<Mat>::share(rest);
    approximation_.reset();
    if (body_) Bordered::compose(jacobian_, stiffness, rest);
    if (entries != stiffness) Bordered::compose(approximation_, entries, rest);
    compliances_ = compliances_of(contacts_, SparseRows(approximation()));
    return jacobian_;
  }
  approximation_.reset();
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
  linearise(z);
  Mat jacobian = approximation();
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
