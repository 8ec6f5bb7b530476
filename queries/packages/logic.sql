-- A small rich meal or a large light one.
SELECT PACKAGE(name, kcal) AS p FROM pantry REPEAT 0
SUCH THAT (COUNT(*) <= 2 AND SUM(kcal) <= 800) OR (COUNT(*) >= 5 AND SUM(kcal) <= 600)
MAXIMIZE SUM(protein_g);

-- No fish with dairy.
SELECT PACKAGE(name) AS p FROM pantry REPEAT 0
SUCH THAT COUNT(*) = 3 AND SUM(kcal) NOT BETWEEN 600 AND 1000
    AND NOT (COUNT(*) FILTER (WHERE name LIKE 'Fish%') > 0 AND COUNT(*) FILTER (WHERE food_group LIKE 'Dairy%') > 0)
    AND SUM(kcal) <> 1335
MAXIMIZE SUM(protein_g);
