"""Contact as engineers pose it: grasps, large coefficients, joints and rubber."""

import unittest

from support import harness, python_package  # noqa: F401

# isort: split
import arevi
import numpy as np
from numpy.testing import assert_allclose
from scipy import sparse


def pinched_plate(side, points):
    """A plate of 1 kg between two fingers that slide along x: its masses, and H."""
    masses = [1, 1, 1, 2 * side**2 / 3, side**2 / 3, side**2 / 3, 0.05, 0.05]
    columns = []
    for finger, sign in enumerate((1, -1)):
        frame = np.diag([sign, sign, 1.0])
        for y in np.linspace(-side, side, points):
            for z in np.linspace(-side, side, points):
                torques = np.cross([-sign * 1e-3, y, z], frame.T).T
                columns.append(np.vstack([frame, torques, np.outer(np.eye(2)[finger], -frame[0])]))
    return np.diag(masses), np.hstack(columns)


def elastic_block(across, up, young, poisson):
    """Square bilinear cells in plane strain: K, H for the bottom, and the top's nodes."""
    lame, shear = young * poisson / (1 + poisson) / (1 - 2 * poisson), young / (2 + 2 * poisson)

    def integrals(cells):
        """Of products of the hats on a line, or of their slopes."""
        pick = sparse.eye(cells, cells + 1), sparse.eye(cells, cells + 1, 1)
        mean, slope = (pick[0] + pick[1]) / 2, pick[1] - pick[0]
        return [
            [mean.T @ mean + slope.T @ slope / 12, mean.T @ slope],
            [slope.T @ mean, slope.T @ slope],
        ]

    x, y = integrals(across), integrals(up)
    d = [[sparse.kron(y[p][q], x[1 - p][1 - q]) for q in (0, 1)] for p in (0, 1)]
    stiffness = shear * sparse.kron(d[0][0] + d[1][1], np.eye(2))
    for p in (0, 1):
        for q in (0, 1):
            stiffness += sparse.kron(
                lame * d[p][q] + shear * d[q][p], np.outer(np.eye(2)[p], np.eye(2)[q])
            )
    nodes = (across + 1) * (up + 1)
    bottom = sparse.kron(sparse.eye(nodes, across + 1), [[0, 1], [1, 0]])
    return stiffness, bottom, np.arange(nodes) >= nodes - across - 1


