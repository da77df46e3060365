#include "fallback/plan.hpp"

#include <array>
#include <vector>

#include "fallback/damped_newton.hpp"
#include "fallback/evidence.hpp"
#include "fallback/flow.hpp"
#include "fallback/homotopy.hpp"
#include "fallback/linearised_rows.hpp"
#include "fallback/starts.hpp"
#include "petsc/layout.hpp"
#include "petsc/vector_algebra.hpp"

namespace arevi::fallback {
namespace {

/// `seed` is that of a scattered start, or 0 for the user's.
struct Method {
  const char* name;
  std::unique_ptr<Stage> (*make)(const Ground& ground, Point start, int seed);
};

template <bool IsSmooth, bool IsScaled, std::size_t Memory, int Patience>
std::unique_ptr<Stage> make_newton(const Ground& ground, Point start, int /*seed*/) {
  return std::make_unique<DampedNewton>(
      ground, std::move(start), DampedNewton::Variant{IsSmooth, IsScaled, Memory, Patience});
}

template <class Kind, int Patience>
std::unique_ptr<Stage> make_flow(const Ground& ground, Point start, int /*seed*/) {
  return std::make_unique<Kind>(ground, std::move(start), Patience);
}

/// A small shift gives nearly Newton's path, and a large one a path that begins like the flow.
std::unique_ptr<Stage> make_homotopy(const Ground& ground, Point start, int seed) {
  constexpr std::array shifts{0.1, 0.1, 10.0}, margins{0.1, 0.02, 0.3};
  return std::make_unique<Homotopy>(ground, std::move(start), shifts.at(seed % 3),
                                    margins.at((seed + seed / 3) % 3), seed);
}

constexpr Method active_set{"active-set Newton", make_newton<false, false, 1, 6>};
constexpr Method patient{"active-set Newton", make_newton<false, false, 1, 40>};
constexpr Method undamped{"undamped Newton", make_newton<false, false, 0, 12>};
constexpr Method smooth{"Fischer-Burmeister Newton", make_newton<true, true, 5, 8>};
constexpr Method unscaled{"Fischer-Burmeister Newton", make_newton<true, false, 5, 12>};
constexpr Method homotopy{"a homotopy", make_homotopy};
constexpr Method short_flow{"proximal steps", make_flow<Flow, 25>};
constexpr Method long_flow{"proximal steps", make_flow<Flow, 200>};  // A crack may cross a mesh.
constexpr Method linearised{"linearised constraints", make_flow<LinearisedRows, 50>};

/// Where a turn begins. A start that is too large is the commonest kind of bad one.
enum Place { given, shrunk, origin, elsewhere };
constexpr std::array place_names{"", ", from a hundredth of the start", ", from zero",
                                 ", from a scattered start"};

struct Turn {
  const Method* method = nullptr;  // Null for the default method.
  Place place = given;
};

Turn turn_at(std::size_t number, bool is_on_a_mesh, bool has_rows) {
  // clang-format off
  static const std::vector<Turn> on_a_mesh{
      {&active_set}, {&smooth}, {&long_flow}, {}, {&patient}, {&homotopy},
      {&active_set, shrunk}, {&homotopy, origin}, {}, {&undamped}, {&unscaled}};
  static const std::vector<Turn> otherwise{
      {&active_set}, {&smooth}, {&homotopy}, {&homotopy, elsewhere}, {},
      {&active_set, shrunk}, {&homotopy, origin}, {&undamped}, {&unscaled},
      {&homotopy, elsewhere}, {&short_flow}, {&homotopy, elsewhere}, {&patient}};
  static const std::vector<Turn> with_rows{
      {&linearised}, {&smooth}, {&linearised, elsewhere}, {&homotopy}, {&linearised, elsewhere}, {},
      {&homotopy, elsewhere}, {&linearised, elsewhere}, {&active_set}, {&homotopy, origin}};
  static const std::vector<Turn> ever_after{
      {&homotopy, elsewhere}, {&homotopy, elsewhere}, {&smooth, elsewhere}};
  // clang-format on
  const std::vector<Turn>& first = has_rows ? with_rows : is_on_a_mesh ? on_a_mesh : otherwise;
  return number < first.size() ? first[number]
                               : ever_after[(number - first.size()) % ever_after.size()];
}

}  // namespace

std::unique_ptr<Stage> Plan::next() {
  if (Mat entries = ground_.linear.entries(); entries && turn_ == 0)
    is_like_a_mesh_ = is_like_a_mesh(entries);
  for (;;) {
    const auto [method, place] = turn_at(turn_++, is_like_a_mesh_, ground_.multipliers);
    if (!method) return nullptr;
    last_stage_ = std::string(method->name) + place_names.at(place);
    if (place == given) return method->make(ground_, Point::copy(start_.x, start_.f), 0);
    if (place == elsewhere) {
      ++seed_;
      Handle<Vec> x = scattered(start_.x, ground_.box, seed_, seed_ % 4 != 2);
      return method->make(ground_, defined_near(std::move(x)), seed_);
    }
    Handle<Vec> x = towards_origin(start_.x, ground_.box, place == shrunk ? 0.01 : 0);
    if (!are_equal(x, start_.x)) return method->make(ground_, defined_near(std::move(x)), 0);
  }
}

std::unique_ptr<Stage> Plan::finish_from(Point point) const {
  return make_newton<false, false, 0, 4>(ground_, std::move(point), 0);
}

/// Goes from x towards the user's start, until F is finite.
Point Plan::defined_near(Handle<Vec> x) const {
  Point point{std::move(x), vector_like(start_.x)};
  for (const double part : {0.0, 0.01, 0.1, 0.5, 0.5, 0.75, 0.9}) {
    check(VecAXPBY(point.x, part, 1 - part, start_.x));
    clamp(point.x, ground_.box.lower(), ground_.box.upper());
    ground_.function.evaluate(point.x, point.f);
    if (!first_non_finite(point.f)) return point;
  }
  return Point::copy(start_.x, start_.f);
}

}  // namespace arevi::fallback
