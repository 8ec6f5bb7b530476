SELECT ONLINE name, sum(ua) AS s, avg(b) FILTER (bb > 1) FROM kinds, encoded, next WHERE id = kind AND a = bca GROUP BY name WITHINTIME 20 WITHIN ERROR 0.1 CONFIDENCE 99
