SELECT guarantee(TSA('CCorr(a.ts, Shift(b.ts, 1) * 2, 3) / sqrt(Sum(a.ts, 1, 5))')) FROM trees a, (SELECT timeseries(id, rank, 'p2', 0.5) AS ts FROM kinds) b WITHIN ERROR 0.1