class Friction(unittest.TestCase):
    def assert_obeys_coulomb(self, mu, result):
        self.assertTrue(result.success, result.message)
        r, u = (x.reshape(-1, 2) / abs(y).max() for x, y in ((result.r,) * 2, (result.u, result.v)))
        touches, slips = abs(u[:, 0]) < 1e-9, abs(u[:, 1]) > 1e-9
        reserve = r[:, 0] - abs(r[:, 1]) / mu
        self.assertGreater(min(u[:, 0].min(), reserve.min(), (-r[:, 1] * u[:, 1]).min()), -1e-9)
        assert_allclose([*r[~touches].ravel(), *reserve[slips]], 0, atol=1e-9)

    def test_a_grasp_holds_below_its_limit(self):
        for points, mu, share in ((2, 1, 0.6), (2, 0.3, 0.9), (3, 0.5, 0.8), (3, 1.5, 0.95)):
            M, H = pinched_plate(0.02, points)
            squeeze, mus = 10 / (2 * mu * share), np.full(2 * points**2, mu)
            f = 1e-3 * np.array([0, 0, -10, 0, 0, 0, squeeze, -squeeze])
            mobile = H.T @ np.linalg.inv(M)
            for form in ({"M": M, "H": H, "f": f}, {"W": mobile @ H, "q": mobile @ f}):
                result = arevi.solve_contact(mus, **form)
                self.assertTrue(result.success)
                assert_allclose(result.u, 0, atol=1e-10)

    def test_a_large_coefficient_never_slips_under_pressure(self):
        q = np.array([-1, 30, 20, 1, 0.3, 0.2])
        for mu in (40, 1e8, 1e20, 1e300, np.inf):
            result = arevi.solve_contact([mu, mu], W=np.eye(6), q=q)
            self.assertEqual(list(result.states), ["sticking", "open"])
            assert_allclose(result.r, [1, -30, -20, 0, 0, 0], atol=1e-12)
            self.assertTrue(arevi.assess_contact([mu, mu], result.r, W=np.eye(6), q=q).is_right)
            self.assertFalse(arevi.assess_contact([mu, mu], 0 * q, W=np.eye(6), q=q).is_right)
        guided = arevi.solve_contact([np.inf] * 2, W=np.eye(6), q=q, law="convex")
        self.assertTrue(guided.success)
        assert_allclose(guided.u, [0, 0, 0, 1, 0, 0], atol=1e-12)

    def test_an_elastic_body_under_large_coefficients_nears_its_limit(self):
        K, H, is_top = elastic_block(20, 6, 1, 0.3)
        springs = np.repeat(10.0 * is_top, 2)
        gaps = np.outer(np.linspace(-0.1, 0.1, 21) ** 2, [1, 0]).ravel()
        f = springs * np.tile([3e-4, -1e-3], len(is_top))
        form = {"M": K + sparse.diags(springs), "H": H, "f": f, "w": gaps}
        results = {}
        for mu in (5, 1e3, 1e9, np.inf):
            results[mu] = arevi.solve_contact(np.full(21, mu), **form)
            self.assert_obeys_coulomb(mu, results[mu])
        assert_allclose(results[1e9].v, results[np.inf].v, atol=1e-10)

    def test_rubber_has_one_answer_in_any_units(self):
        answers = []
        for young, length in ((1, 1), (2e11, 1e-2), (3e-4, 1e3)):
            K, H, is_top = elastic_block(48, 16, young, 0.4999)
            f = np.outer(is_top, [0, -1e-3 * young * length]).ravel()
            result = arevi.solve_contact(np.full(49, 0.5), M=K, H=H, f=f, maxiter=25)
            self.assert_obeys_coulomb(0.5, result)
            answers.append(result.r / (young * length))
        assert_allclose(answers[1:], [answers[0]] * 2, atol=1e-8)

    def test_a_joint_shares_a_push_between_two_blocks(self):
        """Unit masses under a load of 8. One is pushed by 10, and a rod ties them."""
        mu, H, f, G = [0.25, 0.5], np.eye(4), np.array([-8, 10, -8, 0]), np.c_[[0, -1, 0, 1]]
        forms = [
            {"M": H, "H": H, "f": f, "G": G},
            {"M": H, "H": H, "f": f, "G": G, "options": {"are_disable": "relaxation"}},
            {"body": lambda v: v - f, "jac": lambda _: H, "H": H, "G": G},
            {"W": H, "q": f, "G": G, "R": G.T @ G, "b": G.T @ f},
        ]
        for form in forms:
            result = arevi.solve_contact(mu, **form)
            self.assertTrue(result.success, result.message)
            assert_allclose([result.r, result.u], [[8, -2, 8, -4], [0, 2, 0, 2]], atol=1e-10)
            assert_allclose(result.multipliers, [6])
        for multiplier in (6, 6.1):
            found = arevi.assess_contact(mu, [8, -2, 8, -4], multipliers=[multiplier], **forms[-1])
            self.assertEqual(found.is_right, multiplier == 6)

    def test_joints_that_conflict_or_do_not_fit_are_no_success(self):
        form = {"M": np.eye(2), "H": np.eye(2), "f": [-1, 0]}
        self.assertFalse(arevi.solve_contact([1], **form, G=[[1], [0]], b=[1], maxiter=40).success)
        with self.assertRaisesRegex(ValueError, "a column of G has 3 entries"):
            arevi.solve_contact([1], **form, G=np.ones((3, 1)))
        with self.assertRaisesRegex(TypeError, "R does not belong"):
            arevi.solve_contact([1], **form, G=np.ones((2, 1)), R=[[1]])


if __name__ == "__main__":
    harness.main()
