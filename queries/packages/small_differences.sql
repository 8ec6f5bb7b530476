-- The two boxes are worth 30 more than the crate, which is far less than 0.01% of the whole.
SELECT PACKAGE(item) AS p
FROM (VALUES ('deed', 0, 10000000), ('crate', 6, 70), ('box', 5, 50), ('other box', 5, 50)) t(item, weight, value) REPEAT 0
SUCH THAT SUM(weight) <= 10
MAXIMIZE SUM(value);
