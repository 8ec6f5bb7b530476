-- ROWS counts rows, GROUPS counts runs of tied rows, and RANGE measures the distance between keys.
SELECT id, level,
       list(id) OVER (ORDER BY level, id ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING) AS by_rows,
       count(*) OVER (ORDER BY level GROUPS BETWEEN 1 PRECEDING AND 1 FOLLOWING) AS by_groups,
       count(*) OVER (ORDER BY level RANGE BETWEEN 3 PRECEDING AND 1 FOLLOWING) AS by_range,
       count(*) OVER (ORDER BY level DESC RANGE BETWEEN 3 PRECEDING AND 1 FOLLOWING) AS descending,
       sum(level) OVER (ORDER BY level) AS with_ties
FROM readings ORDER BY level, id;

-- Dates take intervals. A row with a NULL key has only the other such rows in range.
SELECT station, day, id,
       sum(rain) OVER (PARTITION BY station ORDER BY day RANGE INTERVAL 3 DAYS PRECEDING) AS recent,
       count(*) OVER (PARTITION BY station ORDER BY day RANGE BETWEEN CURRENT ROW AND INTERVAL 1 MONTH FOLLOWING) AS ahead
FROM readings ORDER BY station, day, id;

SELECT id, level,
       sum(id) OVER (ORDER BY level GROUPS 1 PRECEDING EXCLUDE CURRENT ROW) AS but_itself,
       sum(id) OVER (ORDER BY level GROUPS 1 PRECEDING EXCLUDE GROUP) AS but_its_group,
       sum(id) OVER (ORDER BY level GROUPS 1 PRECEDING EXCLUDE TIES) AS but_its_ties,
       sum(id) OVER (ORDER BY level GROUPS 1 PRECEDING EXCLUDE NO OTHERS) AS whole
FROM readings ORDER BY level, id;

-- Bounds may differ from row to row, and a frame may be empty.
SELECT id, list(id) OVER (ORDER BY id ROWS BETWEEN id % 4 PRECEDING AND id % 3 FOLLOWING) AS varying,
       max(level) OVER (ORDER BY id RANGE BETWEEN id // 2 PRECEDING AND CURRENT ROW) AS later_half,
       sum(id) OVER (ORDER BY id ROWS BETWEEN 12 FOLLOWING AND UNBOUNDED FOLLOWING) AS far,
       count(*) OVER (ORDER BY id ROWS BETWEEN 1 PRECEDING AND 2 PRECEDING) AS empty
FROM readings ORDER BY id;
