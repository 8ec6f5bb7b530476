SELECT sum(gap) AS total
FROM (SELECT max(price) OVER w - min(price) OVER w AS gap FROM trades WINDOW w AS (ORDER BY ts ROWS 999 PRECEDING)) t;
