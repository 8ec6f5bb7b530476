-- A linear score is a matrix-vector product: each group's share is computed per tuple, and a row adds up the shares.
SELECT income, count(*) AS people, min(score) AS least, max(score) AS greatest, sum(score) AS total
FROM (
  SELECT income,
         0.3 * education_num + 0.04 * age + CASE WHEN education = 'Doctorate' THEN 1 ELSE 0 END
           + 0.03 * hours_per_week - coalesce(length(occupation), 0) - 8 AS score
  FROM people
)
GROUP BY income
ORDER BY income;
