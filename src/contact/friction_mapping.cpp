#include <algorithm>
#include <cmath>
#include <utility>

#include "contact/friction.hpp"
#include "contact/sweeps.hpp"
#include "linear/scaling/equilibration.hpp"
#include "operators/structure.hpp"
#include "petsc/block_matrix.hpp"
#include "petsc/bordered.hpp"
#include "petsc/matrix.hpp"
#include "petsc/reduction.hpp"

namespace arevi {
namespace {

class FrictionMapping final : public Mapping {
 public:
  FrictionMapping(std::shared_ptr<ContactForm> form, FrictionLaw law)
      : form_(std::move(form)),
        contacts_(form_->contacts()),
        law_(law),
        point_(contacts_.new_unknowns()),
        value_(contacts_.new_unknowns()),
        linearised_at_(contacts_.new_unknowns()) {
    structure_.relax = [this](Vec z, PetscInt batches) { return relax(z, batches); };
    structure_.is_rough_by_design = true;
  }

  MPI_Comm comm() const override { return contacts_.comm(); }
  bool is_affine() const override { return law_ == FrictionLaw::convex && form_->is_affine(); }
  const Structure& structure() const override { return structure_; }

  void validate(Vec z) const override {
    form_->contacts().follow(law_);
    form_->begin_solve(z);
    kept_ = {};
  }

  void evaluate(Vec z, Vec value) override {
    evaluate_form(z, value);
    const WriteView y(value);
    contacts_.for_each([&](const ContactPoint& contact) {
      y[contact.normal] /= contact.stretch();
      if (has_slip_term(contact)) y[contact.normal] += contact.tangential_norm(y);
    });
  }

  /// ∂y/∂u · ∇form · ∂r/∂x. The stretch is constant, so it is applied once in a solve. The terms of
  /// a bend and of ‖u_T‖ depend on z, and are renewed each time. The body's matrix is not touched.
  Linearisation linearise(Vec z) override {
    evaluate_form(z, value_);
    check(VecCopy(point_, linearised_at_));
    Mat exact = form_->linearise(point_), inner = form_->approximation();
    const bool is_new = inner != kept_.inner;
    kept_.inner = Handle<Mat>::share(inner);
    if (!has_rows(inner)) {
      if (is_new) kept_.whole = shell_around(inner);
      return {kept_.whole, kept_.whole};
    }
    if (!kept_.stretched) stretch(rest_of(inner));
    if (kept_.unbent) bend_columns();
    if (law_ == FrictionLaw::coulomb) renew_normal_rows();
    Mat whole = with_rest(inner, kept_.stretched, kept_.whole);
    if (measure_softness() || is_new) give_weights(whole);
    return {exact == inner ? whole : with_rest(exact, kept_.stretched, kept_.exact), whole};
  }

 private:
  /// What lasts for one solve.
  struct Kept {
    // The form's matrix, its contacts' part after the chain rule, and that joined to the body.
    Handle<Mat> inner, stretched, whole;
    Handle<Mat> exact;   // Like `whole`, with the body's Jacobian if `inner` only approximates it.
    Handle<Mat> unbent;  // `stretched` without the terms of any bend. Null if there is none.
    std::vector<std::vector<double>> normal_rows;  // Of the Jacobian, without the slip's term.
    std::optional<std::unique_ptr<ContactSweeps>> sweeps;
    double softness = 1;  // See measure_softness.
  };

  bool has_slip_term(const ContactPoint& contact) const {
    return law_ == FrictionLaw::coulomb && !contact.is_smooth();
  }

  /// ∂‖u_T‖/∂uᵢ, or the same of r. It is taken as zero where the norm is 0.
  double slope(const ContactPoint& contact, const ReadView& u, PetscInt i) const {
    const double slip = has_slip_term(contact) ? contact.tangential_norm(u) : 0;
    return slip > 0 ? u[i] / slip : 0;
  }

  /// At the stretched z. Leaves its physical form in point_.
  void evaluate_form(Vec z, Vec value) {
    check(VecCopy(z, point_));
    contacts_.unstretch(point_);
    form_->evaluate(point_, value);
  }

  /// Keeps a copy of the contacts' part, with each normal row and column divided by its stretch.
  void stretch(Mat inner) {
    const Handle<Vec> factors = vector_like(point_, 1);
    bool is_bent = false;
    {
      const WriteView factor(factors);
      contacts_.for_each([&](const ContactPoint& contact) {
        factor[contact.normal] /= contact.stretch();
        is_bent = is_bent || contact.bend() > 0;
      });
    }
    Handle<Mat>& matrix = on_any_rank(comm(), is_bent) ? kept_.unbent : kept_.stretched;
    check(MatDuplicate(inner, MAT_COPY_VALUES, matrix.out()));
    check(MatDiagonalScale(matrix, factors, factors));
    if (!kept_.unbent) keep_normal_rows();
  }

  /// Applies the rest of ∂r/∂x: with a bend, r_N = x_N/stretch − bend·‖x_T‖ depends on x_T too.
  void bend_columns() {
    Triplets entries;
    const PetscInt first = first_index(point_);
    for (const PetscInt i : consecutive(first, local_size(point_))) entries.add(i, i, 1);
    const ReadView r(linearised_at_);
    contacts_.for_each([&](const ContactPoint& contact) {
      for (PetscInt i = contact.normal + 1; i < contact.end; ++i)
        entries.add(first + contact.normal, first + i,
                    -contact.stretch() * contact.bend() * slope(contact, r, i));
    });
    Handle<Mat> product;
    check(MatMatMult(kept_.unbent, matrix_of(entries, point_, point_), MAT_INITIAL_MATRIX, 2.0,
                     product.out()));
    if (!kept_.stretched)
      check(MatDuplicate(product, MAT_DO_NOT_COPY_VALUES, kept_.stretched.out()));
    check(MatCopy(product, kept_.stretched, SAME_NONZERO_PATTERN));
    keep_normal_rows();
  }

