#include <algorithm>
#include <cmath>
#include <string>

#include "arevi/contact_derivative.hpp"
#include "contact/laws.hpp"
#include "contact/linear_laws.hpp"
#include "derivatives/face_solver.hpp"
#include "derivatives/linearised.hpp"
#include "derivatives/matrices.hpp"
#include "petsc/layout.hpp"
#include "petsc/text.hpp"
#include "petsc/vector_algebra.hpp"
#include "sets/box.hpp"
#include "solver/access.hpp"

namespace arevi {
namespace {

/// Of a point that counts as a solution, and of the derivative's equations under a Krylov method.
constexpr double greatest_row_error = 1e-4, tolerance = 1e-8;

/// One of the user's vectors, and where it lies in each rank's unknowns.
struct Part {
  Vec vector;
  const char* name;
  PetscInt begin, end;
};

Handle<Vec> join(const std::vector<Part>& parts, Vec model) {
  Handle<Vec> z = vector_like(model);
  for (const Part& part : parts) {
    require_finite(part.vector, part.name);
    if (part.vector)
      std::copy_n(ReadView(part.vector).begin(), part.end - part.begin,
                  WriteView(z).begin() + part.begin);
  }
  return z;
}

void split(Vec z, const std::vector<Part>& parts) {
  for (const Part& part : parts) {
    if (part.vector)
      std::copy_n(ReadView(z).begin() + part.begin, part.end - part.begin,
                  WriteView(part.vector).begin());
  }
}

}  // namespace

/// With the form's Jacobian J, the system is S·δz + (−δf, δw, δb) + by_mu·δμ = 0 in the free rows,
/// and δu is J·δz + δw in those of r. A vector of data has δμ in the places of the spares.
class ContactDerivative::State {
 public:
  State(const Contact& contact, Vec r, Vec v, FrictionLaw law)
      : contact_(contact),
        contacts_(Access::form(contact).contacts()),
        laws_(linearise(r, v, law)),
        solver_("are_derivative_", contacts_.own_freedoms(), counts_) {
    const Handle<Mat> matrix = with_entries_added(point_.jacobian, laws_.terms, point_.z);
    solver_.set_system(matrix, laws_.mask, Units::of(matrix, contacts_.own_freedoms()));
  }

  void tangent(const Data& change, const Answer& rates) {
    const Handle<Vec> given = join(parts_of(change), point_.z), by_mu = spread_mu(given);
    negate_loads(given);
    const Handle<Vec> motion = held_part(by_mu), offset = copy_of(given);
    clear_spares(offset);
    check(VecAXPY(offset, 1, by_mu));
    if (first_non_finite(by_mu))
      refuse("tangent", "μ changes at a pressed contact that neither slides nor has friction");
    if (!solver_.system().solve(offset, motion, tolerance))
      refuse("tangent", cause("the contacts are redundant, and this change alters their states"));
    check(MatMultAdd(point_.jacobian, motion, given, given));
    split(motion, parts_of(rates));
    split(given, velocities_of(rates));
  }

  // With g for the weights on δz and Sᵀλ + g = 0 in the free rows, the gradient by a free row's
  // offset is λ, and that by a held unknown is Sᵀλ + g.
  void adjoint(const Answer& weights, const Data& gradient) {
    FaceSystem& system = solver_.transposed();
    const Handle<Vec> of_u = join(velocities_of(weights), point_.z);
    const Handle<Vec> g = join(parts_of(weights), point_.z), lambda = vector_like(g);
    if (weights.u) check(MatMultTransposeAdd(point_.jacobian, of_u, g, g));
    if (!system.solve(g, lambda, tolerance))
      refuse("adjoint", cause("the solutions differ in the quantity asked for"));
    check(MatMultAdd(system.matrix(), lambda, g, g));
    const Handle<Vec> found = by_data(lambda, g);
    check(VecAXPY(found, 1, of_u));
    split(found, parts_of(gradient));
  }

