"""A general equilibrium model in Pyomo: it replicates its benchmark, and then caps emissions.

Farms and factories hire labour and capital from one household. Factories need a permit for each
unit that they make. A clean technique makes the same good without, at 1.25 times the cost.
arevi must be on the PATH. examples/general_equilibrium.py is the same model for arevi.solve.
"""

import sys

import pyomo.environ as pe
from pyomo.mpec import ComplementarityList, complements

# The benchmark's accounts, at prices of 1.
SALES = {"food": 100, "wares": 200}
WAGES = {"food": 60, "wares": 80}
INCOME, LABOUR = sum(SALES.values()), sum(WAGES.values())

m = pe.ConcreteModel()
m.cap = pe.Param(initialize=250, mutable=True)
m.output = pe.Var(list(SALES), initialize=SALES)
m.price = pe.Var(list(SALES), initialize=1)
m.clean, m.permit = pe.Var(initialize=0), pe.Var(initialize=0)
m.wage, m.rent, m.income = pe.Var(initialize=1), pe.Var(initialize=1), pe.Var(initialize=INCOME)
m.wage.fix(1)  # The numeraire. Its market is dropped, and clears by Walras's law.

share = {good: WAGES[good] / SALES[good] for good in SALES}
cost = {good: m.wage ** share[good] * m.rent ** (1 - share[good]) for good in SALES}
made = {"food": m.output["food"], "wares": m.output["wares"] + m.clean}
effort = {"food": m.output["food"], "wares": m.output["wares"] + 1.25 * m.clean}
wages = sum(share[good] * cost[good] * effort[good] for good in SALES)
rents = sum((1 - share[good]) * cost[good] * effort[good] for good in SALES)

m.profit, m.market = ComplementarityList(), ComplementarityList()
m.profit.add(complements(m.output["food"] >= 0, cost["food"] >= m.price["food"]))
m.profit.add(complements(m.output["wares"] >= 0, cost["wares"] + m.permit >= m.price["wares"]))
m.profit.add(complements(m.clean >= 0, 1.25 * cost["wares"] >= m.price["wares"]))
for good, sales in SALES.items():
    demand = sales / INCOME * m.income / m.price[good]
    m.market.add(complements(m.price[good] >= 0, made[good] >= demand))
m.market.add(complements(m.wage >= 0, LABOUR - wages / m.wage >= 0))
m.market.add(complements(m.rent >= 0, INCOME - LABOUR - rents / m.rent >= 0))
m.market.add(complements(m.permit >= 0, m.cap - m.output["wares"] >= 0))
m.budget = pe.Constraint(
    expr=m.income == LABOUR * m.wage + (INCOME - LABOUR) * m.rent + m.cap * m.permit
)

for name, cap in [("benchmark", 250), ("policy", 100)]:
    scenario = m.clone()  # A solve adds to the model's conditions.
    scenario.cap = cap
    results = pe.SolverFactory("arevi").solve(scenario, symbolic_solver_labels=True)
    if not pe.check_optimal_termination(results):
        sys.exit(results.solver.message)
    values = [scenario.output["wares"], scenario.clean, scenario.permit, scenario.rent]
    wares, clean, permit, rent = (abs(pe.value(value)) for value in values)
    print(f"{name}: wares {wares:.3f}, clean {clean:.3f}, permit {permit:.4f}, rent {rent:.4f}")
    print(f"  {results.solver.message}".replace("\\x3a", ":"))
