SELECT avg(abs(error)) AS mean_absolute_error,
       avg(error * error) AS mean_squared_error,
       CASE WHEN bool_and(has_log) THEN avg(CASE WHEN has_log THEN pow(ln((1 + actual) / (1 + predicted)), 2) END) END
           AS mean_squared_log_error,
       median(abs(error)) AS median_absolute_error,
       1 - avg(error * error) / nullif(var_pop(actual), 0) AS r2_score,
       1 - var_pop(error) / nullif(var_pop(actual), 0) AS explained_variance
FROM (SELECT *, actual - predicted AS error, least(actual, predicted) > -1 AS has_log FROM scored)
