* A workshop has 10 planks and 8 hours. It earns most, 18, from 2 tables and 6 chairs.
NAME          WORKSHOP
OBJSENSE
    MAX
ROWS
 N  profit
 L  wood
 L  labour
COLUMNS
    tables    profit    3.0            wood      2.0
    tables    labour    1.0
    chairs    profit    2.0            wood      1.0
    chairs    labour    1.0
    stools    profit    1.5            wood      3.0
RHS
    RHS       wood      10.0           labour    8.0
BOUNDS
 UP BOUND     tables    4.0
ENDATA
