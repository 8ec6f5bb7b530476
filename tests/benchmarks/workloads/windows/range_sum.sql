SELECT sum(recent) AS total
FROM (SELECT sum(volume) OVER (PARTITION BY stock ORDER BY ts RANGE 600000 PRECEDING) AS recent FROM trades) t;
