-- The concepts that appear most in the sentences that mention one concept.
-- param: concept=3
SELECT c2.cid, count(*) AS mentions
FROM cs c2, pa p2, sp s2
WHERE s2.pid = p2.pid AND p2.csid = c2.csid
  AND s2.sid IN (SELECT s1.sid FROM cs c1, pa p1, sp s1
                 WHERE s1.pid = p1.pid AND p1.csid = c1.csid AND c1.cid = $concept)
GROUP BY c2.cid
ORDER BY mentions DESC, c2.cid LIMIT 10;
