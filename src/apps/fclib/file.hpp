// FCLIB's files. All calls are collective, and throw on all ranks or on none.
#pragma once

#include <string>

#include "arevi/contact.hpp"
#include "petsc/handle.hpp"

namespace arevi::fclib {

/// Has W and q in local form, and M, H, f and w in global form. Joints add G, b and in local
/// form R, as Contact::with_joints names them.
struct ContactData {
  bool is_global() const { return H != nullptr; }
  Contact contact() const {
    const Contact plain = is_global() ? Contact::global(M, H, f, w, mu) : Contact::local(W, q, mu);
    return G ? plain.with_joints(G, b, multipliers, R) : plain;
  }

  /// A vector that is laid out as r and u.
  Vec reactions() const { return is_global() ? w : q; }

  PetscInt dimension = 0;
  Handle<Mat> W, M, H, G, R;
  Handle<Vec> q, f, w, mu, b;
  Handle<Vec> multipliers;  ///< Of the joints. A solve reads and writes them.
};

/// Each rank reads its share.
ContactData read_problem(MPI_Comm comm, const std::string& path);

/// Writes the problem of the file `source`, and a group `solution`. v is null in local form, and
/// the multipliers without joints.
void write_solution(const std::string& path, const std::string& source, Vec r, Vec u, Vec v,
                    Vec multipliers);

}  // namespace arevi::fclib
