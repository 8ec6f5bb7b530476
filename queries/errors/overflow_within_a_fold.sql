CREATE TEMP TABLE wide AS SELECT i % 4 AS site, '1e38'::DOUBLE::HUGEINT AS huge FROM range(2000) r(i);
SELECT count(a.huge + b.huge) FROM wide a JOIN wide b USING (site);