  void mark_unique_tangent(const Answer& marks) {
    const Handle<Vec> of_z = vector_like(point_.z, laws_.kinks), of_u = copy_of(of_z);
    if (Vec direction = solver_.null_vector(); direction && laws_.kinks == 0) {
      add_marks(of_z, direction, solver_.system().units().columns);
      check(VecCopy(solver_.system().units().product(point_.jacobian, direction), of_u));
    }
    negate_marks(of_z);
    negate_marks(of_u);
    split(of_z, parts_of(marks));
    split(of_u, velocities_of(marks));
  }

  void mark_unique_gradient(const Data& marks) {
    const Handle<Vec> lambda = vector_like(point_.z);
    Handle<Vec> by_place = vector_like(lambda);
    if (solver_.null_vector()) {
      const FaceSystem& system = solver_.transposed();
      const Handle<Vec> direction = solver_.transposed_null_vector();
      add_marks(lambda, direction, system.units().columns);
      by_place = system.units().product(system.matrix(), direction);
    }
    const Handle<Vec> found = by_data(lambda, by_place);
    if (laws_.kinks > 0) check(VecSet(found, 1));
    negate_marks(found);
    split(found, parts_of(marks));
  }

  PetscInt kinks() const { return laws_.kinks; }
  bool is_isolated() const { return !solver_.null_vector(); }
  const Counts& counts() const { return counts_; }

 private:
  LinearLaws linearise(Vec r, Vec v, FrictionLaw law) {
    const Assessment verdict = contact_.assess(r, v, law, greatest_row_error);
    if (!verdict.is_right)
      refuse_derivative("this is no solution, or the data have changed since the solve");
    ContactForm& form = Access::form(contact_);
    Mechanics mechanics(form);
    point_ = {contacts_.new_unknowns(), contacts_.new_unknowns()};
    contacts_.put(v, r, form.multipliers(), point_.z);
    mechanics.evaluate(point_.z, point_.value);
    ++counts_.function_evaluations;
    point_.take_jacobian(mechanics, contacts_.own_freedoms(), counts_);

    // A body at rest has the errors of the velocities that its forces would cause.
    const Handle<Vec> extents = point_.units.terms(point_.jacobian, point_.z);
    {
      const std::vector<double>& units = form.units(point_.z);
      const ReadView z(point_.z);
      const WriteView extent(extents);
      for (PetscInt i = 0; i < z.size(); ++i)
        extent[i] = i < contacts_.own_freedoms() ? extent[i] / units[i] : std::abs(z[i]);
    }
    Box whole_space(point_.z, nullptr, nullptr);
    point_.require_true_jacobian(mechanics, whole_space, vector_like(extents, 1), extents, counts_);
    const Handle<Vec> errors = point_.units.terms(point_.jacobian, extents);
    check(VecScale(errors, std::max(10 * verdict.row_error, 1e-11)));
    return {form, point_.z, point_.value, errors};
  }

  [[noreturn]] static void refuse(const char* what, const char* why) {
    throw Error(text("there is no ", what, ": ", why), PETSC_ERR_NOT_CONVERGED);
  }

  const char* cause(const char* if_singular) const {
    return is_isolated() ? "its linearised equations could not be solved" : if_singular;
  }

  std::vector<Part> parts_of(const Answer& answer) const {
    return checked({{answer.v, "v", 0, contacts_.own_freedoms()},
                    {answer.r, "r", contacts_.own_freedoms(), contacts_.first_joint()},
                    {answer.multipliers, "the multipliers' vector", contacts_.first_joint(),
                     contacts_.first_spare()}});
  }

  std::vector<Part> velocities_of(const Answer& answer) const {
    return checked({{answer.u, "u", contacts_.own_freedoms(), contacts_.first_joint()}});
  }

