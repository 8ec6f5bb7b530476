-- The least sum fits, but the greatest does not.
CREATE TEMP TABLE wide AS SELECT i % 4 AS site, i * 50000000000000000000000000000000000 AS huge FROM range(2000) r(i);
SELECT min(a.huge + b.huge) FROM wide a JOIN wide b USING (site);
