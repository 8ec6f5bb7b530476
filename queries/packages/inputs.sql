-- The input is a join, and the package is some of its columns.
SELECT * FROM (
    SELECT PACKAGE(f.name, c.cents) AS p
    FROM pantry f JOIN (VALUES (1123, 60), (9040, 25), (12061, 140), (15076, 310), (16069, 35), (20038, 20)) c(id, cents)
        ON c.id = f.food_id
    REPEAT 1
    SUCH THAT SUM(f.protein_g) >= 100 AND SUM(f.kcal) <= 1500
    MINIMIZE SUM(c.cents)
) t ORDER BY name;

-- The input is a subquery. With no REPEAT, a row may be chosen any number of times.
SELECT PACKAGE(*) AS p FROM (SELECT name, kcal, calcium_mg FROM pantry WHERE kcal BETWEEN 60 AND 150 ORDER BY name) light
SUCH THAT SUM(kcal) BETWEEN 380 AND 400
MAXIMIZE SUM(calcium_mg);
