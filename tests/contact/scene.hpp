// Small contact problems, written out in full on every rank, and a judge of their answers.
#pragma once

#include <vector>

#include "arevi/arevi.hpp"
#include "support/distributed.hpp"

namespace arevi::test {

using Numbers = std::vector<double>;
using Table = std::vector<Numbers>;

/// Each rank gets whole blocks.
Handle<Vec> spread(const Numbers& entries, int block, Layout layout = Layout::even);
Handle<Mat> spread(const Table& entries, Vec rows, Vec columns);

struct Answer {
  Result result;
  Numbers r, u, v;
  std::vector<ContactState> states;
};

/// Solves from r and v, and gathers everything.
Answer solve(const Contact& contact, Solver& solver, Vec r, Vec v = nullptr);

/// diag(masses)·v = Hr + f and u = Hᵀv + w.
struct Scene {
  /// Random bodies and contacts, with a planted solution in which all three states occur. There are
  /// more reactions than freedoms if `redundant`.
  static Scene planted(int seed, int dimension, bool redundant);

  /// The same scene in other units of reaction and of velocity.
  Scene rescaled(double reaction, double velocity) const;

  Answer solve_locally(FrictionLaw law = FrictionLaw::coulomb, Layout layout = Layout::even) const;
  Answer solve_globally(FrictionLaw law = FrictionLaw::coulomb, Layout layout = Layout::even) const;

  Numbers velocities(const Numbers& r) const;

  /// The worst breach of Signorini's and Coulomb's conditions, each tested as it is stated.
  double breach(const Numbers& r) const;

  int dimension = 3;
  Numbers masses;
  Table H;
  Numbers f, w, mu;
};

}  // namespace arevi::test
