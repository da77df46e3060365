// Contacts in a SNES.
#include <gtest/gtest.h>

#include "arevi/hosts.hpp"
#include "contact/scene.hpp"
#include "support/error_from.hpp"
#include "support/hosted_snes.hpp"

namespace arevi::test {
namespace {

/// A scene's bodies as the function of a SNES.
Operator bodies_of(const Scene& scene) {
  const auto size = static_cast<PetscInt>(scene.f.size());
  const auto mass = [&](PetscInt i, PetscInt j) { return i == j ? scene.masses[i] : 0; };
  return Operator::affine(make_matrix(size, mass),
                          make_vector(size, [&](PetscInt i) { return -scene.f[i]; }));
}

struct HostedScene : HostedSnes {
  explicit HostedScene(const Scene& scene)
      : HostedSnes(bodies_of(scene), make_vector(Numbers(scene.f.size()))) {}

  void touch(const Scene& scene, Layout layout = Layout::even) {
    const Handle<Vec> w = spread(scene.w, scene.dimension, layout);
    mu = spread(scene.mu, 1, layout);
    r = vector_like(w);
    u = vector_like(w);
    check(AreviSNESSetContacts(snes, spread(scene.H, x, w), w, mu, AREVI_LAW_COULOMB, r, u));
  }

  Handle<Vec> mu, r, u;
};

TEST(ContactsInSnes, ObeyTheLaw) {
  for (const int seed : {0, 1, 2}) {
    const Layout layout = all_layouts.at(seed);
    const Scene scene = Scene::planted(seed, 2 + seed % 2, false);
    HostedScene program(scene);
    program.touch(scene, layout);
    EXPECT_GT(program.solve(), 0);
    EXPECT_LT(scene.breach(gather(program.r)), 1e-10);
    EXPECT_LT(max_difference(program.u,
                             spread(scene.velocities(gather(program.r)), scene.dimension, layout)),
              1e-10);

    std::vector<AreviContactState> states(local_size(program.mu));
    check(AreviSNESGetContactStates(program.snes, states.data()));
    const ReadView r(program.r);
    for (std::size_t k = 0; k < states.size(); ++k)
      EXPECT_EQ(states[k] == AREVI_OPEN, r[static_cast<PetscInt>(k) * scene.dimension] == 0);
  }
}

TEST(ContactsInSnes, KeepTheProgramsPreconditionerAndItsMatrix) {
  const Scene scene = Scene::planted(1, 3, false);
  for (const char* options : {"", "-snes_mf_operator"}) {
    HostedScene program(scene);
    program.touch(scene);
    program.precondition_by_own_code();
    EXPECT_GT(program.solve(options), 0) << options;
    EXPECT_LT(scene.breach(gather(program.r)), 1e-7) << options;
    EXPECT_GT(program.preconditionings, 0);
  }
}

TEST(ContactsInSnes, StartTheNextSolveAndMayChangeOrGoAway) {
  Scene scene = Scene::planted(4, 3, false);
  HostedScene program(scene);
  program.touch(scene);
  EXPECT_GT(program.solve(), 0);
  EXPECT_GT(program.solve("-snes_atol 1e-9"), 0);
  EXPECT_EQ(program.iterations(), 0);

  scene.mu.resize(5);
  scene.w.resize(15);
  for (Numbers& row : scene.H) row.resize(15);
  program.touch(scene);
  EXPECT_GT(program.solve(), 0);
  EXPECT_LT(scene.breach(gather(program.r)), 1e-10);

  check(AreviSNESSetContacts(program.snes, nullptr, nullptr, nullptr, AREVI_LAW_COULOMB, nullptr,
                             nullptr));
  EXPECT_GT(program.solve("-snes_type newtonls"), 0);
  EXPECT_NEAR(gather(program.x)[0], scene.f[0] / scene.masses[0], 1e-7);
}

TEST(ContactsInSnes, AreNeverIgnored) {
  const Scene scene = Scene::planted(1, 2, false);
  HostedScene program(scene);
  program.touch(scene);
  EXPECT_PRED_FORMAT2(testing::IsSubstring, "would ignore",
                      error_from([&] { program.solve("-snes_type newtonls"); }));
  impose(program.snes, Set::ball(1));
  EXPECT_PRED_FORMAT2(testing::IsSubstring, "cannot be combined",
                      error_from([&] { program.solve("-snes_type are"); }));
}

}  // namespace
}  // namespace arevi::test
