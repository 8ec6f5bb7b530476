FROM GRAPH_TABLE (chain MATCH (a:kinds WHERE a.id < 3)-[]->{1,4}(b)<-[e]-(c) COLUMNS (a.name, c.id)) UNION SELECT 'x', 1
