WITH RECURSIVE up(a, b) AS (
    SELECT child_id, parent_id FROM hypernyms UNION SELECT a, parent_id FROM up JOIN hypernyms ON child_id = b)
SELECT count(*) AS n FROM up
