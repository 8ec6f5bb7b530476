-- A bound on the average, and on every row.
SELECT PACKAGE(name, kcal, sodium_mg) AS p FROM pantry REPEAT 0
SUCH THAT COUNT(*) = 4 AND AVG(kcal) <= 180 AND MAX(sodium_mg) <= 100 AND MIN(protein_g) > 2
MAXIMIZE SUM(protein_g);

-- These bounds ask for some row, not for every row.
SELECT PACKAGE(name, fiber_g, calcium_mg) AS p FROM pantry REPEAT 0
SUCH THAT MAX(fiber_g) >= 10 AND MIN(kcal) < 60 AND MAX(calcium_mg) > 200
MINIMIZE SUM(kcal);

-- Six foods from three groups.
SELECT PACKAGE(name, food_group) AS p FROM pantry REPEAT 0
SUCH THAT COUNT(*) = 6 AND COUNT(DISTINCT food_group) = 3
MINIMIZE SUM(sodium_mg);
