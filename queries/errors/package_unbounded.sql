SELECT PACKAGE(r) AS p FROM (VALUES ('tea', 0, 3), ('jam', 4, 5), ('ham', 6, 8)) r(name, cost, value)
SUCH THAT SUM(cost) <= 5
MAXIMIZE SUM(value);
