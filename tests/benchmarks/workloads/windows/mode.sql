-- The engines break ties differently, and frames this full have none.
SELECT sum(usual) AS total
FROM (SELECT ts, mode(volume) OVER (ORDER BY ts ROWS 999 PRECEDING) AS usual FROM trades) t WHERE ts > 20000;
