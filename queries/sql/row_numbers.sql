-- `rowid` is a row's place in its table, whatever the query does with the row.
CREATE TEMP TABLE visits AS FROM (VALUES ('ann', 3), ('bo', 1), ('ann', 3), ('cy', 2), ('bo', 1)) v(guest, nights);
SELECT rowid, * FROM visits WHERE nights < 3 ORDER BY guest DESC, rowid;
SELECT a.rowid AS earlier, b.rowid AS later FROM visits a JOIN visits b USING (guest) WHERE a.rowid < b.rowid ORDER BY ALL;
SELECT guest FROM visits v WHERE EXISTS (FROM visits WHERE guest = v.guest AND rowid > v.rowid) ORDER BY guest;

UPDATE visits SET nights = nights + 10 WHERE rowid = 3;
DELETE FROM visits WHERE rowid NOT IN (SELECT min(rowid) FROM visits GROUP BY guest, nights);
FROM visits ORDER BY guest;

-- A column of that name wins.
CREATE TEMP TABLE tickets AS SELECT 70 AS rowid;
SELECT rowid FROM tickets;
