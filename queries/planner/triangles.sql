-- The triangles of a graph. The join is cyclic, so its last step is an intersection of two fragments.
SELECT count(*) AS triangles
FROM edge ab JOIN edge bc ON ab.dst = bc.src JOIN edge ac ON ac.src = ab.src AND ac.dst = bc.dst;
