-- Ranks. Tied rows share one, and NULLs sort last unless told otherwise.
SELECT station, id, level,
       row_number() OVER (PARTITION BY station ORDER BY level, id) AS place,
       rank() OVER (PARTITION BY station ORDER BY level) AS rank,
       dense_rank() OVER (PARTITION BY station ORDER BY level) AS dense,
       percent_rank() OVER (PARTITION BY station ORDER BY level) AS percent,
       cume_dist() OVER (PARTITION BY station ORDER BY level) AS share,
       ntile(4) OVER (PARTITION BY station ORDER BY level, id) AS quarter,
       rank() OVER (ORDER BY level DESC NULLS FIRST) AS overall,
       rank() OVER () AS all_tied
FROM readings ORDER BY station, place;

-- Windows run after GROUP BY, so they may take aggregates.
SELECT sky, sum(rain) AS rain, rank() OVER (ORDER BY sum(rain) DESC) AS wettest, count(*) / sum(count(*)) OVER () AS share
FROM readings GROUP BY sky ORDER BY wettest;
