-- Two keys of grouping sets stay two, even if they are one column or one expression.
SELECT home, market, count(*) AS n FROM (SELECT country AS home, country AS market FROM customers WHERE id <= 3)
GROUP BY ROLLUP (home, market) ORDER BY ALL;
SELECT id % 2 AS a, id % 2 AS b, grouping(a, b) AS level, count(*) AS n FROM customers GROUP BY CUBE (a, b) ORDER BY ALL;
SELECT upper(country) AS a, upper(country) AS b FROM customers GROUP BY GROUPING SETS ((1), (2)) HAVING b IS NULL ORDER BY ALL;
