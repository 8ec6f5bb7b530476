SELECT DISTINCT lemma FROM GRAPH_TABLE (g
    MATCH (w:word)-[:means]->(a)-[:is_a]->+(x WHERE x.head_word = 'bird'),
          (w)-[:means]->(b)-[:is_a]->+(y WHERE y.head_word = 'device'), (w)-[:means]->(c)
    COLUMNS (w.lemma))
ORDER BY lemma;
