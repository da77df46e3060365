"""A cone in every cell of a mesh, with multipliers that are far from unique."""

import unittest

from support import harness, python_package  # noqa: F401

# isort: split
import arevi
import numpy as np
from scipy import sparse
from scipy.spatial import Delaunay


def gradients(side, seed):
    """Inner points of a rough mesh of the unit square, the cells' areas, and their gradients."""
    points = np.mgrid[0 : 1 : side * 1j, 0 : 1 : side * 1j].reshape(2, -1).T
    is_inner = (np.abs(points - 0.5) < 0.499).all(axis=1)
    points[is_inner] += np.random.default_rng(seed).uniform(-0.2, 0.2, (is_inner.sum(), 2)) / side
    cells = Delaunay(points).simplices
    corners = np.dstack([np.ones(cells.shape), points[cells]])
    slopes = np.linalg.inv(corners) * [[0], [1], [1]]  # A cone's first row stays empty.
    rows = np.repeat(np.arange(3 * len(cells)), 3)
    G = sparse.csc_matrix((slopes.ravel(), (rows, np.repeat(cells, 3, axis=0).ravel())))
    return points[is_inner], np.abs(np.linalg.det(corners)) / 2, G[:, is_inner]


class Torsion(unittest.TestCase):
    def test_ends_on_its_first_factors_and_is_plastic_near_the_boundary(self):
        side, twist = 61, 20
        points, areas, G = gradients(side, seed=1)
        B = sparse.diags(np.repeat(areas, 3)) @ G
        n, cells = len(points), len(areas)
        M = sparse.bmat([[G.T @ B, B.T], [-B, None]])
        q = np.r_[np.full(n, -twist / (side - 1) ** 2), np.outer(areas, [1, 0, 0]).ravel()]
        labels = np.r_[np.full(n, -1), np.repeat(np.arange(cells), 3)]

        result = arevi.solve(M, q=q, domain=arevi.Cones(labels))

        self.assertTrue(result.success, result.message)
        u = result.x[:n]
        self.assertLess(np.linalg.norm((G @ u).reshape(-1, 3), axis=1).max(), 1 + 1e-6)
        # There the stress function is the distance from the boundary.
        x, y = points.T
        is_plastic = (y < 0.2) & (np.abs(x - 0.5) < 0.1)
        np.testing.assert_allclose(u[is_plastic], y[is_plastic], atol=2e-3)
        self.assertLess(result.nit, 30)
        self.assertLess(result.factorizations, result.nit + 10)


if __name__ == "__main__":
    harness.main()
