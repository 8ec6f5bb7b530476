-- Words for both a kind of produce and a kind of dish or of flavouring, however far below those they lie.
CREATE TEMP PROPERTY GRAPH wordnet
VERTEX TABLES (synsets LABEL synset, words LABEL word)
EDGE TABLES (hypernyms SOURCE KEY (child_id) REFERENCES synsets DESTINATION KEY (parent_id) REFERENCES synsets LABEL is_a,
             senses SOURCE words DESTINATION synsets LABEL means);

SELECT DISTINCT lemma FROM GRAPH_TABLE (wordnet
    MATCH (w:word)-[:means]->(a)-[:is_a]->+(x WHERE x.head_word = 'produce'),
          (w)-[:means]->(b)-[:is_a]->+(y WHERE y.head_word IN ('dish', 'flavorer'))
    COLUMNS (w.lemma))
ORDER BY lemma;
