-- Chained bounds, and sums on both sides.
SELECT PACKAGE(name, kcal) AS p FROM pantry REPEAT 0
SUCH THAT 3 <= COUNT(*) <= 5 AND SUM(kcal) >= 900 AND 9 * SUM(fat_g) <= SUM(kcal) / 4
MAXIMIZE SUM(protein_g) - 2 * SUM(sat_fat_g);

-- A part of the package, by FILTER and by a subquery.
SELECT PACKAGE(name, food_group) AS p FROM pantry REPEAT 0
SUCH THAT COUNT(*) FILTER (WHERE food_group LIKE 'Dairy%') = 2
    AND (SELECT COUNT(*) FROM p WHERE kcal < 100) >= (SELECT COUNT(*) FROM p WHERE kcal >= 100)
    AND SUM(kcal) <= 900
MAXIMIZE SUM(calcium_mg);

-- A strict bound leaves out the egg and the salmon, which have 285 kcal together.
SELECT PACKAGE(name, kcal) AS p FROM pantry REPEAT 0
SUCH THAT COUNT(*) = 2 AND SUM(kcal) < 285
MAXIMIZE SUM(protein_g);
