#pragma once

#include <memory>
#include <vector>

#include "petsc/bordered.hpp"
#include "petsc/placement.hpp"

namespace arevi::body {

/// The unknowns of a Bordered matrix that are not the body's: multipliers, reactions, and the spare
/// variables of cones. With them last, a Newton system is
///
///     [ A + H  B ]
///     [ C      D ]
///
/// where D falls into small blocks. Eliminating those leaves A + H − B·D⁻¹·C, of the body's size.
///
/// D is nearly zero in an active row, and so stiff a row would spoil multigrid. Each row is
/// softened to a few times the body's own stiffness there. That is an augmented Lagrangian
/// preconditioner, and the Krylov method recovers the rest in a number of steps that does not grow
/// with the mesh.
///
/// A dense row would fill the body's matrix. It only gets a diagonal, and costs a few steps more.
/// All calls are collective.
class Border {
 public:
  /// Null if D has large blocks, or the rows are too long, unless it `is_needed`. A large block
  /// then counts as dense rows.
  static std::unique_ptr<Border> of(const Bordered& matrix, bool is_needed);

  /// A's diagonal for the body, and for a row how much its force moves it. A row's units cancel.
  static void weigh(const Bordered& matrix, Vec weights);

  /// Returns H − B·D⁻¹·C. The system is scaled by `scale` and has the added `diagonal`, both of the
  /// whole size. In place of those, the body's variables have `freedom` and `stiffness`.
  Handle<Mat> eliminate(const Bordered& matrix, Vec scale, Vec diagonal, Vec freedom,
                        Vec stiffness);

  /// body_rhs −= B·D⁻¹·rhs
  void reduce(Vec rhs, Vec body_rhs);
  /// Then fills in the border's entries of the solution.
  void recover(Vec body_solution, Vec rhs, Vec solution);

 private:
  Border(Vec model, PetscInt own_body, const std::vector<PetscInt>& members,
         std::vector<PetscInt> block_sizes, std::vector<PetscInt> dense_rows);
  Handle<Mat> inverse_of(Mat blocks) const;

  // Each block of D is gathered on one rank, in a row.
  Handle<IS> body_, members_;
  Placement placement_;
  std::vector<PetscInt> block_sizes_, dense_rows_;
  Handle<Mat> forces_, rows_, inverse_;  // B, C and D⁻¹
  Handle<Vec> rhs_, part_;
};

}  // namespace arevi::body