  void keep_normal_rows() {
    kept_.normal_rows.clear();
    const SparseRows rows(kept_.stretched);
    contacts_.for_each([&](const ContactPoint& contact) {
      std::vector<double>& row = kept_.normal_rows.emplace_back();
      row.reserve(rows.length(contact.normal));
      rows.for_each_global(contact.normal, [&](PetscInt, double entry) { row.push_back(entry); });
    });
  }

  /// A body's diagonal understates how far its contacts yield, by thousands if it is nearly
  /// incompressible, and steps then misjudge their states. This notes the greatest factor so far by
  /// which the pressed contacts' velocities have exceeded that estimate. Returns whether it grew.
  bool measure_softness() {
    if (!form_->compliances() || sweeps()) return false;  // Where sweeps work, it is right.
    const std::vector<double>& compliance = *form_->compliances();
    const ReadView r(linearised_at_), u(value_);
    double found = 0, expected = 0;
    contacts_.for_each([&](const ContactPoint& contact) {
      for (PetscInt i = contact.normal; i < contact.end && r[contact.normal] > 0; ++i) {
        found += u[i] * u[i] / compliance[contact.normal];
        expected += r[i] * r[i] * compliance[contact.normal];
      }
    });
    const auto [all_found, all_expected] = sums(comm(), found, expected);
    const double softness = std::sqrt(all_found / all_expected);
    if (!(softness > kept_.softness && std::isfinite(softness))) return false;
    kept_.softness = softness;
    return true;
  }

  /// Attaches the scaling W to the matrix, from the compliances. A cone's variables must share one
  /// weight. Taking their greatest keeps a very small or large μ from spoiling the steps.
  void give_weights(Mat matrix) const {
    const std::vector<double> known = form_->compliances().value_or(form_->units(point_));
    const Handle<Vec> weights = contacts_.new_unknowns();
    {
      const WriteView w(weights);
      std::copy_n(known.begin(), w.size(), w.begin());
      contacts_.for_each([&](const ContactPoint& contact) {
        double *const first = &w[contact.normal], *const end = w.begin() + contact.end;
        *first /= contact.stretch() * contact.stretch();
        std::fill(first, end, kept_.softness * *std::max_element(first, end));
      });
    }
    carry_weights(matrix, weights);
  }

  /// Adds each tangential row, times its slope, to the normal row.
  void renew_normal_rows() {
    std::vector<std::vector<double>> normal_rows = kept_.normal_rows;
    {
      const SparseRows rows(kept_.stretched);
      const ReadView u(value_);
      auto row = normal_rows.begin();
      contacts_.for_each([&](const ContactPoint& contact) {
        for (PetscInt i = contact.normal + 1; i < contact.end; ++i) {
          const double e = slope(contact, u, i);
          auto entry = row->begin();
          rows.for_each_global(i, [&](PetscInt, double tangential) { *entry++ += e * tangential; });
        }
        ++row;
      });
    }
    auto row = normal_rows.begin();
    contacts_.for_each([&, first = first_index(point_)](const ContactPoint& contact) {
      check(MatSetValuesRow(kept_.stretched, first + contact.normal, row++->data()));
    });
    assemble_matrix(kept_.stretched);
  }

  /// The same chain rule as a shell, for a form whose Jacobian has no entries.
  Handle<Mat> shell_around(Mat inner) {
    const auto multiply = [this, inner](Vec change, Vec result) {
      check(VecCopy(change, point_));
      {
        const ReadView r(linearised_at_);
        const WriteView dr(point_);
        contacts_.for_each([&](const ContactPoint& contact) {
          dr[contact.normal] /= contact.stretch();
          for (PetscInt i = contact.normal + 1; i < contact.end; ++i)
            dr[contact.normal] -= contact.bend() * slope(contact, r, i) * dr[i];
        });
      }
      check(MatMult(inner, point_, result));
      const ReadView u(value_);
      const WriteView y(result);
      contacts_.for_each([&](const ContactPoint& contact) {
        y[contact.normal] /= contact.stretch();
        for (PetscInt i = contact.normal + 1; i < contact.end; ++i)
          y[contact.normal] += slope(contact, u, i) * y[i];
      });
    };
    return matrix_of(multiply, point_);
  }

  /// Null if the form does not allow them.
  const ContactSweeps* sweeps() {
    if (!kept_.sweeps) kept_.sweeps = ContactSweeps::of(*form_, law_);
    return kept_.sweeps->get();
  }

  bool relax(Vec z, PetscInt batches) {
    if (!sweeps()) return false;
    contacts_.unstretch(z);
    sweeps()->relax(z, batches);
    contacts_.stretch(z);
    return true;
  }

  std::shared_ptr<ContactForm> form_;
  const Contacts& contacts_;
  FrictionLaw law_;
  Structure structure_;
  Handle<Vec> point_, value_, linearised_at_;  // All physical. value_ is at linearised_at_.
  mutable Kept kept_;
};

}  // namespace

std::shared_ptr<Mapping> friction_mapping(std::shared_ptr<ContactForm> form, FrictionLaw law) {
  return std::make_shared<FrictionMapping>(std::move(form), law);
}

}  // namespace arevi
