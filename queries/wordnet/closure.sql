-- The synsets with the most others two or more levels below them.
CREATE TEMP PROPERTY GRAPH taxonomy VERTEX TABLES (synsets)
EDGE TABLES (hypernyms SOURCE KEY (child_id) REFERENCES synsets DESTINATION KEY (parent_id) REFERENCES synsets);

SELECT id, head_word, count(*) AS below
FROM GRAPH_TABLE (taxonomy MATCH (top)<-{2,}() COLUMNS (top.synset_id AS id, top.head_word))
GROUP BY ALL ORDER BY below DESC, id LIMIT 5;
