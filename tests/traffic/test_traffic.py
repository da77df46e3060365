"""Traffic equilibria, judged from the flow files alone."""

import csv
import heapq
import json
import math
import random
import tempfile
import unittest
from collections import defaultdict, namedtuple
from pathlib import Path

from support import harness

Link = namedtuple("Link", "tail head capacity length time b power speed toll kind")
EXAMPLE = harness.SOURCE / "examples" / "traffic"


def link(tail, head, time, b=0.0, power=1.0, capacity=1.0, length=0.0, toll=0.0):
    return Link(tail, head, capacity, length, time, b, power, 0, toll, 1)


def network_text(links, first_through=1, metadata=""):
    nodes = max(max(a.tail, a.head) for a in links)
    return (
        f"<NUMBER OF ZONES> {nodes}\n<NUMBER OF NODES> {nodes}\n<FIRST THRU NODE> {first_through}\n"
        f"<NUMBER OF LINKS> {len(links)}\n{metadata}<END OF METADATA>\n~ a comment\n"
    ) + "".join("\t".join(map(str, a)) + "\t;\n" for a in links)


def trips_text(trips):
    return "".join(
        f"Origin {origin}\n" + "".join(f" {j} : {d};" for j, d in row.items()) + "\n"
        for origin, row in trips.items()
    )


def grid(seed, side, zones, demand):
    """Two-way streets of every kind, with zones that no path may cross."""
    rng = random.Random(seed)
    links = []
    for k in range(side * side):
        for other in [k + 1] * (k % side < side - 1) + [k + side] * (k + side < side * side):
            for i, j in [(k, other), (other, k)] * rng.choice([1] * 9 + [2]):
                time = rng.choice([0, 1, 1, 1 + rng.random(), 2 + rng.random()])
                b, power = rng.choice([(0.15, 4)] * 5 + [(0, 0), (1, 1), (0.5, 0.5), (0.1, 8)])
                links.append(
                    link(zones + 1 + i, zones + 1 + j, time, b, power, rng.uniform(20, 99))
                )
    for zone in range(1, zones + 1):
        for node in rng.sample(range(zones + 1, zones + 1 + side * side), 2):
            links += [link(zone, node, 0), link(node, zone, 0)]
    everywhere = range(1, zones + 1)
    return links, {i: {j: demand * rng.random() for j in everywhere} for i in everywhere}


def cheapest_costs(leaving, origin, first_through):
    settled, frontier = {}, [(0.0, origin)]
    while frontier:
        cost, node = heapq.heappop(frontier)
        if node not in settled:
            settled[node] = cost
            for head, step in leaving[node] if node == origin or node >= first_through else []:
                heapq.heappush(frontier, (cost + step, head))
    return settled


