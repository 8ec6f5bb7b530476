-- `scored` has a row for each input row and each class that is judged against the others.
WITH steps AS (
    SELECT class, score, count(*) FILTER (WHERE is_actual) AS hits, count(*) FILTER (WHERE NOT is_actual) AS misses
    FROM scored GROUP BY class, score
), curves AS (
    -- The chance that a row of the class scores above one of another, with a tie as a half.
    SELECT sum(hits * (misses_so_far - misses / 2)) / nullif(sum(hits) * sum(misses), 0) AS area
    FROM (SELECT *, sum(misses) OVER (PARTITION BY class ORDER BY score) AS misses_so_far FROM steps) GROUP BY class
), classes AS (
    SELECT count(*) FILTER (WHERE is_actual AND is_predicted) AS found, count(*) FILTER (WHERE is_predicted) AS claimed,
           count(*) FILTER (WHERE is_actual) AS present, avg(is_right) AS accuracy, avg(loss) AS loss
    FROM scored GROUP BY class
)
SELECT avg(found / greatest(claimed, 1)) AS "precision", avg(found / greatest(present, 1)) AS recall,
       min(accuracy) AS accuracy, avg(2 * found / greatest(claimed + present, 1)) AS f1_score, min(loss) AS log_loss,
       (SELECT avg(area) FROM curves) AS roc_auc
FROM classes
