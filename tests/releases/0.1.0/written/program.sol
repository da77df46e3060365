arevi 0.1.0: solved in 3 iterations, with a residual of 4.44089e-16

Options
3
1
1
0
1
1
2
2
-2.9999999999999996
1.5000000000000002
2.5
objno 0 0
