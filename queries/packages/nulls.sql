-- A sum skips NULLs, so a food whose sugar is unknown adds none.
SELECT PACKAGE(name, sugar_g) AS p FROM pantry REPEAT 0
SUCH THAT COUNT(*) = 3 AND SUM(sugar_g) = 0
MAXIMIZE SUM(protein_g);

-- COUNT of a column tells the known values from the others.
SELECT PACKAGE(name, sugar_g) AS p FROM pantry REPEAT 0
SUCH THAT COUNT(*) = 3 AND COUNT(sugar_g) = COUNT(*) AND SUM(sugar_g) <= 3
MAXIMIZE SUM(protein_g);

-- The average of nothing is unknown, and so is its NOT: some food must have a known sugar.
SELECT PACKAGE(name, sugar_g) AS p FROM pantry REPEAT 0
SUCH THAT NOT AVG(sugar_g) > 0.4
MINIMIZE SUM(kcal);
