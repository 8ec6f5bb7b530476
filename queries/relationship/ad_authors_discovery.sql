-- The authors who wrote most on two terms at once.
-- param: term1=0
-- param: term2=1
SELECT da.author, count(*) AS papers
FROM da
WHERE da.doc IN (SELECT doc FROM dt WHERE term = $term1 INTERSECT SELECT doc FROM dt WHERE term = $term2)
GROUP BY da.author
ORDER BY papers DESC, da.author LIMIT 10;
