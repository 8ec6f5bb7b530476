-- Plans a day of three meals of 250 g, with as little saturated fat as can be.
-- param: least_kcal=2000
-- param: most_kcal=2500
-- param: protein=90
-- param: without=Cereal Grains and Pasta
SELECT PACKAGE(r) AS p
FROM (SELECT name, food_group, 2.5 * kcal AS kcal, 2.5 * protein_g AS protein_g, 2.5 * sat_fat_g AS sat_fat_g FROM foods) r
REPEAT 0
WHERE r.food_group <> $without AND r.sat_fat_g IS NOT NULL
SUCH THAT COUNT(p.*) = 3
    AND SUM(p.kcal) BETWEEN $least_kcal AND $most_kcal
    AND SUM(p.protein_g) >= $protein
MINIMIZE SUM(p.sat_fat_g);