class TrafficTest(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.directory = Path(scratch.name)

    def run_tool(self, network, trips, *options, **how):
        """The network and the trips are paths, or the text of the files."""
        files = []
        for name, given in (("net.tntp", network), ("trips.tntp", trips)):
            files.append(given if isinstance(given, Path) else self.directory / name)
            if isinstance(given, str):
                files[-1].write_text(given)
        outputs = ["-solution", "flows.tntp", "-report", "report.json"]
        inputs = ["-network", files[0], "-trips", files[1], "-are_rtol", "1e-10"]
        return harness.run(harness.TOOL, *inputs, *outputs, *options, cwd=self.directory, **how)

    def solve(self, *arguments, **how):
        self.run_tool(*arguments, **how)
        self.report = json.loads((self.directory / "report.json").read_text())
        header, *self.rows = (self.directory / "flows.tntp").read_text().splitlines()
        self.assertEqual(header, "From \tTo \tVolume \tCost ")
        return [float(row.split()[2]) for row in self.rows]

    def assert_close(self, values, expected, delta=1e-6):
        self.assertEqual(len(values), len(expected))
        for value, wanted in zip(values, expected):
            self.assertAlmostEqual(value, wanted, delta=delta)

    def relative_gap(self, links, trips, flows, first_through, opposing=0.0):
        """Also checks that the flows meet the demands, and that the written costs are theirs."""
        between, surplus, leaving = defaultdict(float), defaultdict(float), defaultdict(list)
        for a, flow in zip(links, flows):
            between[a.tail, a.head] += flow
            surplus[a.tail] += flow
            surplus[a.head] -= flow
        total = least = 0.0
        for a, flow, row in zip(links, flows, self.rows):
            load = flow + opposing * between[a.head, a.tail]
            cost = a.time * (1 + a.b * (load / a.capacity) ** a.power)
            self.assertTrue(math.isclose(float(row.split()[3]), cost, rel_tol=1e-12), row)
            leaving[a.tail].append((a.head, cost))
            total += flow * cost
        for origin, row in trips.items():
            costs = cheapest_costs(leaving, origin, first_through)
            for destination, demand in row.items():
                least += demand * costs[destination]
                surplus[origin] -= demand
                surplus[destination] += demand
        self.assertGreaterEqual(min(flows), 0)
        self.assertLess(max(map(abs, surplus.values())), 1e-9)
        return 1 - least / total


class Equilibria(TrafficTest):
    def test_random_grids(self):
        for seed in range(6):
            links, trips = grid(seed, side=7, zones=8, demand=40)
            opposing = 0.2 * (seed % 2)
            with self.subTest(seed=seed):
                files = network_text(links, first_through=9), trips_text(trips)
                flows = self.solve(*files, "-opposing_weight", opposing, ranks=1 + seed % 3)
                gap = self.relative_gap(links, trips, flows, 9, opposing)
                self.assertLessEqual(gap, 1e-10)
                self.assertAlmostEqual(self.report["relative_gap"], gap, delta=1e-13)
                self.assertEqual("objective" in self.report, opposing == 0)

    def test_asymmetric_example_on_more_ranks_than_origins(self):
        files = EXAMPLE / "dafermos_net.tntp", EXAMPLE / "dafermos_trips.tntp"
        flows = self.solve(*files, "-interactions", EXAMPLE / "dafermos_interactions.mtx", ranks=3)
        self.assert_close(flows, [120, 90, 0, 70, 50])

    def test_flows_for_a_spreadsheet(self):
        files = network_text([link(1, 2, 3)]), trips_text({1: {2: 5}})
        self.run_tool(*files, "-solution", "flows.csv")
        sheet = (self.directory / "flows.csv").read_text()
        self.assertEqual(sheet, "From,To,Volume,Cost\n1,2,5,3\n")

    def test_no_path_passes_through_a_zone(self):
        links, trips = [link(1, 2, 1), link(2, 3, 1), link(1, 3, 9)], trips_text({1: {2: 1, 3: 5}})
        self.assertEqual(self.solve(network_text(links), trips), [6, 5, 0])
        self.assertEqual(self.solve(network_text(links, first_through=3), trips), [1, 0, 5])

    def test_weights_come_from_options_or_else_metadata(self):
        links = [link(1, 2, 1, b=1, toll=2), link(1, 2, 1, b=1, length=4)]
        metadata, trips = "<TOLL FACTOR> 1\n<DISTANCE FACTOR> 2\n", trips_text({1: {2: 10}})
        self.assert_close(self.solve(network_text(links), trips), [5, 5])
        weighted = network_text(links, metadata=metadata)
        self.assert_close(self.solve(weighted, trips), [8, 2])
        self.assert_close(self.solve(weighted, trips, "-distance_weight", 0), [4, 6])

    def test_a_limit_leaves_feasible_flows_and_their_true_gap(self):
        links, trips = grid(1, side=7, zones=8, demand=40)
        files = network_text(links, first_through=9), trips_text(trips)
        flows = self.solve(*files, "-are_max_it", 3, status=1)
        self.assertEqual((self.report["reason"], self.report["iterations"]), ("max_iterations", 3))
        self.assertAlmostEqual(
            self.report["relative_gap"], self.relative_gap(links, trips, flows, 9)
        )

    def test_the_history_holds_the_gap_of_every_round(self):
        links, trips = grid(1, side=7, zones=8, demand=40)
        self.solve(network_text(links, first_through=9), trips_text(trips), "-are_history", "h.csv")
        rows = list(csv.DictReader((self.directory / "h.csv").read_text().splitlines()))
        self.assertEqual(len(rows), self.report["rounds"] + 1)
        self.assert_close([float(rows[0]["residual"])], [self.report["initial_residual"]])
        self.assertEqual(int(rows[-1]["iteration"]), self.report["iterations"])

    def test_published_networks(self):
        root = harness.shared("data/tntp")
        for row in csv.DictReader((root / "index.tsv").read_text().splitlines(), delimiter="\t"):
            with self.subTest(row["name"]):
                files = (root / f"{row['name']}_{kind}.tntp" for kind in ("net", "trips"))
                names = ("toll_weight", "distance_weight")
                self.solve(*files, *(word for name in names for word in ("-" + name, row[name])))
                self.assertLessEqual(self.report["relative_gap"], 1e-10)
                self.assert_close([self.report["objective"] / float(row["beckmann"])], [1], 1e-9)


class BadInput(TrafficTest):
    NETWORK = network_text([link(1, 2, 3, b=1, capacity=7), link(2, 3, 4)])
    TRIPS = "Origin 1\n 2 : 5;\n"

    def test_networks(self):
        for old, new, cause in [
            ("LINKS> 2", "LINKS> 3", "net.tntp: <NUMBER OF LINKS> is 3, but the file has 2"),
            ("\t7\t", "\t0\t", "net.tntp: line 7: the capacity is 0"),
            ("\t7\t", "\t7,5\t", "line 7: '7,5' has a decimal comma"),
            ("\t7\t", "\t", "line 7: the line ends where the link type should be"),
            ("\t4\t", "\t-4\t", "line 8: the free-flow time is negative"),
            (self.NETWORK, self.TRIPS, "is this a TNTP network file?"),
        ]:
            result = self.run_tool(self.NETWORK.replace(old, new), self.TRIPS, status=2)
            self.assertIn(cause, result.stderr)

    def test_trips(self):
        for trips, cause in [
            (
                "Origin 1\n 4 : 5;",
                "trips.tntp: line 2: the destination is 4, but the network has 3",
            ),
            ("Origin 1\n 2 : 5; 2:1", "line 2: the demand from 1 to 2 is given twice"),
            ("Origin 1\n 2 : -5", "line 2: the demand is negative"),
            (self.NETWORK, "is this a trips file?"),
        ]:
            self.assertIn(cause, self.run_tool(self.NETWORK, trips, status=2).stderr)

    def test_a_failure_on_one_rank_ends_all(self):
        result = self.run_tool(self.NETWORK, self.TRIPS + "Origin 3\n 1 : 1;", status=2, ranks=2)
        self.assertIn("from zone 3 to zone 1, but no path leads there", result.stderr)

    def test_missing_trips_are_noticed(self):
        result = self.run_tool(self.NETWORK, "<TOTAL OD FLOW> 8\n" + self.TRIPS)
        self.assertIn("<TOTAL OD FLOW> is 8, but the trips add up to 5", result.stderr)

    def test_the_trips_of_a_smaller_network_are_noticed(self):
        result = self.run_tool(self.NETWORK, "<NUMBER OF ZONES> 2\n" + self.TRIPS)
        self.assertIn("<NUMBER OF ZONES> is 2, but the network has 3", result.stderr)


if __name__ == "__main__":
    harness.main()
