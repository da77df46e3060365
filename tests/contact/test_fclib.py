"""The tool on FCLIB files: made ones with known answers, broken ones, and public ones."""

import json
import tempfile
import unittest
from pathlib import Path

from support import harness

try:
    import h5py
    import numpy as np
    import scipy.io
    import scipy.sparse as sp
    from scipy.sparse.linalg import splu
except ImportError:
    h5py = None

TRIPLETS, COLUMNS, ROWS = 0, -1, -2


def matrix_sets(name, matrix, form):
    matrix = {TRIPLETS: sp.coo_matrix, COLUMNS: sp.csc_matrix, ROWS: sp.csr_matrix}[form](matrix)
    i, p = (matrix.indices, matrix.indptr) if form else (matrix.row, matrix.col)
    sets = {"m": [matrix.shape[0]], "n": [matrix.shape[1]], "nz": [form or matrix.nnz], "p": p}
    # The arrays have spare room, with rubbish in it.
    sets |= {"nzmax": [matrix.nnz + 1], "i": [*i, -7], "x": [*matrix.data, np.nan]}
    return {f"{name}/{key}": value for key, value in sets.items()}


def known_problem(is_global, form=COLUMNS):
    """Return data sets, and the r and u of a sliding, a sticking and an open contact."""
    r, u = np.array([2, -0.6, 0.8, 1, 0.1, 0, 0, 0, 0]), np.array([0, 3, -4, 0, 0, 0, 1, 2, 0])
    sets = {"spacedim": [3], "vectors/mu": [0.5, 0.3, 0]}
    if is_global:
        mass, v = 4 * np.eye(11) + np.eye(11, k=1), np.linspace(-1, 1, 11)
        directions = np.eye(11, 9) + 0.3 * np.eye(11, 9, k=-2)
        sets |= matrix_sets("M", mass, form) | matrix_sets("H", directions, form)
        sets |= {"vectors/f": mass @ v - directions @ r, "vectors/w": u - directions.T @ v}
    else:
        delassus = 2 * np.eye(9) + 0.3 * np.eye(9, k=4)
        sets |= matrix_sets("W", delassus, form) | {"vectors/q": u - delassus @ r}
    group = "fclib_global" if is_global else "fclib_local"
    return {f"{group}/{name}": value for name, value in sets.items()}, r, u


def read_matrix(group):
    shape, form = (group["m"][0], group["n"][0]), group["nz"][0]
    p, i, x = (group[key][:] for key in "pix")
    if form >= 0:
        return sp.csc_matrix((x[:form], (i[:form], p[:form])), shape)
    kind = sp.csc_matrix if form == COLUMNS else sp.csr_matrix
    return kind((x[: p[-1]], i[: p[-1]], p), shape).tocsc()


def fclib_error(path, reactions):
    with h5py.File(path) as file:
        group = file.get("fclib_local") or file["fclib_global"]
        vectors = {name: values[:] for name, values in group["vectors"].items()}
        if "W" in group:
            q = vectors["q"]
            u = read_matrix(group["W"]) @ reactions + q
        else:
            directions, solve = read_matrix(group["H"]), splu(read_matrix(group["M"])).solve
            q = directions.T @ solve(vectors["f"]) + vectors["w"]
            u = directions.T @ solve(directions @ reactions) + q
    mu = vectors["mu"]
    r, u = reactions.reshape(len(mu), -1), u.reshape(len(mu), -1)
    head = r[:, 0] - u[:, 0] - mu * np.linalg.norm(u[:, 1:], axis=1)
    tail = r[:, 1:] - u[:, 1:]
    length = np.linalg.norm(tail, axis=1)
    normal = np.maximum(np.maximum(head, (head + mu * length) / (1 + mu**2)), 0)
    tail *= (np.minimum(length, mu * normal) / np.maximum(length, 1e-300))[:, None]
    return np.linalg.norm(r - np.c_[normal, tail]) / np.linalg.norm(q)


