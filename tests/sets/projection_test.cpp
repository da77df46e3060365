// What makes a map the projection on a convex set, on seeded random points.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "petsc/reduction.hpp"
#include "petsc/vector.hpp"
#include "sets/convex_set.hpp"
#include "sets/planted.hpp"
#include "solver/access.hpp"
#include "support/scoped_options.hpp"

namespace arevi::test {
namespace {

constexpr PetscInt size = 40;

Numbers plus(Numbers a, double factor, const Numbers& b) {
  for (std::size_t i = 0; i < a.size(); ++i) a[i] += factor * b[i];
  return a;
}

double dot(const Numbers& a, const Numbers& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

double distance(const Numbers& a, const Numbers& b) {
  return std::sqrt(dot(plus(a, -1, b), plus(a, -1, b)));
}

Numbers random_point(int seed, double scale) {
  Numbers v;
  for (PetscInt i = 0; i < size; ++i) v.push_back(scale * draw(100 + seed, i));
  return v;
}

/// A set that takes and gives whole vectors.
struct Projector {
  explicit Projector(const std::string& kind, Layout given = Layout::even)
      : layout(given),
        planted(plant(kind, size, layout)),
        set(Access::definition(planted.set).lay_out(make_vector(Numbers(size), layout))),
        accuracy(kind == "polyhedron" ? 1e-10 : 1e-13) {}

  Numbers operator()(const Numbers& v) const {
    const Handle<Vec> x = make_vector(v, layout);
    set->project(x);
    return gather(x);
  }

  Layout layout;
  PlantedSet planted;
  std::unique_ptr<ConvexSet> set;
  double accuracy;
};

class Projection : public testing::TestWithParam<std::string> {};

TEST_P(Projection, IsFeasibleIdempotentFirmAndMeetsItsInequality) {
  const Projector project(GetParam());
  for (int seed = 0; seed < 6; ++seed) {
    const double scale = std::pow(10.0, seed % 3 - 1), slack = project.accuracy * (1 + scale);
    const Numbers v = random_point(seed, scale), w = plus(v, 1, random_point(seed + 50, 1));
    const Numbers p = project(v), q = project(w);
    EXPECT_LE(project.planted.violation(p), slack);
    EXPECT_LE(distance(project(p), p), slack);
    EXPECT_LE(std::pow(distance(p, q), 2), dot(plus(p, -1, q), plus(v, -1, w)) + slack * size);
    for (const Numbers& inside : {q, project.planted.point})
      EXPECT_LE(dot(plus(v, -1, p), plus(inside, -1, p)), slack * size * (1 + scale));
  }
}

// The answer is known beforehand, so it is the same on any number of ranks, however they share it.
TEST_P(Projection, TakesAPointPlusANormalBackToThePoint) {
  for (const Layout layout : all_layouts) {
    const Projector project(GetParam(), layout);
    const PlantedSet& planted = project.planted;
    for (const double length : {0.0, 1.0, 100.0}) {
      EXPECT_LE(distance(project(plus(planted.point, length, planted.normal)), planted.point),
                project.accuracy * (1 + length));
    }
  }
}

INSTANTIATE_TEST_SUITE_P(, Projection,
                         testing::Values("ball", "balls", "simplex", "simplices", "cone", "cones",
                                         "product", "polyhedron"),
                         [](const auto& instance) { return instance.param; });

TEST(Derivative, AgreesWithDifferences) {
  constexpr double step = 1e-6;
  for (const char* kind : {"ball", "simplex", "simplices", "cone", "cones", "product"}) {
    const Projector project(kind);
    for (int seed = 0; seed < 6; ++seed) {
      // The planted point plus these is inside a ball or a cone, beside it, and in the polar cone.
      Numbers v = plus(random_point(seed, 0.1), 0.5, project.planted.point);
      v = plus(v, seed % 3, project.planted.normal);
      if (kind == std::string("cone")) v[0] += 10 * (1 - seed % 3);
      const Numbers change = random_point(seed + 50, 1);
      const Handle<Vec> product = make_vector(change);
      check(MatMult(project.set->derivative(make_vector(v)), make_vector(change), product));
      const Numbers rise =
          plus(project(plus(v, step, change)), -1, project(plus(v, -step, change)));
      EXPECT_LE(distance(plus(Numbers(size), 0.5 / step, rise), gather(product)), 1e-7) << kind;
    }
  }
}

TEST(ExtremePoints, AreProjectedWithoutOverflowOrLossOfDigits) {
  for (const char* kind : {"ball", "simplex", "simplices", "cones"}) {
    const Projector project(kind);
    for (const double scale : {0.0, 1e-200, 1e12, kind == std::string("cones") ? 1e100 : 1e200})
      EXPECT_LE(project.planted.violation(project(random_point(1, scale))), 1e-13) << kind << scale;
  }
}

TEST(PolyhedronProjection, IsTunedUnderItsOwnPrefix) {
  const ScopedOptions options("-my_projection_tao_type no_such_type");
  const Projector project("polyhedron");
  EXPECT_LE(project.planted.violation(project(random_point(0, 1))), 1e-10);
  const Projector prefixed("polyhedron");
  prefixed.set->set_options_prefix("my_");
  check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  EXPECT_THROW(prefixed(random_point(0, 1)), Error);
  check(PetscPopErrorHandler());
}

}  // namespace
}  // namespace arevi::test
