-- Aggregates over joins of other shapes.

-- The most likely state of the network, given wet grass: a maximum of products.
SELECT raining, max(sky.p * rain.p * sprinkler.p * grass.p) AS p
FROM sky JOIN rain USING (cloudy) JOIN sprinkler USING (cloudy) JOIN grass USING (running, raining)
WHERE wet = 1 GROUP BY raining ORDER BY raining;

-- With factors of both signs, the greatest product may come from the two least.
SELECT a.i, min(a.v * b.v * c.v) AS least, max(a.v * b.v * c.v) AS greatest, avg(a.v + c.v) AS mean
FROM a JOIN b ON a.j = b.i JOIN c ON b.j = c.i GROUP BY a.i ORDER BY a.i;

-- The trace of the product: a cycle of four.
SELECT sum(a.v * b.v * c.v * d.v) AS trace FROM a, b, c, d WHERE a.j = b.i AND b.j = c.i AND c.j = d.i AND d.j = a.i;

-- Paths of four edges, and how many places they reach.
SELECT e1.src, count(*) AS paths, count(DISTINCT e4.dst) AS ends
FROM edge e1 JOIN edge e2 ON e1.dst = e2.src JOIN edge e3 ON e2.dst = e3.src JOIN edge e4 ON e3.dst = e4.src
GROUP BY e1.src ORDER BY paths DESC, e1.src LIMIT 5;

-- A triangle with a tail: only a part is cyclic.
SELECT ab.src, count(*) AS lollipops
FROM edge ab, edge bc, edge ac, edge tail
WHERE ab.dst = bc.src AND ac.src = ab.src AND ac.dst = bc.dst AND tail.src = ac.dst
GROUP BY ab.src ORDER BY lollipops DESC, ab.src LIMIT 5;

-- Cliques of four.
SELECT count(*) AS cliques
FROM edge ab, edge ac, edge ad, edge bc, edge bd, edge cd
WHERE ab.src = ac.src AND ab.src = ad.src AND ab.dst = bc.src AND ab.dst = bd.src
  AND ac.dst = bc.dst AND ac.dst = cd.src AND ad.dst = bd.dst AND ad.dst = cd.dst;

-- An edge with no next edge is still a row of an outer join.
SELECT e1.dst, count(*) AS all_rows, count(e2.dst) AS paths
FROM edge e1 LEFT JOIN edge e2 ON e1.dst = e2.src GROUP BY e1.dst ORDER BY e1.dst DESC LIMIT 5;
