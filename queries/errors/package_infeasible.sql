SELECT PACKAGE(r) AS p FROM (VALUES ('tea', 0, 3), ('jam', 4, 5), ('ham', 6, 8)) r(name, cost, value) REPEAT 0
SUCH THAT COUNT(*) <= 3 AND SUM(cost) <= 5 AND SUM(value) >= 9
MAXIMIZE SUM(value);