@unittest.skipUnless(h5py, "h5py or SciPy is absent")
class Fclib(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        if "without HDF5" in harness.run(harness.TOOL, "-fclib", __file__, status=2).stderr:
            raise unittest.SkipTest("the tool was built without HDF5")

    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def save(self, sets):
        with h5py.File(self.folder / "p.hdf5", "w") as file:
            for name, value in sets.items():
                if isinstance(value, dict):
                    file.create_dataset(name, **value)
                elif value is not None:
                    file[name] = value
        return self.folder / "p.hdf5"

    def solve(self, path, *arguments, **options):
        outputs = ("-solution", "r.mtx", "-report", "report.json")
        harness.run(harness.TOOL, "-fclib", path, *outputs, *arguments, cwd=self.folder, **options)
        report = json.loads((self.folder / "report.json").read_text())
        return scipy.io.mmread(self.folder / "r.mtx").ravel(), report

    def test_every_form_gives_the_known_answer(self):
        for is_global in (False, True):
            for form, ranks in ((TRIPLETS, 2), (COLUMNS, None), (ROWS, 4 if is_global else None)):
                with self.subTest(is_global=is_global, form=form):
                    sets, r, u = known_problem(is_global, form)
                    found, report = self.solve(
                        self.save(sets), "-fclib_solution", "s.hdf5", ranks=ranks
                    )
                    np.testing.assert_allclose(found, r, atol=1e-6)
                    self.assertEqual([report[k] for k in ("open", "sticking", "sliding")], [1] * 3)
                    self.assertLessEqual(fclib_error(self.folder / "s.hdf5", found), 1e-8)
                    with h5py.File(self.folder / "s.hdf5") as file:
                        self.assertEqual(set(file["solution"]), set("ruv"[: 2 + is_global]))
                        np.testing.assert_array_equal(file["solution/r"], found)
                        np.testing.assert_allclose(file["solution/u"], u, atol=1e-6)

    def test_the_reported_error_is_fclibs_even_after_a_failure(self):
        for is_global in (False, True):
            path = self.save(known_problem(is_global)[0])
            found, report = self.solve(path, "-are_max_it", 0, status=1)
            self.assertAlmostEqual(report["fclib_error"] / fclib_error(path, found), 1)

    def test_a_start_at_the_answer_needs_no_work(self):
        path = self.save(known_problem(True)[0])
        self.solve(path, "-are_rtol", 1e-12, "-checkpoint", "saved")
        for start in ("r.mtx", "saved"):
            self.assertEqual(self.solve(path, "-start", start, ranks=2)[1]["factorizations"], 0)

    def test_the_convex_law_and_a_body_without_mass(self):
        sets = {"spacedim": 2, "vectors/mu": 0.5, "vectors/f": [-4, 1], "vectors/w": [[0], [0]]}
        sets |= matrix_sets("H", np.eye(2), ROWS)
        for mass, law, r in ((0, "coulomb", [4, -1]), (1, "convex", [6, -3])):
            sets |= matrix_sets("M", mass * np.eye(2), ROWS) | {"vectors/f": [-4, 1 + 6 * mass]}
            path = self.save({f"fclib_global/{name}": value for name, value in sets.items()})
            np.testing.assert_allclose(self.solve(path, "-friction_law", law)[0], r, atol=1e-6)

    def test_joints_and_a_contact_that_never_slips(self):
        """Three unit blocks under a load of 8. A rod ties the first two, and 10 pushes two."""
        one, f, rod = np.eye(6), np.array([-8, 10, -8, 0, -8, 10]), np.c_[[0, -1, 0, 1, 0, 0]]
        forms = {
            "global": ({"M": one, "H": one, "G": rod}, {"f": f, "w": 0 * f, "b": [0]}),
            "local": ({"W": one, "V": rod, "R": [[2]]}, {"q": f, "s": [-10]}),
        }
        for (form, (matrices, vectors)), ranks in zip(forms.items(), (2, None)):
            sets = {"spacedim": 2, "vectors/mu": [0.25, 0.5, np.inf]}
            sets |= {f"vectors/{name}": value for name, value in vectors.items()}
            for name, matrix in matrices.items():
                sets |= matrix_sets(name, matrix, COLUMNS)
            path = self.save({f"fclib_{form}/{name}": value for name, value in sets.items()})
            found, _ = self.solve(path, "-fclib_solution", "s.hdf5", ranks=ranks)
            np.testing.assert_allclose(found, [8, -2, 8, -4, 8, -10], atol=1e-6)
            with h5py.File(self.folder / "s.hdf5") as file:
                np.testing.assert_allclose(file["solution/l"], [6], atol=1e-6)

    def test_a_solution_in_hdf5_is_a_start(self):
        sets = {"spacedim": 2, "vectors/mu": [0.25], "vectors/q": [-8, 10]}
        sets |= matrix_sets("W", np.eye(2), COLUMNS)
        path = self.save({f"fclib_local/{name}": value for name, value in sets.items()})
        harness.run(harness.TOOL, "-fclib", path, "-solution", self.folder / "r.h5", ranks=2)
        with h5py.File(self.folder / "r.h5") as file:
            np.testing.assert_allclose(file["x"], [8, -2])
        _, report = self.solve(path, "-start", "r.h5")
        self.assertEqual(report["iterations"], 0)

    def refusal(self, path, *arguments, **options):
        return harness.run(harness.TOOL, "-fclib", path, *arguments, status=2, **options).stderr

    def test_broken_problems_are_refused(self):
        unwritten = {"shape": (10**9,), "dtype": "f8", "chunks": (1024,)}
        for name, value, words in (
            ("vectors/q", None, "vectors/q is missing"),
            ("vectors/q", [1] * 8, "vectors/q has 8 numbers, but needs 9"),
            ("vectors/q", [1] * 8 + [np.inf], "vectors/q is not finite at index 8"),
            ("vectors/q", np.ones((3, 3)), "vectors/q is a table"),
            ("vectors/mu", [1, 1, -1], "vectors/mu is negative at index 2"),
            ("vectors/mu", "0.3", "vectors/mu does not hold real numbers"),
            ("vectors/mu", unwritten, "vectors/mu claims 1000000000 numbers"),
            ("vectors/mu_r", [1, 1, 1], "rolling friction"),
            ("spacedim", [5], "rolling friction"),
            ("V/m", [9], "vectors/s is missing"),
            ("G/m", [9], "G belongs to the other form"),
            ("W/m", [2**31 - 1], "W is 2147483647 by 9, but must be 9 by 9"),
            ("W/nz", [2**40], "W/i has 15 numbers, but needs 1099511627776"),
            ("W/nz", [-3], "W/nz has -3"),
            ("W/i", [0] * 13 + [9], "W/i has 9 at index 13"),
            ("W/p", range(1, 11), "indices count from 0"),
            ("W/p", [0, 1, 2, 3, 4, 6, 8, 12, 10, 14], "W/p falls at index 8"),
        ):
            with self.subTest(words=words):
                path = self.save(known_problem(False)[0] | {f"fclib_local/{name}": value})
                # Only the last rank meets the faults at the ends of the arrays.
                message = self.refusal(path, ranks=2 if "index 13" in words else None)
                self.assertIn(f"{path}: ", message)
                self.assertIn(words, message)

    def test_other_files_are_refused(self):
        self.assertIn("no HDF5 file", self.refusal(__file__))
        self.assertIn("no group fclib_local", self.refusal(self.save({"other": [1]})))
        path = self.save(known_problem(False)[0])
        self.assertIn("would overwrite", self.refusal(path, "-fclib_solution", path))
        path.write_bytes(path.read_bytes()[:3000])
        self.assertIn("cut short", self.refusal(path))

    def test_public_problems(self):
        paths = sorted(harness.shared("data/fclib").glob("*.hdf5"))
        self.assertTrue(paths)
        for path in paths:
            if path.stem == "RockPile_tob1":  # docs/contact.md says how near arevi comes.
                continue
            with self.subTest(path.stem):
                self.assertLessEqual(fclib_error(path, self.solve(path)[0]), 1e-8)


if __name__ == "__main__":
    harness.main()
