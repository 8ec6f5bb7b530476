-- Made-up visits of 300 people to 40 places, a few of which draw most of them.
CREATE TABLE places AS SELECT id, id % 3 AS district FROM range(40) t(id);
CREATE TABLE visits AS
SELECT id * 7 % 300 AS person, (id * 13 % 997) * (id * 13 % 997) // 24900 AS place, 5 + id * 31 % 173 AS minutes
FROM range(3000) t(id);

-- Two made-up sensors, which read a daily wave with a ripple on it.
CREATE TABLE readings AS
SELECT sensor, t, 20 + sensor + 4 * sin((t - 9 * sensor) / 23.0) + 0.05 * sin(t * t * (1.0 + sensor)) AS reading
FROM range(2) a(sensor), range(1, 2001) b(t);
