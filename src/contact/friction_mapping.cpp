#include <algorithm>
#include <utility>

#include "contact/friction.hpp"
#include "contact/sweeps.hpp"
#include "linear/scaling/equilibration.hpp"
#include "operators/structure.hpp"
#include "petsc/block_matrix.hpp"
#include "petsc/bordered.hpp"
#include "petsc/matrix.hpp"

namespace arevi {
namespace {

class FrictionMapping final : public Mapping {
 public:
  FrictionMapping(std::shared_ptr<ContactForm> form, FrictionLaw law)
      : form_(std::move(form)),
        contacts_(form_->contacts()),
        law_(law),
        point_(contacts_.new_unknowns()),
        value_(contacts_.new_unknowns()) {
    structure_.relax = [this](Vec z, PetscInt batches) { return relax(z, batches); };
    structure_.is_rough_by_design = true;
  }

  MPI_Comm comm() const override { return contacts_.comm(); }
  bool is_affine() const override { return law_ == FrictionLaw::convex && form_->is_affine(); }
  const Structure& structure() const override { return structure_; }

  void validate(Vec z) const override {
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

  /// ∂y/∂u · ∇form · ∂r/∂x
  Linearisation linearise(Vec z) override {
    evaluate_form(z, value_);
    Mat inner = form_->linearise(point_);
    const bool is_new = inner != kept_.inner;
    kept_.inner = Handle<Mat>::share(inner);
    if (!has_rows(inner)) {
      if (is_new) kept_.whole = shell_around(inner);
      return {kept_.whole, kept_.whole};
    }
    if (!kept_.stretched) kept_.stretched = stretched(rest_of(inner));
    if (law_ == FrictionLaw::coulomb) renew_normal_rows();
    Mat jacobian = with_rest(inner, kept_.stretched, kept_.whole);
    if (is_new) give_weights(jacobian);
    return {jacobian, jacobian};
  }

 private:
  /// What lasts for one solve.
  struct Kept {
    Handle<Mat> inner, stretched, whole;           // The second is the part with the contacts.
    std::vector<std::vector<double>> normal_rows;  // Of the Jacobian, without the slip's term.
    std::optional<std::unique_ptr<ContactSweeps>> sweeps;
  };

  bool has_slip_term(const ContactPoint& contact) const {
    return law_ == FrictionLaw::coulomb && !contact.is_smooth();
  }

  /// Of ‖u_T‖ in uᵢ, at the last linearisation. Where u_T = 0, it is taken as zero.
  double slope(const ContactPoint& contact, const ReadView& u, PetscInt i) const {
    const double slip = has_slip_term(contact) ? contact.tangential_norm(u) : 0;
    return slip > 0 ? u[i] / slip : 0;
  }

  void evaluate_form(Vec z, Vec value) {
    check(VecCopy(z, point_));
    contacts_.unstretch(point_);
    form_->evaluate(point_, value);
  }

  Handle<Mat> stretched(Mat inner) {
    Handle<Mat> matrix;
    const Handle<Vec> factors = vector_like(point_, 1);
    contacts_.unstretch(factors);
    check(MatDuplicate(inner, MAT_COPY_VALUES, matrix.out()));
    check(MatDiagonalScale(matrix, factors, factors));
    kept_.normal_rows.clear();
    const SparseRows rows(matrix);
    contacts_.for_each([&](const ContactPoint& contact) {
      std::vector<double>& row = kept_.normal_rows.emplace_back();
      row.reserve(rows.length(contact.normal));
      rows.for_each_global(contact.normal, [&](PetscInt, double entry) { row.push_back(entry); });
    });
    return matrix;
  }

  /// A cone has one weight. Its greatest keeps the steps free of a very small or large μ.
  void give_weights(Mat matrix) const {
    const std::vector<double> known = form_->compliances().value_or(form_->units(point_));
    const Handle<Vec> weights = contacts_.new_unknowns();
    {
      const WriteView w(weights);
      std::copy_n(known.begin(), w.size(), w.begin());
      contacts_.for_each([&](const ContactPoint& contact) {
        double *const first = &w[contact.normal], *const end = w.begin() + contact.end;
        *first /= contact.stretch() * contact.stretch();
        std::fill(first, end, *std::max_element(first, end));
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

  Handle<Mat> shell_around(Mat inner) {
    const auto multiply = [this, inner](Vec change, Vec result) {
      check(VecCopy(change, point_));
      contacts_.unstretch(point_);
      check(MatMult(inner, point_, result));
      contacts_.unstretch(result);
      const ReadView u(value_);
      const WriteView y(result);
      contacts_.for_each([&](const ContactPoint& contact) {
        for (PetscInt i = contact.normal + 1; i < contact.end; ++i)
          y[contact.normal] += slope(contact, u, i) * y[i];
      });
    };
    return matrix_of(multiply, point_);
  }

  bool relax(Vec z, PetscInt batches) {
    if (!kept_.sweeps) kept_.sweeps = ContactSweeps::of(*form_, law_);
    if (!*kept_.sweeps) return false;
    contacts_.unstretch(z);
    (*kept_.sweeps)->relax(z, batches);
    contacts_.stretch(z);
    return true;
  }

  std::shared_ptr<ContactForm> form_;
  const Contacts& contacts_;
  FrictionLaw law_;
  Structure structure_;
  Handle<Vec> point_, value_;
  mutable Kept kept_;
};

}  // namespace

std::shared_ptr<Mapping> friction_mapping(std::shared_ptr<ContactForm> form, FrictionLaw law) {
  return std::make_shared<FrictionMapping>(std::move(form), law);
}

}  // namespace arevi
