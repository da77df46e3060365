# What 0.2.0 added to the tool. Run it in a copy of inputs/, with arevi on the PATH.
set -efux
exits() { wanted=$1; shift; status=0; "$@" || status=$?; [ $status = "$wanted" ]; }

market="-matrix M.mtx -rhs q.csv -lower 0"
arevi $market -are_rtol 1e-12 -solution market.mtx -report market.json -are_history market.csv
exits 1 arevi $market -are_order 1 -are_lipschitz 4 -are_max_it 5 -checkpoint checkpoint.mtx \
  -are_disable all -are_max_restarts 0

arevi workshop.mps -are_rtol 1e-12 -solution workshop.txt -multipliers duals.txt \
  -reduced_costs costs.txt -report workshop.json
arevi squares.qps -are_rtol 1e-12 -solution squares.txt

if ! arevi -fclib local.hdf5 2>&1 | grep -q 'without HDF5'; then
  arevi -fclib local.hdf5 -are_rtol 1e-12 -solution local.mtx -report local.json \
    -fclib_solution local.solved.hdf5
  arevi -fclib global.hdf5 -friction_law convex -start local.mtx -are_rtol 1e-12 \
    -solution global.mtx -fclib_solution global.solved.hdf5
fi

arevi -v | grep -q 'without ASL' && exit
arevi pairs.nl convergence_tolerance=1e-10
arevi program.nl convergence_tolerance=1e-10 -solution program.txt
