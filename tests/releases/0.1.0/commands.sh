# Every flag and keyword of the tool. Run it in a copy of inputs/, with arevi on the PATH.
set -efux
exits() { wanted=$1; shift; status=0; "$@" || status=$?; [ $status = "$wanted" ]; }

market="-matrix M.mtx -rhs q.mtx -lower 0"
arevi $market -are_rtol 1e-12 -solution market.mtx -report market.json -are_history market.csv
arevi --matrix=market.petsc --rhs=market.petsc -lower 1 -upper upper.txt -are_rtol 0 \
  -are_atol 1e-11 -are_max_time 1000 -solution boxed.mtx.gz -report boxed.json
arevi $market -constraints A.mtx -constraint_lower 1 -constraint_upper 4 -are_rtol 1e-12 \
  -solution capped.mtx -multipliers multipliers.mtx -report capped.json
arevi $market -constraints A.mtx -constraint_upper 4 -start capped.mtx \
  -start_multipliers multipliers.mtx -are_atol 1e-8 -are_max_it 0
exits 1 arevi $market -are_max_it 0 -report stopped.json
exits 1 arevi $market -are_order 1 -are_lipschitz 4 -are_max_it 5 -checkpoint checkpoint.mtx \
  -checkpoint_interval 0 -are_history stopped.csv -are_monitor -are_view -are_converged_reason
exits 2 arevi $market -start absent.mtx

roads="-network net.tntp -trips trips.tntp -are_rtol 1e-12"
arevi $roads -toll_weight 2 -distance_weight 3 -solution tolled.tntp -report tolled.json \
  -are_history tolled.csv
arevi $roads -interactions interactions.mtx -solution flows.tntp -report flows.json
arevi $roads -opposing_weight 0.25 -solution opposed.tntp

for words in -help -h '-?' '-help solver' -version -v -=; do
  arevi $words >said
  test -s said
done

arevi -v | grep -q 'without ASL' && exit
arevi_options="convergence_tolerance=1e-10 major_iteration_limit=100 time_limit=1000" \
  arevi pairs -AMPL restart_limit=2 output=no show_pairs=yes wantsol=1
arevi binary.nl -s
arevi program.nl convergence_tolerance=1e-10 -solution program.txt -report program.json
