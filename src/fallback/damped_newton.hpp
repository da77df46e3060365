#pragma once

#include <deque>

#include "fallback/stage.hpp"
#include "loop/plateau.hpp"

namespace arevi::fallback {

/// Newton's method as the textbooks have it: no shift, and a projected line search on ‖Φ‖, where
/// Φ(x) = 0 states the problem as equations.
class DampedNewton final : public Stage {
 public:
  struct Variant {
    /// Φ is Fischer and Burmeister's function. Or else it is F without the entries that push a
    /// variable against its bound, as in PETSc's vinewtonrsls.
    bool is_smooth;
    bool is_scaled;      ///< Φ is in W's units, and not in the user's.
    std::size_t memory;  ///< A step must beat the worst of so many last merits. With 0, none.
    int patience;        ///< Steps that the least merit may take to fall by a tenth.
  };

  DampedNewton(const Ground& ground, Point start, Variant variant);

  bool step() override;

 private:
  /// An entry of Φ, and its derivatives by xᵢ and Fᵢ.
  struct Entry {
    double value, by_x, by_f;
  };

  template <class Visit>
  void for_each_entry(const Point& point, const Visit& visit) const;
  double merit(const Point& point) const;
  bool find_direction(Vec direction);
  bool search(Vec direction);

  Variant variant_;
  Point next_;
  std::deque<double> merits_;  // The newest first.
  Plateau plateau_{0.9};
};

}  // namespace arevi::fallback
