arevi 0.1.0: solved in 8 iterations, with a residual of 6.09895e-12

Options
3
1
1
0
2
0
2
2
2.0000000000011084
3.000000000001642
objno 0 0
