SELECT count(*) AS n FROM GRAPH_TABLE (g MATCH (a:synset)-[:is_a]->+(b:synset) COLUMNS (a.synset_id));
