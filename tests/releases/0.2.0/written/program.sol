arevi 0.2.0: solved in 2 iterations, with a residual of 9.93014e-16

Options
3
1
1
0
1
1
2
2
-3.0000000000000004
1.4999999999999998
2.4999999999999996
objno 0 0
suffix 4 1 18 0 0
upper_bound_duals
1 -4.440892098500626e-16
suffix 4 0 18 0 0
lower_bound_duals
suffix 4 1 3 0 0
rc
1 -4.440892098500626e-16
