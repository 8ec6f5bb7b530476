SELECT sum(active) AS total FROM (SELECT count(DISTINCT stock) OVER (ORDER BY ts ROWS 999 PRECEDING) AS active FROM trades) t;
