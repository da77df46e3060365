#include "contact/sweeps.hpp"

#include <algorithm>
#include <utility>

#include "contact/momentum.hpp"
#include "linear/matrix_traits.hpp"
#include "petsc/reduction.hpp"

namespace arevi {
namespace {

/// A batch costs a fraction of a Newton step. That is mostly set-up if the matrix is tiny, and
/// mostly elimination if it is large.
int batch_for(Mat matrix) {
  constexpr double least = 30, entries_per_set_up = 3e4, flops_per_entry = 300;
  const Pattern pattern = pattern_of(matrix);
  const double work = std::max(entries_per_set_up, pattern.fill.flops / flops_per_entry);
  return static_cast<int>(std::clamp(work / pattern.entries, least, 10 * least));
}

}  // namespace

std::unique_ptr<ContactSweeps> ContactSweeps::of(ContactForm& form, FrictionLaw law) {
  if (!form.is_affine()) return nullptr;
  Mat matrix = form.linearise(form.contacts().new_unknowns());
  const std::optional<Numbers>& diagonal = form.compliances();
  if (!diagonal) return nullptr;
  const SparseRows rows(matrix);
  const PetscInt freedoms = form.contacts().own_freedoms();
  Numbers mobilities(rows.size_with_ghosts());
  for (PetscInt i = 0; i < freedoms; ++i) mobilities[i] = 1 / (*diagonal)[i];
  rows.update_ghosts(mobilities);
  bool couples = false;
  for (PetscInt i = 0; i < freedoms && !couples; ++i)
    rows.for_each(i, [&](PetscInt j, double m) { couples |= j != i && m * mobilities[j] != 0; });
  if (on_any_rank(rows.comm(), couples)) return nullptr;
  return std::make_unique<ContactSweeps>(form, law, matrix, std::move(mobilities));
}

ContactSweeps::ContactSweeps(ContactForm& form, FrictionLaw law, Mat matrix, Numbers mobilities)
    : law_(law),
      matrix_(Handle<Mat>::share(matrix)),
      rows_(matrix),
      freedoms_(form.contacts().own_freedoms()),
      has_bodies_(on_any_rank(rows_.comm(), freedoms_ > 0)),
      batch_(batch_for(matrix)),
      mobilities_(std::move(mobilities)),
      weights_(rows_.size()) {
  const Handle<Vec> at_rest = form.contacts().new_unknowns();
  form.evaluate(form.contacts().new_unknowns(), at_rest);
  const ReadView values(at_rest);
  offsets_.assign(values.begin(), values.end());
  columns_.reserve(rows_.entries() / 2);
  form.contacts().for_each([&](const ContactPoint& contact) { add_site(contact); });
  for (PetscInt i = form.contacts().first_joint(); i < form.contacts().first_spare(); ++i)
    add_site({i, i + 1, -1, 0, law});
}

void ContactSweeps::add_site(const ContactPoint& contact) {
  Site site{contact, columns_.size(), 0, {}, {}, 0, 0};
  Triple compliances{};
  columns_.resize(site.first + rows_.length(contact.normal));
  for (PetscInt k = 0; k < contact.end - contact.normal; ++k) {
    site.offset.at(k) = offsets_[contact.normal + k];
    Column* column = &columns_[site.first];
    rows_.for_each(contact.normal + k, [&](PetscInt j, double entry) {
      column->unknown = j;
      column++->entries.at(k) = entry;
      if (j == contact.normal) site.by_normal.at(k) += entry;
      if (j == contact.normal + k) compliances.at(k) += entry;
      // Other ranks push at the same time, so a contact that meets them is more timid.
      const bool is_foreign = j >= rows_.size();
      compliances.at(k) += (is_foreign ? 2 : 1) * entry * mobilities_[j] * entry;
      if (is_foreign && !has_bodies_) compliances.at(k) += std::abs(entry) / 2;
    });
  }
  const auto own = columns_.begin() + static_cast<std::ptrdiff_t>(site.first);
  const auto is_empty = [](const Column& column) { return column.entries == Triple{}; };
  columns_.erase(std::remove_if(own, columns_.end(), is_empty), columns_.end());
  site.end = columns_.size();
  for (std::size_t c = site.first; c < site.end && has_bodies_; ++c) {
    const auto& [j, h] = columns_[c];
    for (std::size_t k = 0; k < h.size(); ++k)
      site.by_normal.at(k) += h.at(k) * mobilities_[j] * h[0];
  }
  const double tangential = std::max(compliances[1], compliances[2]);
  site.normal_step = 1 / compliances[0];
  site.tangential_step = tangential > 0 ? 1 / tangential : site.normal_step;
  // One step for all, less than twice the inverse of the greatest eigenvalue of the own block.
  if (law_ == FrictionLaw::convex)
    site.normal_step = 1.6 / (compliances[0] + std::abs(compliances[1]) + std::abs(compliances[2]));
  std::fill(&weights_[contact.normal], &weights_[contact.end], 1 / site.normal_step);
  sites_.push_back(site);
}

void ContactSweeps::relax(Vec z, PetscInt batches) const {
  const bool is_parallel = size_of(rows_.comm()) > 1;
  Numbers point = rows_.with_ghosts(z);
  balance_bodies(point);
  Momentum momentum(rows_.comm(), weights_, point);
  // The last quarter are plain, so that the next Newton step finds faces that have settled.
  const PetscInt all = batches * batch_, pushed = all - all / 4;
  for (PetscInt sweep = 0; sweep < all; ++sweep) {
    for (const Site& site : sites_) visit(site, point);
    if (sweep < pushed) momentum.push(point);
    if (!is_parallel) continue;
    rows_.update_ghosts(point);
    balance_bodies(point);
  }
  std::copy_n(point.begin(), rows_.size(), WriteView(z).begin());
}

void ContactSweeps::balance_bodies(Numbers& z) const {
  if (!has_bodies_) return;
  for (PetscInt i = 0; i < freedoms_; ++i) {
    double imbalance = offsets_[i];
    rows_.for_each(i, [&](PetscInt j, double entry) { imbalance += entry * z[j]; });
    z[i] -= mobilities_[i] * imbalance;
  }
  rows_.update_ghosts(z);
}

void ContactSweeps::visit(const Site& site, Numbers& z) const {
  const Column *const first = columns_.data() + site.first, *const end = columns_.data() + site.end;
  Triple u = site.offset;
  for (const Column* c = first; c != end; ++c) {
    const double x = z[c->unknown];
    u = {u[0] + c->entries[0] * x, u[1] + c->entries[1] * x, u[2] + c->entries[2] * x};
  }
  double* const own = &z[site.contact.normal];
  const PetscInt size = site.contact.end - site.contact.normal;
  const Triple r{own[0], size > 1 ? own[1] : 0, size > 2 ? own[2] : 0};
  const Triple next = size == 1                      ? Triple{r[0] - site.normal_step * u[0], 0, 0}
                      : law_ == FrictionLaw::coulomb ? by_coulomb(site, r, u)
                                                     : by_convex_law(site, r, u);
  if (next == r) return;
  own[0] = next[0];
  if (size > 1) own[1] = next[1];
  if (size > 2) own[2] = next[2];
  const Triple d{next[0] - r[0], next[1] - r[1], next[2] - r[2]};
  for (const Column* c = first; c != end && has_bodies_; ++c) {
    const Triple& h = c->entries;
    z[c->unknown] += mobilities_[c->unknown] * (h[0] * d[0] + h[1] * d[1] + h[2] * d[2]);
  }
}

ContactSweeps::Triple ContactSweeps::by_coulomb(const Site& site, const Triple& r,
                                                const Triple& u) {
  const double normal = std::max(0.0, r[0] - site.normal_step * u[0]);
  if (normal == 0 || site.contact.is_smooth()) return {normal, 0, 0};
  const double a = r[1] - site.tangential_step * (u[1] + site.by_normal[1] * (normal - r[0]));
  const double b = r[2] - site.tangential_step * (u[2] + site.by_normal[2] * (normal - r[0]));
  const double limit = site.contact.mu * normal, squared = a * a + b * b;
  const double kept = squared > limit * limit ? limit / std::sqrt(squared) : 1;
  return {normal, kept * a, kept * b};
}

ContactSweeps::Triple ContactSweeps::by_convex_law(const Site& site, Triple r, const Triple& u) {
  for (std::size_t k = 0; k < r.size(); ++k) r.at(k) -= site.normal_step * u.at(k);
  site.contact.project(r);
  return r;
}

}  // namespace arevi