  std::vector<Part> parts_of(const Data& data) const {
    return checked({{data.f, "f", 0, contacts_.own_freedoms()},
                    {data.w, "w", contacts_.own_freedoms(), contacts_.first_joint()},
                    {data.b, "b", contacts_.first_joint(), contacts_.first_spare()},
                    {data.mu, "mu", contacts_.first_spare(), local_size(point_.z)}});
  }

  std::vector<Part> checked(std::vector<Part> parts) const {
    for (const Part& part : parts) {
      if (part.vector)
        require_like(vector_of_size(point_.z, part.end - part.begin), "such entries in the problem",
                     part.vector, part.name);
    }
    return parts;
  }

  void negate_loads(Vec data) const {
    const WriteView entries(data);
    for (PetscInt i = 0; i < contacts_.own_freedoms(); ++i) entries[i] = -entries[i];
  }

  void clear_spares(Vec v) const {
    const WriteView entries(v);
    std::fill(entries.begin() + contacts_.first_spare(), entries.end(), 0);
  }

  Handle<Vec> held_part(Vec v) const {
    Handle<Vec> result = vector_like(v);
    check(VecPointwiseMult(result, v, laws_.mask));
    check(VecAYPX(result, -1, v));
    return result;
  }

  /// visit(index of a contact's spare, index of that or of one of its reactions)
  template <class Visit>
  void for_each_of_contacts(const Visit& visit) const {
    contacts_.for_each([&](const ContactPoint& contact) {
      visit(contact.spare, contact.spare);
      for (PetscInt i = contact.normal; i < contact.end; ++i) visit(contact.spare, i);
    });
  }

  /// by_mu·δμ
  Handle<Vec> spread_mu(Vec data) const {
    Handle<Vec> result = vector_like(data);
    const ReadView change(data), rate(laws_.by_mu);
    const WriteView term(result);
    for_each_of_contacts([&](PetscInt spare, PetscInt i) {
      if (change[spare] != 0) term[i] = rate[i] * change[spare];
    });
    return result;
  }

  /// The gradient by the data, from those by the free rows and by the held unknowns.
  Handle<Vec> by_data(Vec lambda, Vec by_place) const {
    Handle<Vec> result = copy_of(lambda);
    negate_loads(result);
    clear_spares(result);
    const ReadView of_row(lambda), of_place(by_place), is_free(laws_.mask), rate(laws_.by_mu);
    const WriteView gradient(result);
    for_each_of_contacts([&](PetscInt spare, PetscInt i) {
      gradient[spare] += rate[i] * (is_free[i] != 0 ? of_row[i] : of_place[i]);
    });
    return result;
  }

  Contact contact_;  // It owns the layout.
  const Contacts& contacts_;
  Counts counts_;
  Linearised point_;
  LinearLaws laws_;
  FaceSolver solver_;
};

ContactDerivative::ContactDerivative(const Contact& contact, Vec r, Vec v, FrictionLaw law)
    : state_(std::make_unique<State>(contact, r, v, law)) {}
ContactDerivative::ContactDerivative(ContactDerivative&&) noexcept = default;
ContactDerivative& ContactDerivative::operator=(ContactDerivative&&) noexcept = default;
ContactDerivative::~ContactDerivative() = default;

void ContactDerivative::tangent(const Data& change, const Answer& rates) {
  state_->tangent(change, rates);
}

void ContactDerivative::adjoint(const Answer& weights, const Data& gradient) {
  state_->adjoint(weights, gradient);
}

void ContactDerivative::mark_unique_tangent(const Answer& marks) {
  state_->mark_unique_tangent(marks);
}

void ContactDerivative::mark_unique_gradient(const Data& marks) {
  state_->mark_unique_gradient(marks);
}

PetscInt ContactDerivative::kinks() const { return state_->kinks(); }
bool ContactDerivative::is_isolated() const { return state_->is_isolated(); }
Counts ContactDerivative::counts() const { return state_->counts(); }

}  // namespace arevi
