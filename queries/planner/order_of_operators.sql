-- What the planner may not move.
CREATE TEMP TABLE meter AS SELECT i AS hour, i % 6 AS zone, 2 + i % 5 AS used FROM range(500) r(i);
CREATE TEMP TABLE audits AS SELECT 97 * i AS hour FROM range(5) r(i);

-- A window sees the rows that a join above it drops.
SELECT hour, so_far, before, place
FROM (
    SELECT hour, sum(used) OVER earlier AS so_far, lag(used) OVER earlier AS before, row_number() OVER earlier AS place
    FROM meter WINDOW earlier AS (ORDER BY hour ROWS UNBOUNDED PRECEDING)
)
WHERE hour IN (FROM audits) ORDER BY hour;

-- An ASOF join takes only the nearest row, even to a constant.
SELECT z.zone, m.hour, count(*) AS n
FROM (SELECT zone, 250 AS deadline FROM meter) z ASOF JOIN meter m ON z.zone = m.zone AND z.deadline >= m.hour
JOIN meter peer ON peer.used = z.zone
GROUP BY ALL ORDER BY ALL;

-- Large floats are subtracted before they are summed.
CREATE TEMP TABLE clocks AS SELECT i % 4 AS site, 9e14 + i % 11 AS sent, 9e14 + i % 3 AS seen FROM range(2000) r(i);
SELECT sum(a.sent - b.seen) AS skew, sum(a.sent + -b.seen + 1) AS padded FROM clocks a JOIN clocks b USING (site);

-- No partial sum overflows where the query's own does not.
CREATE TEMP TABLE wide AS
SELECT i % 4 AS site, 1e306 AS large, 1e-300 AS small, '9e37'::DOUBLE::HUGEINT + i AS huge FROM range(2000) r(i);
SELECT round(sum(a.large * b.small) / 1e12, 3) AS floats, sum(a.huge - b.huge + 1) AS integers FROM wide a JOIN wide b USING (site);

-- NULL is in no set, even in one that has more values than its column.
CREATE TEMP TABLE tags AS SELECT CASE WHEN i % 3 > 0 THEN i % 4 END AS tag FROM range(300) r(i);
SELECT count(*) AS tagged FROM tags WHERE tag IN (SELECT hour FROM meter WHERE used < 9);
