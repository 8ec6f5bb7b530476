-- A random graph. Each edge is stored once, from its lower end to its higher one.
CREATE TABLE edge AS FROM 'edge.csv';

-- Four sparse matrices: the entry in row i and column j is v.
CREATE TABLE a AS FROM 'matrix_a.csv';
CREATE TABLE b AS FROM 'matrix_b.csv';
CREATE TABLE c AS FROM 'matrix_c.csv';
CREATE TABLE d AS FROM 'matrix_d.csv';

-- A Bayesian network: clouds bring rain and keep the sprinkler off, and either of those wets the grass.
CREATE TABLE sky (cloudy INTEGER, p DOUBLE);
CREATE TABLE rain (cloudy INTEGER, raining INTEGER, p DOUBLE);
CREATE TABLE sprinkler (cloudy INTEGER, running INTEGER, p DOUBLE);
CREATE TABLE grass (running INTEGER, raining INTEGER, wet INTEGER, p DOUBLE);
INSERT INTO sky VALUES (0, 0.6), (1, 0.4);
INSERT INTO rain VALUES (0, 0, 0.9), (0, 1, 0.1), (1, 0, 0.3), (1, 1, 0.7);
INSERT INTO sprinkler VALUES (0, 0, 0.45), (0, 1, 0.55), (1, 0, 0.85), (1, 1, 0.15);
INSERT INTO grass VALUES
    (0, 0, 0, 1.0), (0, 1, 0, 0.2), (0, 1, 1, 0.8), (1, 0, 0, 0.1), (1, 0, 1, 0.9), (1, 1, 0, 0.02), (1, 1, 1, 0.98);
