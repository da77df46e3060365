#include "contact/matrix.hpp"

#include <algorithm>
#include <array>
#include <iterator>

#include "petsc/reduction.hpp"
#include "petsc/row_builder.hpp"
#include "petsc/vector_types.hpp"

namespace arevi {
namespace {

using Indices = std::vector<PetscInt>;

Indices row_ranges(Mat matrix) {
  const PetscInt* starts = nullptr;
  check(MatGetOwnershipRanges(matrix, &starts));
  return {starts, starts + size_of(comm_of(matrix)) + 1};
}

/// Reads a matrix's rows in order, with its columns as indices into the unknowns.
class Block {
 public:
  /// On each rank, the columns' variables come after those that `before` counts, if it is given.
  Block(Mat matrix, Vec z, const Indices& before = {}) : matrix_(Handle<Mat>::share(matrix)) {
    if (!is_aij(matrix)) check(MatConvert(matrix, MATAIJ, MAT_INITIAL_MATRIX, matrix_.out()));
    const PetscInt* in_z = nullptr;
    check(VecGetOwnershipRanges(z, &in_z));
    check(MatGetOwnershipRangesColumn(matrix_, &starts_));
    check(MatGetOwnershipRange(matrix_, &row_, nullptr));
    for (int k = 0; k < size_of(comm_of(z)); ++k)
      shifts_.push_back(in_z[k] - starts_[k] + (before.empty() ? 0 : before[k + 1] - before[k]));
  }

  struct Row {
    Indices columns;
    std::vector<double> values;
  };

  void read_next(Row& row) {
    PetscInt count = 0;
    const PetscInt* columns = nullptr;
    const PetscScalar* values = nullptr;
    check(MatGetRow(matrix_, row_, &count, &columns, &values));
    row.columns.assign(columns, columns + count);
    row.values.assign(values, values + count);
    check(MatRestoreRow(matrix_, row_++, &count, &columns, &values));
    std::size_t owner = 0;
    for (PetscInt& column : row.columns) {
      while (column >= starts_[owner + 1]) ++owner;
      column += shifts_[owner];
    }
  }

 private:
  Handle<Mat> matrix_;
  const PetscInt* starts_ = nullptr;
  Indices shifts_;
  PetscInt row_ = 0;
};

void add_forces(Mat H, Vec z, PetscInt count, RowBuilder& rows) {
  Block directions(H, z, row_ranges(H));
  Block::Row row;
  for (PetscInt i = 0; i < count; ++i, rows.end_row()) {
    rows.add(first_index(z) + i, 0);
    directions.read_next(row);
    for (std::size_t k = 0; k < row.columns.size(); ++k) rows.add(row.columns[k], -row.values[k]);
  }
}

void add_contacts(const Contacts& contacts, Block velocities, PetscInt first, RowBuilder& rows) {
  std::array<Block::Row, 3> given;
  Indices shared, merged;
  contacts.for_each([&](const ContactPoint& contact) {
    const PetscInt size = contact.end - contact.normal;
    shared.clear();
    for (PetscInt i = contact.normal; i < contact.end; ++i) shared.push_back(first + i);
    shared.push_back(first + contact.spare);
    for (PetscInt i = 0; i < size; ++i, shared.swap(merged)) {
      velocities.read_next(given.at(i));
      merged.clear();
      std::set_union(shared.begin(), shared.end(), given.at(i).columns.begin(),
                     given.at(i).columns.end(), std::back_inserter(merged));
    }
    for (PetscInt i = 0; i < size; ++i, rows.end_row()) {
      const auto& [columns, values] = given.at(i);
      std::size_t k = 0;
      for (const PetscInt column : shared)
        rows.add(column, k < columns.size() && columns[k] == column ? values[k++] : 0);
    }
  });
  Block::Row& joint = given.front();
  for (PetscInt i = contacts.first_joint(); i < contacts.first_spare(); ++i, rows.end_row()) {
    velocities.read_next(joint);
    rows.add(first + i, 0);
    for (std::size_t k = 0; k < joint.columns.size(); ++k)
      rows.add(joint.columns[k], joint.values[k]);
  }
  contacts.for_each([&](const ContactPoint& contact) {
    for (PetscInt i = contact.normal; i < contact.end; ++i) rows.add(first + i, 0);
    rows.add(first + contact.spare, 1);
    rows.end_row();
  });
}

}  // namespace

Handle<Mat> contact_matrix(const Contacts& contacts, Mat coupling, bool has_body) {
  const Handle<Vec> z = contacts.new_unknowns();
  RowBuilder rows;
  Handle<Mat> velocities = Handle<Mat>::share(coupling);
  if (has_body) {
    add_forces(coupling, z, contacts.own_freedoms(), rows);
    Handle<Mat> H = Handle<Mat>::share(coupling);
    if (!is_aij(H)) check(MatConvert(coupling, MATAIJ, MAT_INITIAL_MATRIX, H.out()));
    check(MatTranspose(H, MAT_INITIAL_MATRIX, velocities.out()));
  }
  add_contacts(contacts, Block(velocities, z), first_index(z), rows);
  Handle<Mat> matrix = rows.matrix(contacts.comm(), local_size(z));
  adopt_vector_type(matrix, z);
  return matrix;
}

std::optional<std::vector<double>> compliances_of(const Contacts& contacts,
                                                  const SparseRows& rows) {
  const PetscInt freedoms = contacts.own_freedoms();
  std::vector<double> diagonal(rows.size_with_ghosts()), mobilities = diagonal;
  bool is_lacking = false;
  for (PetscInt i = 0; i < rows.size(); ++i) {
    rows.for_each(i, [&](PetscInt j, double entry) { diagonal[i] += j == i ? entry : 0; });
    if (i >= freedoms) continue;
    mobilities[i] = 1 / diagonal[i];
    is_lacking = is_lacking || !(diagonal[i] > 0 && std::isfinite(diagonal[i]));
  }
  rows.update_ghosts(mobilities);
  for (PetscInt i = freedoms; i < contacts.first_spare(); ++i) {
    rows.for_each(i, [&](PetscInt j, double h) { diagonal[i] += h * mobilities[j] * h; });
    is_lacking = is_lacking || (i >= contacts.first_joint() && !(diagonal[i] > 0));
  }
  contacts.for_each([&](const ContactPoint& contact) {
    is_lacking = is_lacking || !(diagonal[contact.normal] > 0);
  });
  if (on_any_rank(rows.comm(), is_lacking)) return std::nullopt;
  rows.update_ghosts(diagonal);
  return diagonal;
}

}  // namespace arevi
