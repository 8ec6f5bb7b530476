SELECT name, sum(ua * bca), count(DISTINCT bb) FROM kinds LEFT JOIN encoded ON kind = id WHERE gaps BETWEEN 5 AND 90 GROUP BY ROLLUP (name) ORDER BY 2 DESC LIMIT 3
