SELECT PACKAGE(r) AS p FROM (VALUES ('tea', 0, 3), ('jam', 4, 5), ('ham', 6, 8)) r(name, cost, value) REPEAT 0
SUCH THAT SUM(cost) * SUM(value) <= 40
MAXIMIZE SUM(value);
